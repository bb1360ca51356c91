"""Checks on users' arguments. Each returns the value, or raises an error on what is allowed."""

import math
import numbers
import secrets
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ._types import Floats

# At later times, a float is too coarse for the short intervals by which the simulator advances.
MAX_TIME = 1e13
MAX_SAMPLE_TIMES = 10**8


def _number(name: str, value: Any, allowed: str) -> Any:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be {allowed}, not the {type(value).__name__} {value!r}")
    return value.item() if isinstance(value, np.generic) else value


def whole(name: str, value: Any, low: int, high: float = math.inf) -> int:
    """An integer from low to high. A float such as 1e4 is accepted if it is a whole number."""
    allowed = "a whole number " + (f"≥ {low}" if high == math.inf else f"from {low} to {high:,}")
    number = _number(name, value, allowed)
    if not (low <= number <= high and number != math.inf and number == int(number)):
        raise ValueError(f"{name} must be {allowed}, not {number}")
    return int(number)


def real(name: str, value: Any, low: float, high: float) -> float:
    """A float from low to high."""
    allowed = f"a number from {low:g} to {high:g}"
    number = _number(name, value, allowed)
    if not low <= number <= high:
        raise ValueError(f"{name} must be {allowed}, not {number}")
    return float(number)


def rate(value: Any) -> float:
    """The cleavage rate r."""
    allowed = "a number with 0 < r ≤ 1"
    number = _number("r", value, allowed)
    if not 0 < number <= 1:
        hint = ": nothing would ever move. The limit r→0 is in sl.theory" if number == 0 else ""
        raise ValueError(f"r must be {allowed}, not {number}{hint}")
    return float(number)


def seed(value: Any) -> int:
    """The seed that was given, or else a new one."""
    return secrets.randbits(63) if value is None else whole("seed", value, 0)


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def choice(name: str, value: Any, options: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be {' or '.join(map(repr, options))}, not {value!r}")
    return str(value)


def frame(name: str, value: Any, holding: str, columns: Sequence[Any] = ()) -> None:
    if not isinstance(value, pd.DataFrame):
        raise TypeError(f"{name} must be a DataFrame with {holding}, not a {type(value).__name__}")
    if value.empty or not set(columns) <= set(value.columns):
        raise ValueError(f"{name} must be a DataFrame with {holding}, and at least one row")


def times(values: Any) -> Floats:
    """Sample times, as a new array."""
    allowed = f"one or more increasing numbers from 0 to {MAX_TIME:g}, such as [0, 10, 100]"
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        raise TypeError(f"times must be {allowed}, not {values!r}")
    if isinstance(values, range):  # A range may be too long to fit in memory as an array.
        whole("the number of times", len(values), 1, MAX_SAMPLE_TIMES)
    dtype = getattr(values, "dtype", None)
    if not (isinstance(values, range) or getattr(dtype, "kind", "O") in "iuf"):
        values = [real("each of times", value, 0, MAX_TIME) for value in values]
    array = np.array(values, dtype=np.float64)
    if array.ndim != 1 or array.size == 0:
        raise ValueError(f"times must be {allowed}, not an array of shape {array.shape}")
    wrong = ~((array >= 0) & (array <= MAX_TIME))
    wrong[1:] |= array[1:] <= array[:-1]
    if wrong.any():
        place = int(wrong.argmax())
        raise ValueError(f"times must be {allowed}, but times[{place}] is {array[place]:g}")
    return array
