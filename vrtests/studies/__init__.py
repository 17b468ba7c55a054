"""Work made of many tests."""
