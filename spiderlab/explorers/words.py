"""Numbers as the panels' sentences give them."""

import numpy as np

BANDS = "Bands are two standard errors."
# A mean that is within this many standard errors of 0 may well be 0.
CLEAR_ERRORS = 3


def with_error(value: float, error: float) -> str:
    """A number and its standard error, to the error's first digit, or its second after a 1."""
    if not error > 0:
        return f"{round(value, 9):z,.4g}"
    decimals = max(0, int(np.ceil(-np.log10(error / 2))))
    return f"{value:z,.{decimals}f} ± {error:,.{decimals}f}"


def about(value: float, decimals: int = 0) -> str:
    return f"about {value:z,.{decimals}f}"


def counted(count: float, noun: str) -> str:
    """A whole number and its noun, as in "1 site" and "1,200 sites"."""
    number = f"{count:z,.0f}"
    return f"{number} {noun}" if number in ("1", "-1") else f"{number} {noun}s"


def displacement(mean: float, error: float) -> str:
    """A clause that gives a mean displacement, and says so if it may be 0."""
    sites = f"{with_error(mean, error)} sites"
    if abs(mean) < CLEAR_ERRORS * error:
        return f"the mean displacement cannot be told from 0 ({sites})"
    return f"the mean displacement is {sites}"
