"""What the times in a table of tracks count: frames, seconds or another unit."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .. import _checks

FRAMES, SECONDS = "frames", "seconds"
# The words that say each unit. A word for time in general says that the column is not of frames.
_WORDS: dict[str | None, str] = {
    FRAMES: r"frame|slice",
    SECONDS: r"\b(s|secs?|seconds?)\b",
    "milliseconds": r"\b(ms|msecs?|milliseconds?)\b",
    "minutes": r"\b(mins?|minutes?)\b",
    "hours": r"\b(h|hrs?|hours?)\b",
    None: r"time|stamp",
}


def of_a_column(name: Any, above_the_times: Sequence[str], times: pd.Series) -> str | None:
    """The unit that a column's name or the rows of units under it give, or None if they give none.

    Frames are whole numbers. If the times are not, someone has converted them since.
    """
    texts = list(above_the_times)
    if len(str(name).strip()) > 1:  # A column that is called just "s" or "h" may hold anything.
        texts.insert(0, str(name))
    said = [unit for unit in map(_said_in, texts) if unit is not None]
    if FRAMES in said and _are_whole(times):
        return FRAMES
    others = [unit for unit in said if unit != FRAMES]
    return others[-1] if others else None


def _said_in(text: str) -> str | None:
    """The last unit that a text names. So "time (frames)" counts frames, and "frame time" not."""
    words = re.sub(r"_|(?<=[a-z])(?=[A-Z])", " ", text).lower().strip()
    found = {
        match.start(): unit for unit, word in _WORDS.items() for match in re.finditer(word, words)
    }
    return found[max(found)] if found else None


def _are_whole(times: pd.Series) -> bool:
    return bool((times == np.rint(times)).all())


def shared(time_units: Sequence[str | None], times: pd.Series) -> str | None:
    """The unit of several films' times, if those that name one agree."""
    named = sorted({unit for unit in time_units if unit is not None})
    if len(named) > 1:
        _checks.warn(
            f"The films in source count their times in different units, {' and '.join(named)}, and "
            "were pooled as they are. Name their frame numbers with frame=, or read them apart."
        )
    if len(named) != 1 or (named == [FRAMES] and not _are_whole(times)):
        return None
    return named[0]


def record(x: pd.DataFrame, time_unit: str | None) -> None:
    """Note the unit of x's times, with enough of them to see later if they have been converted."""
    if time_unit is not None:
        x.attrs["time_unit"] = time_unit
        x.attrs["times_as_read"] = {"rows": len(x), "last": float(x.index[-1])}


def unit_as_read(x: pd.DataFrame) -> str | None:
    """The unit of x's times, or None if it is not known or the user has converted them since."""
    if len(x) < 2 or x.index.dtype.kind not in "iuf":
        return None
    step, last = x.index[1] - x.index[0], x.index[-1]
    if "times_as_read" not in x.attrs:  # The user made this table, or an earlier release read it.
        names = f"{x.index.name} {x.attrs.get('columns', '')}"
        return FRAMES if step == 1 and "frame" in names.lower() else None

    as_read = x.attrs["times_as_read"]
    step_as_read = as_read["last"] / max(1, as_read["rows"] - 1)
    has_its_step = np.isclose(step, step_as_read, atol=0)
    # x.iloc[::5] has a longer step too, but unlike a multiplied index it ends where it did.
    is_thinned = step > step_as_read and last <= as_read["last"] < last + step
    return x.attrs.get("time_unit") if has_its_step or is_thinned else None
