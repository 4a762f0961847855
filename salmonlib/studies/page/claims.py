"""Prose that an author wrote about results, held to those results."""

from collections.abc import Mapping
from textwrap import dedent

import numpy as np

from salmonlib.errors import SalmonlibError

Claims = Mapping[str, bool | np.bool_]


class FalseClaim(SalmonlibError):
    """The results no longer support what a passage says of them."""


def checked(text: str, claims: Claims) -> str:
    """The text, if its claims hold. Each is a phrase of the text, with whether it is true.

    >>> checked("We win in most years.", {"most years": 7 > 10 / 2})
    'We win in most years.'
    """
    words = " ".join(text.split())
    for phrase, holds in claims.items():
        if phrase not in words:
            raise ValueError(f"the text does not say {phrase!r}, so its check guards nothing")
        # A number or a list would pass for true, and so would NaN.
        if not isinstance(holds, bool | np.bool_):
            raise TypeError(f"the check of {phrase!r} is a {type(holds).__name__}, not a bool")
    if false := [f"“{phrase}”" for phrase, holds in claims.items() if not holds]:
        raise FalseClaim(f"The results no longer support {', or '.join(false)}.")
    return dedent(text).strip()
