"""Studies: work made of many tests, such as those of each series, period or window.

A study reads its data with data/ and runs the tests of inference/ on it. One that needs
several modules has a folder. The private modules here hold what studies share.
"""
