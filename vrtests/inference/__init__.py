"""The statistical tests. Each has one module, with its class and its results.

A test takes a checked sample from `data`, applies the formulas in `core`, and describes
its results for `report`. All tests share `model.py`, `results.py`, `resampler.py` and
`page.py`. The modules that begin with an underscore hold what only some of them share.
`automatic.py` is a short example to read first.
"""
