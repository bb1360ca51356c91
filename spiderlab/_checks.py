"""Checks on users' arguments. Each returns the value, or raises an error on what is allowed."""

import inspect
import math
import numbers
import secrets
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ._types import Floats

# At later times, a float is too coarse for the short intervals by which the simulator advances.
MAX_TIME = 1e13
MAX_SAMPLE_TIMES = 10**8


def instance(name: str, value: Any, kind: Any, allowed: str) -> Any:
    """A value of the class `kind`, which `allowed` describes in words."""
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be {allowed}, not a value of type {type(value).__name__}")
    return value


def _number(name: str, value: Any, allowed: str, is_allowed: Callable[[Any], bool]) -> Any:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be {allowed}, not the {type(value).__name__} {value!r}")
    if not is_allowed(number := value.item() if isinstance(value, np.generic) else value):
        raise ValueError(f"{name} must be {allowed}, not {number}")
    return number


def whole(name: str, value: Any, low: int, high: float = math.inf) -> int:
    """An integer from low to high. A float such as 1e4 is accepted if it is a whole number."""
    allowed = "a whole number " + (f"≥ {low}" if high == math.inf else f"from {low} to {high:,}")
    return int(_number(name, value, allowed, lambda x: low <= x <= high and x % 1 == 0))


def real(name: str, value: Any, low: float, high: float) -> float:
    """A float from low to high."""
    allowed = f"a number from {low:g} to {high:g}"
    return float(_number(name, value, allowed, lambda x: low <= x <= high))


def rate(value: Any) -> float:
    """The cleavage rate r. At r = 0 nothing would ever move."""
    allowed = "a number with 0 < r ≤ 1 (the limit r→0 is in sl.theory)"
    return float(_number("r", value, allowed, lambda r: 0 < r <= 1))


def seed(value: Any) -> int:
    """The seed that was given, or else a new one."""
    return secrets.randbits(63) if value is None else whole("seed", value, 0)


def flag(name: str, value: Any) -> bool:
    return bool(instance(name, value, bool | np.bool_, "True or False"))


def choice(name: str, value: Any, options: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be {' or '.join(map(repr, options))}, not {value!r}")
    return str(value)


def frame(name: str, value: Any, holding: str, columns: Sequence[Any] = ()) -> None:
    instance(name, value, pd.DataFrame, f"a DataFrame with {holding}")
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


def warn(message: str) -> None:
    """Raise a warning that points at the user's own line, however deep in the package we are."""
    level, caller = 1, inspect.currentframe()
    while caller is not None and caller.f_globals.get("__name__", "").startswith("spiderlab."):
        level, caller = level + 1, caller.f_back
    warnings.warn(message, stacklevel=level)
