"""The mathematics, on NumPy arrays. `inference/` checks the input and calls this.

Time is on the last axis. Any axes before it hold a batch of series, so that a test and
its bootstrap run the same code. The notation is that of docs/methods.rst:

    x         a series, usually of returns, of length n
    e         its deviations from the mean
    q         a horizon
    rho(j)    the autocorrelation at lag j
    d(j)      the robust variance of rho(j): sum e(t)^2 e(t-j)^2 / (sum e(t)^2)^2
              ("robust" means that it stays valid when volatility changes)
    w(j)      the Fejér weight of lag j in a variance ratio: 2 (1 - j/q), for j < q
    eta       the random multipliers of a wild bootstrap
    sessions  each value's session number, 0, 0, 1, 1, 1, 2, ..., or None if unbroken

Each module names the section of the manual that gives its formulas. The works cited by
author and year are in docs/references.rst.
"""
