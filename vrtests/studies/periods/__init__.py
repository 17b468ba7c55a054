"""Variance ratios period by period, for one series or a whole market.

study.py has `subperiods`. It reads each series (series.py), finds its periods
(cutting.py), tests them (estimates.py) and sums up the notes (notes.py).
"""
