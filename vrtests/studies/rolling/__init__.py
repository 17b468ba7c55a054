"""Moving windows: variance ratios, the test of their path, and any other test."""
