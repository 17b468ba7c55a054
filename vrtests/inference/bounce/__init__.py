"""The bid-ask bounce, measured from trades and quotes."""

from vrtests.inference.bounce.model import BounceDecomposition
from vrtests.inference.bounce.results import BounceResults

__all__ = ["BounceDecomposition", "BounceResults"]
