"""`replicate`: the paper's tables, computed afresh and set beside the printed ones.

study.py reads the prices (prices.py), computes each value (figures.py), and compares it
(comparison.py) with the printed one (cells.py). results.py lays out the report.

"The paper" is Portnaya (2026).
"""
