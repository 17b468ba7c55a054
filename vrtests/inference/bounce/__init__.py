"""The bid-ask bounce, measured from trades and quotes.

`model.py` computes the figures, `checks.py` writes the notes on the trades and quotes,
and `results.py` holds the figures and puts them into words.
"""

from vrtests.inference.bounce.model import BounceDecomposition
from vrtests.inference.bounce.results import BounceResults

__all__ = ["BounceDecomposition", "BounceResults"]
