"""Finding named columns in a DataFrame, or in a text file as a tracker saved it."""

import io
import re
from collections.abc import Sequence
from functools import partial
from itertools import islice
from typing import Any

import pandas as pd

from .. import store
from .._memory import require_memory
from . import fields, rows, unpack

Names = list[tuple[str, Any]]  # Each column's role and name, ending with the time and position.

_HEADING_ROWS = 200  # How far down the heading may be, under titles and settings.
_DECIMAL_COMMA = re.compile(r"\b0,\d|,\d\d?\b|,\d{4}|\d{4},")  # It cannot separate thousands.


def named_columns(source: Any, names: Names) -> list[pd.Series]:
    """The columns with these names, indexed by their line or row in the source."""
    if isinstance(source, pd.DataFrame):
        # trackpy keeps the frame both as the index and as a column.
        levels = [name for name in source.index.names if name is not None and name not in source]
        table = source.reset_index(levels).reset_index(drop=True)
        # A sheet with a title has its heading among the rows.
        head = [list(table.columns), *table.head(_HEADING_ROWS).to_numpy(object).tolist()]
        heading, places = _find_heading(head, names)
        table = table.iloc[heading:].set_axis(range(table.shape[1]), axis=1).rename_axis("row")
    else:
        table, places = _from_text(unpack.as_utf8(store.checked_path("source", source)), names)
    for (role, name), (first, *others) in zip(names, places, strict=True):
        if not all(table[first].astype(object).equals(table[k].astype(object)) for k in others):
            raise ValueError(
                f"{role} must be the name of one column, but {1 + len(others)} columns are called "
                f"{name!r}, and their values differ. Rename all but the one that you mean."
            )
    return [table[each[0]].rename(name) for each, (_, name) in zip(places, names, strict=True)]


def _from_text(text: bytes, names: Names) -> tuple[pd.DataFrame, list[list[int]]]:
    top = list(islice(io.BytesIO(text), _HEADING_ROWS))
    # Cut at the longest field that the csv module takes. No heading is so long.
    lines = [line.decode()[:130_000] for line in top]
    # Each line is split in every way, and the way that shows the names is the right one.
    separators = ",;\t|" + " " * any(re.search(r"\d +-?\d", line) for line in lines)
    ways = [next(rows.reader([line], each)) for each in separators for line in lines]
    way, places = _find_heading(ways, names)
    separator, above = separators[way // len(top)], way % len(top)
    # The titles are cut off. pandas needs a row under the heading, if only an empty one.
    text = text[sum(map(len, top[:above])) :] + b"\n" * (len(top) == above + 1)

    require_memory(fields.BYTES_A_SPOT * text.count(b"\n"), unpack.IF_TOO_LARGE)
    if not (is_regular := rows.are_regular(text, separator, ways[way])):
        body = io.TextIOWrapper(io.BytesIO(text), encoding="utf-8")
        rows.require_whole(body, separator, above + 1, places[-1][0])

    used, numeric = sorted(place for each in places for place in each), places[-2] + places[-1]
    # pandas is fastest if it is told the decimal mark, and skips the rows of units.
    head = list(rows.reader(lines[above + 1 :], separator))
    units = next((k for k, row in enumerate(head) if any(map(rows.NUMBER.match, row))), 0)
    sample = " ".join(row[place] for row in head[units:] for place in numeric if place < len(row))
    read = partial(
        pd.read_csv,
        sep=r"\s+" if separator == " " and not is_regular else separator,
        decimal="," if _DECIMAL_COMMA.search(sample) else ".",
        usecols=used,
        index_col=False,
        skiprows=range(1, units + 1),
        skip_blank_lines=False,
        skipinitialspace=separator != " ",
        keep_default_na=False,
        na_values=dict.fromkeys(numeric, fields.MISSING),
    )
    types: dict[int, Any] = dict.fromkeys(used, "category")
    try:
        kind = str if re.search("true|false", sample, re.I) else float  # pandas reads True as 1.
        table = read(io.BytesIO(text), dtype=types | dict.fromkeys(numeric, kind))
    except ValueError:  # Not all are plain numbers. As text they take longer, but can be judged.
        table = read(io.BytesIO(text), dtype=types | dict.fromkeys(numeric, str))
    table.index = (table.index + above + units + 2).rename("line")
    return table.set_axis(used, axis=1), places


def _places(row: Sequence[Any], name: Any) -> list[int]:
    """Where a name stands in a row. Letter case counts only where it tells two columns apart."""
    cells, wanted = [str(cell).strip() for cell in row], str(name).strip()
    exact = [place for place, cell in enumerate(cells) if cell == wanted]
    return exact or [place for place, cell in enumerate(cells) if cell.lower() == wanted.lower()]


def _find_heading(head: list[list[Any]], names: Names) -> tuple[int, list[list[int]]]:
    """The first row that has all the names, and the places of each in it."""

    def likeness(row: list[Any]) -> tuple[int, int]:
        words = sum(isinstance(cell, str) and any(map(str.isalpha, cell)) for cell in row)
        # A row of data may hold the numbers 0, 1 and 2, which pandas also uses as names.
        found = sum(bool(_places(row, name)) for _, name in names) * (words > 0 or row is head[0])
        return found, words if found < len(names) else 0

    number = max(range(len(head)), key=lambda number: likeness(head[number]))
    places = [_places(head[number], name) for _, name in names]
    if not all(places):
        role, name = names[places.index([])]
        found = [str(cell).strip()[:60] for cell in head[number][:100]]
        bare = " So the table has no heading. Add a first line with a name for each column."
        is_bare = len(re.findall(r"\d", str(found))) > sum(map(str.isalpha, str(found)))
        raise ValueError(
            f"{role} must be the name of one column, but no columns are called {name!r}. "
            f"The names found are {found}.{bare * is_bare}"
        )
    if len({each[0] for each in places}) < len(places):
        raise ValueError(f"track, time and position must name three columns or more, not {names}")
    return number, places
