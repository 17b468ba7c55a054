"""The limit of every count that a user can give. docs/limits.rst lists them."""

from vrtests._checks import integer
from vrtests._notes import refusal

# Each entry is (limit, remedy). A limit is far above real use. It turns a call that
# would exhaust the machine's time or memory into an immediate error.
LIMITS = {
    "n_resamples": (1_000_000, "9,999 draws give a 5% p-value to within 0.005."),
    "n_reps": (1_000_000, "10,000 samples give a rejection rate to within 0.01."),
    "nobs": (100_000_000, "Simulate shorter samples."),
    "k": (1_000, "Use a few symbols: 2 to 10 are usual."),
    "top": (1_000, "Look at fewer returns: the first ten tell most."),
    "horizons": (2_000, "Space them out, as in 2, 4, 8, 16."),
    "horizons with max-z": (200, "Space them out, or use another method."),
    "horizons times the longest": (50_000_000, "Use fewer horizons, or shorter ones."),
    "draws times statistics": (100_000_000, "Use fewer draws, horizons or lags."),
    "horizons with ChenDeoTest or HurstTest": (100, "Space them out, as in 2, 4, 8."),
    "lags of the automatic portmanteau": (500, "10 to 20 are usual."),
    "lags of the spectral martingale test": (1_000, "Those past 20 weigh little."),
    "lags of the Dominguez-Lobato tests": (10, "Use fewer, or the spectral method."),
    "returns with several Dominguez-Lobato lags": (
        10_000,
        "Time and memory grow with their square: use one lag, or the spectral method.",
    ),
    "series in a multivariate ratio": (1_000, "Use portfolios, or PooledVRTest."),
}


def check_limit(name: str, value: int) -> int:
    """Return `value`, or refuse it if it is above the limit `LIMITS[name]`."""
    limit, remedy = LIMITS[name]
    if value > limit:
        raise refusal("limit", f"The limit on {name} is {limit:,}.", remedy)
    return value


def count(name: str, value: object, low: int = 1) -> int:
    """Return an integer argument from `low` up to its limit."""
    return check_limit(name, integer(name, value, low))
