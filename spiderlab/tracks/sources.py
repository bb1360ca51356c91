"""The kinds of source that the reader takes, and the pooling of several films."""

import os
from collections.abc import Iterable, Mapping
from typing import IO, Any, TypeAlias

import numpy as np
import pandas as pd

from .. import _checks, store
from . import fields, files, units, unpack
from .heading import Names

Source: TypeAlias = str | os.PathLike[str] | IO[Any] | pd.DataFrame


def spots_of(source: Any, names: Names) -> tuple[pd.DataFrame, str | None]:
    """The spots of one film or of a list of films, and the unit of their times if it is known."""
    if isinstance(source, list | tuple):
        return _pooled(source, names)
    return _one_film(source, names)


def _one_film(source: Any, names: Names) -> tuple[pd.DataFrame, str | None]:
    columns = _columns(source, names)
    spots = fields.spots(columns, names)
    if names.clock_role == "frame":
        return spots, units.FRAMES
    return spots, units.of_a_column(names.clock, columns.above_the_times, spots["time"])


def _columns(source: Any, names: Names) -> files.Columns:
    if isinstance(source, pd.DataFrame):
        return files.from_table(source, names)
    if isinstance(source, np.ndarray) and source.dtype.names and source.ndim == 1:
        return files.from_table(pd.DataFrame(source), names)
    if isinstance(source, str | os.PathLike):
        return files.from_text(unpack.from_path(store.checked_path("source", source)), names)
    if callable(getattr(source, "read", None)):
        return files.from_text(unpack.from_open_file(source), names)
    raise TypeError(
        "source must be a path, an open file, a DataFrame or a list of them, not a value of type "
        f"{type(source).__name__}. {_what_to_pass(source)}".strip()
    )


def _what_to_pass(source: Any) -> str:
    if isinstance(source, Mapping):
        return "If it holds columns, pass pd.DataFrame(source)."
    if isinstance(source, np.ndarray) and source.dtype.kind in "iuf":
        return "Name its columns, as in pd.DataFrame(source, columns=['id', 'frame', 'x'])."
    if isinstance(source, Iterable) and not isinstance(source, bytes | list | tuple):
        # Path.glob gives the files in another order on each computer, which would rename tracks.
        return (
            "Films are numbered by their place in a list, so pass sorted(source) for paths, or "
            "list(source) for tables."
        )
    return ""


def _pooled(films: list[Any] | tuple[Any, ...], names: Names) -> tuple[pd.DataFrame, str | None]:
    """The spots of several films, with each film's place in the list before its tracks' names."""
    if not films:
        raise ValueError(
            "source must list at least one film, and is empty. If the list comes from a search "
            "for files, check the folder and the pattern."
        )
    tables, time_units = [], []
    for number, film in enumerate(films):
        try:
            table, time_unit = _one_film(film, names)
        except (TypeError, ValueError) as error:
            error.args = (f"In source[{number}]: {error}",)
            raise
        tables.append(table)
        time_units.append(time_unit)
    _warn_of_a_repeated_film(tables)

    spots = pd.concat(tables, keys=range(len(tables)), names=["film"]).reset_index("film")
    spots["track"] = fields.joined(spots[["film", "track"]])
    return spots.rename_axis(tables[0].index.name), units.shared(time_units, spots["time"])


def _warn_of_a_repeated_film(tables: list[pd.DataFrame]) -> None:
    """Compare the spots themselves, so that a copy under another name is found too."""
    first_seen: dict[int, int] = {}
    for number, table in enumerate(tables):
        hashes = pd.util.hash_pandas_object(table[["time", "position"]], index=False)
        fingerprint = int(hashes.sum())  # A sum does not depend on the order of the rows.
        if fingerprint in first_seen:
            _checks.warn(
                f"source[{first_seen[fingerprint]}] and source[{number}] hold the same spots, so "
                "one film is listed twice. Its tracks count double, which makes the standard "
                "errors too small. List each film once."
            )
        first_seen.setdefault(fingerprint, number)
