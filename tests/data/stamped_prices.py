"""Intraday prices on given time stamps, and what the tests read from them."""

import numpy as np
import pandas as pd

import vrtests as v

NEW_YORK = "America/New_York"


def walk(stamps, seed=0):
    """Return the prices of a random walk, one at each stamp."""
    index = pd.DatetimeIndex(stamps, name="time").as_unit("ns")
    steps = np.random.default_rng(seed).normal(0, 3e-4, len(index))
    return pd.Series(100 * np.exp(steps.cumsum()), index, name="price").round(5)


def each_day(days, *spans):
    """Return a stamp for each minute of some spans of each day, both ends included."""
    minutes = np.concatenate([np.arange(a, b + 1) for a, b in spans]).astype("m8[m]")
    return (pd.DatetimeIndex(days).to_numpy()[:, None] + minutes).ravel()


def codes(notes):
    return {note.code for note in notes}


def fitted(data):
    """Return the variance ratio test of some prices, within their sessions."""
    return v.VarianceRatioTest(data, q=5, kind="prices", sessions="auto").fit()


def table_of(source, *arguments, **options):
    """Return the table of `by_session` for a source that has one symbol."""
    return v.by_session(source, *arguments, **options).droplevel("symbol")
