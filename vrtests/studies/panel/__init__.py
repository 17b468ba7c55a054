"""A joint test for each of many series, corrected for their number.

study.py checks the options and applies the correction, job.py runs the tests, and
results.py holds the tables and the report.
"""
