"""Variance ratios period by period, for one series or a whole market."""
