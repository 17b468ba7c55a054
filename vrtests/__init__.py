"""Is a price a random walk? If not, is its direction or its size predictable?"""

from vrtests._checks import InputWarning
from vrtests._version import __version__

__all__ = ["InputWarning", "__version__"]
