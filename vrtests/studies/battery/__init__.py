"""One test of each kind on each series, and the table of them for a paper."""
