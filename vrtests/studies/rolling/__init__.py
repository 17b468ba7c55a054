"""Moving windows: variance ratios, the test of their path, and any other test.

ratios.py has `rolling_vr`, path.py its test of all windows at once, and any_test.py has
`rolling_test`. windows.py places the windows for all three.
"""
