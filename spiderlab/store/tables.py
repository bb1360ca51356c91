"""Saving a table, once it is clear that it will come back unchanged, and loading it."""

import os
import warnings
from pathlib import Path

import pandas as pd
import pyarrow as pa

from .. import _checks
from .files import checked_path, write_atomically
from .parquet import decode, encode


def save(frame: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Save a table with its `.attrs`, which record its team and seed, for `sl.load` to read.

    The file is in the Parquet format, which plain pandas opens too.

    Parameters
    ----------
    frame : DataFrame
        Any result, or a table made from one.
    path : str or Path
        The file to write. Missing folders are made, and a symbolic link is followed. An existing
        file is replaced only once the new one is complete, and keeps its permissions.

    Raises
    ------
    ValueError
        If `sl.load` would not return an equal table, as when the labels mix numbers and text.
        The message says what to change, and no file is touched.
    PermissionError
        If the file is read-only.

    Examples
    --------
    >>> import spiderlab as sl
    >>> periods = sl.boundary_periods(sl.Team(w=4, d=4, r=0.1), 100, seed=1)
    >>> sl.save(periods, "periods.parquet")
    >>> sl.load("periods.parquet").equals(periods)
    True
    """
    _checks.instance("frame", frame, pd.DataFrame, "a DataFrame")
    file = checked_path("path", path)
    if not (content := _checked_encoding(frame)):
        raise ValueError(f"frame would not come back from a file as it is. {_remedy(frame)}")
    write_atomically(file, content)


def _checked_encoding(frame: pd.DataFrame) -> bytes | None:
    """The frame's bytes, or None unless loading them gives the same values and labels again."""
    try:
        with warnings.catch_warnings(action="ignore"):  # Arrow warns of what we check for.
            loaded = decode(content := encode(frame), Path())
    except (pa.ArrowException, ValueError, OverflowError):
        return None
    for ours, theirs in zip(loaded.axes, frame.axes, strict=True):
        if ours.dtype != theirs.dtype:  # Or pandas would take the text "1 day" for a day.
            ours, theirs = ours.astype(object), theirs.astype(object)
        if ours.names != theirs.names or not ours.equals(theirs):
            return None
    return content if frame.empty or loaded.equals(frame) else None


def _remedy(frame: pd.DataFrame) -> str:
    """Find the part of a frame that a file cannot hold, and say how to change it."""
    if not all(isinstance(name, str | None) for axis in frame.axes for name in axis.names):
        return "Name its axes with text: frame.rename_axis(index=str, columns=str)."
    if not frame.rename(columns=str).columns.is_unique:
        return "Give each column a name of its own, with frame.set_axis(names, axis=1)."
    if not _checked_encoding(pd.DataFrame(0, [0], frame.columns)):
        return "Make its column labels text: frame.rename(columns=str)."
    for place, (label, column) in enumerate(frame.reset_index(drop=True).items()):
        if not _checked_encoding(column.to_frame("values")):
            as_text = f"frame.astype({{frame.columns[{place}]: str}})"
            return f"Make the column {label!r} plain numbers, or make it text: {as_text}."
    return "Make its row labels text: frame.rename(index=str)."


def load(path: str | os.PathLike[str]) -> pd.DataFrame:
    """Read a table that `sl.save` wrote, in this or any earlier version of spiderlab.

    Parameters
    ----------
    path : str or Path
        The file to read.

    Returns
    -------
    DataFrame
        The table as it was saved, with its `.attrs`.

    Raises
    ------
    ValueError
        If the file is damaged, or `sl.save` did not write it.

    Examples
    --------
    >>> import spiderlab as sl
    >>> sl.save(sl.events(sl.Team(w=2, d=2, r=0.1), 50, seed=7), "run.parquet")
    >>> sl.load("run.parquet").attrs["seed"]
    7
    """
    file = checked_path("path", path)
    return decode(file.read_bytes(), file)
