"""Check which error or warning was given, by its code."""

import re
from contextlib import contextmanager

import pytest

from vrtests import InputError, InputTypeError, InputWarning


@contextmanager
def refused(code, naming=""):
    """Expect an error with this code, whose message matches the pattern `naming`."""
    with pytest.raises((InputError, InputTypeError)) as caught:
        yield caught
    assert caught.value.code == code, caught.value
    if code != "option":  # an option may have a wrong value or a wrong type
        assert isinstance(caught.value, InputTypeError) == (code == "type")
    assert re.search(naming, str(caught.value)), caught.value


@contextmanager
def warned(code, naming=""):
    """Expect a warning with this code, whose message matches the pattern `naming`."""
    with pytest.warns(InputWarning) as caught:
        yield caught
    issued = [w.message for w in caught if isinstance(w.message, InputWarning)]
    assert any(w.code == code and re.search(naming, str(w)) for w in issued), issued
