"""One module per test: its class and its results."""
