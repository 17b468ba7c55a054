"""`diagnose`: a one-page account of one series.

study.py runs the tests, and faults.py repeats the main one without suspect data.
findings.py puts their results (facts.py) into words, with verdicts.py, causes.py and
power.py. results.py lays out the page.
"""
