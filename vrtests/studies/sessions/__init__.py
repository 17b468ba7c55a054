"""Variance ratios by symbol and session, from any number of ticks.

study.py has `by_session`. job.py reads one source and tests its sessions, many.py
shares out several files, and table.py makes each session's row and the table.
"""
