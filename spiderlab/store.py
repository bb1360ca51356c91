"""Results as Parquet files that carry their provenance. docs/data-format.md gives the format."""

import contextlib
import errno
import hashlib
import json
import os
import re
import secrets
import shutil
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from . import _arrow, _checks
from .surface import Surface
from .team import Team

FORMAT_VERSION = 1
_KEY = b"spiderlab"
_SEAL = b"spiderlab-sha256:"
_BLANK = b"0" * 64


def checked_path(name: str, path: Any) -> Path:
    if not isinstance(path, str | os.PathLike) or path == "":
        raise TypeError(f"{name} must be a path, as a string or a pathlib.Path, not {path!r}")
    return Path(path).expanduser()


def write_atomically(path: Path, content: bytes) -> None:
    """Write a file so that a crash or a full disk leaves the old one or the whole new one."""
    target = Path(os.path.realpath(path))  # A link stays a link, and its target is replaced.
    target.parent.mkdir(parents=True, exist_ok=True)
    unfinished = target.with_name(f".{secrets.token_hex(8)}.unfinished")
    try:
        with unfinished.open("xb") as file:
            if target.exists():
                _take_over(target, unfinished)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        unfinished.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        unfinished.unlink(missing_ok=True)


def _take_over(old: Path, new: Path) -> None:
    """Give a new file the owners and permissions of the one that it replaces, where allowed."""
    if not old.is_file():
        raise OSError(errno.EISDIR if old.is_dir() else errno.EINVAL, "Not a regular file")
    # A rename would get round the old file's protection. So would root, unless we read its mode.
    if not (os.access(old, os.W_OK) and old.stat().st_mode & 0o222):
        raise OSError(errno.EACCES, "The file is read-only. Make it writable, or save to another")
    for owners in ((-1, old.stat().st_gid), (old.stat().st_uid, -1)):
        with contextlib.suppress(OSError, AttributeError):  # Windows has no chown.
            os.chown(new, *owners)
    with contextlib.suppress(OSError):  # Network drives and memory sticks may have no chmod.
        shutil.copymode(old, new)


def _sealed(content: bytes) -> bytes:
    """Fill in a file's seal, which is a hash of all its other bytes. A file may have no seal."""
    place = content.rfind(_SEAL) + len(_SEAL)
    if place < len(_SEAL) or not re.fullmatch(rb"[0-9a-f]{64}", content[place : place + 64]):
        return content
    before, after = memoryview(content)[:place], memoryview(content)[place + 64 :]
    digest = hashlib.sha256(before)
    digest.update(after)
    return b"".join([before, digest.hexdigest().encode(), after])


def _plain(value: Any) -> Any:
    """A value as JSON can hold it, with teams and surfaces marked so that they come back."""
    if isinstance(value, Team):
        return {"Team": value._asdict()}
    if isinstance(value, Surface):
        return {"Surface": value._asdict()}
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value


def _restored(value: dict[str, Any]) -> Any:
    if value.keys() == {"Team"}:
        return Team(**value["Team"])
    if value.keys() == {"Surface"}:
        # A user's own note, such as {"Surface": "glass"}, must come back as it was.
        with contextlib.suppress(AttributeError, TypeError, ValueError):
            if value["Surface"].keys() == set(Surface._fields):
                return Surface(**value["Surface"])
    return value


def encode(frame: pd.DataFrame) -> bytes:
    """The bytes of a sealed Parquet file that holds the frame and its attrs."""
    table, cells = _arrow.to_table(frame)
    try:
        header = json.dumps(
            {"format": FORMAT_VERSION, "attrs": _plain(frame.attrs), "cells": cells}
        )
    except TypeError as error:
        raise TypeError(
            f"frame.attrs must hold numbers, text, lists, teams and surfaces: {error}"
        ) from None
    table = table.replace_schema_metadata({**table.schema.metadata, _KEY: header.encode()})
    sink = pa.BufferOutputStream()
    with pq.ParquetWriter(sink, table.schema, compression="zstd", write_page_checksum=True) as file:
        file.write_table(table)
        # Parquet's own checksums leave out the footer, with the columns' names and the attrs.
        file.add_key_value_metadata({b"seal": _SEAL + _BLANK})
    return _sealed(bytes(sink.getvalue()))


def decode(content: bytes, path: Path) -> pd.DataFrame:
    """The frame that `encode` turned into these bytes. `path` is only for the messages."""
    if _sealed(content) != content:
        raise ValueError(
            f"{path} is damaged, or another program has changed it. "
            "pandas.read_parquet may still open it."
        )
    try:
        # The default limit on a footer's size would refuse a table of many traces.
        file = pq.ParquetFile(
            pa.BufferReader(content),
            page_checksum_verification=True,
            thrift_string_size_limit=2**31 - 1,
            thrift_container_size_limit=2**31 - 1,
        )
        header = json.loads((file.metadata.metadata or {}).get(_KEY, b"{}"))
        version = header.get("format")
        if version == FORMAT_VERSION:
            frame = _arrow.to_frame(file.read(), header.get("cells", {}))
            frame.attrs = json.loads(json.dumps(header["attrs"]), object_hook=_restored)
            return frame
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise ValueError(f"{path} is damaged, or is not a Parquet file: {error}") from None
    if version is None:
        raise ValueError(f"{path} was not written by sl.save. Open it with pandas.read_parquet.")
    raise ValueError(
        f"{path} has format version {version}, and this spiderlab reads up to {FORMAT_VERSION}. "
        "Upgrade spiderlab, or open the bare table with pandas.read_parquet."
    )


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


def dataset(name: str) -> pd.DataFrame:
    """Read one of the full-scale runs that come with spiderlab.

    Parameters
    ----------
    name : str
        The paper's runs are "mean_steps", "steps_histogram", "terminal_states", "msd_1e4",
        "msd_1e7", "msd_1e9" and "displacements". Chapters 8 and 11 add "long_run" (a map),
        "long_run_studies" and "ballistic".

    Returns
    -------
    DataFrame
        The results of several teams, in which each row names its team in the columns `w`, `d`,
        `r`, `legs` and `rebind`. Lengths are in sites, and the unit of time is a leg's mean stay
        on product. data/README.md describes each run.

    Examples
    --------
    >>> import spiderlab as sl
    >>> steps = sl.dataset("mean_steps").query("w == 8 and d == 4")
    >>> steps[["legs", "mean_steps"]].round(1)
         legs  mean_steps
    58      1         7.2
    135     2         4.2
    """
    package = Path(__file__).parent
    # A wheel has the files inside the package, and a clone has them beside it.
    folder = package / "data" if (package / "data").is_dir() else package.parent / "data"
    names = sorted(path.stem for path in folder.glob("*.parquet"))
    if not names:
        raise FileNotFoundError(f"The stored runs are missing from {folder}. Reinstall spiderlab.")
    return load(folder / f"{_checks.choice('name', name, names)}.parquet")
