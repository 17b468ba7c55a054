"""One test of each kind on each series, and the table of them for a paper.

known.py lists the tests that have names, study.py runs them, and results.py lays out
the tables.
"""
