"""Finding three named columns in a DataFrame, or in a text file as a tracker saved it."""

import csv
import io
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from .. import store

_HEADING_ROWS = 200  # How far down the heading may be, under titles and settings.
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # The first bytes of .xlsx and of .xls files.


def named_columns(source: Any, names: dict[str, Any]) -> pd.DataFrame:
    """The columns `track`, `time` and `position`, indexed by their line or row in the source."""
    if not isinstance(source, pd.DataFrame):
        return _from_text(_decoded(store.checked_path("source", source)), names)
    # trackpy keeps the frame both as the index and as a column.
    levels = [name for name in source.index.names if name is not None and name not in source]
    table = source.reset_index(levels).reset_index(drop=True)
    # A sheet with a title has its heading among the rows.
    rows = [list(table.columns), *table.head(_HEADING_ROWS).to_numpy(object).tolist()]
    heading, places = _find_heading(rows, names)
    return table.iloc[heading:, places].set_axis(list(names), axis=1).rename_axis("row")


def _decoded(path: Path) -> str:
    content = path.read_bytes()
    if content.startswith(_WORKBOOKS):
        raise ValueError(
            f"source must be a text file, but {path.name} is a workbook. Read it with "
            f"table = pd.read_excel({str(path)!r}), and pass that table."
        )
    is_utf16 = content.startswith((b"\xff\xfe", b"\xfe\xff"))
    try:
        text = content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    if "\0" in text:
        raise ValueError(
            f"source must be a text file, and {path.name} is not, or is damaged. Save it as CSV "
            "in UTF-8, or read it with pandas and pass the DataFrame."
        )
    return text


def _from_text(text: str, names: dict[str, Any]) -> pd.DataFrame:
    file = io.StringIO(text, newline=None)  # This makes all kinds of line ending alike.
    # Each line is split in three ways, and the way that shows the names is the right one.
    ways = [(line, separator) for line in islice(file, _HEADING_ROWS) for separator in ",;\t"]
    rows = [_split(line, separator) for line, separator in ways]
    heading, places = _find_heading(rows, names)
    first_line, separator = heading // 3 + 2, ways[heading][1]
    width = max(place for place, name in enumerate(rows[heading]) if name.strip()) + 1

    # A heading of our own has one more column, which catches rows with too many fields.
    body = file.getvalue().split("\n", first_line - 1)[first_line - 1 :]
    numbered = separator.join(map(str, range(width + 1)))
    table = pd.read_csv(
        io.StringIO("\n".join([numbered, *body])),
        sep=separator,
        usecols=[*places, width],
        index_col=False,
        dtype=str,
        na_filter=False,
        skip_blank_lines=False,
        skipinitialspace=True,
    )
    table.index = pd.RangeIndex(first_line, first_line + len(table), name="line")
    if (is_long := table[str(width)] != "").any():
        raise ValueError(
            f"Line {is_long.idxmax()} has more fields than the heading, so its columns are not "
            "certain. Give every column a name. If commas are both separators and decimal marks, "
            "save the file with semicolons or tabs."
        )
    return table[[str(place) for place in places]].set_axis(list(names), axis=1)


def _split(line: str, separator: str) -> list[str]:
    # Cut at the longest field that the csv module takes. No heading is so long.
    return next(csv.reader([line[:130_000]], delimiter=separator, skipinitialspace=True), [])


def _places(row: Sequence[Any], name: Any) -> list[int]:
    """Where a name stands in a row. Letter case counts only where it tells two columns apart."""
    cells, wanted = [str(cell).strip() for cell in row], str(name).strip()
    exact = [place for place, cell in enumerate(cells) if cell == wanted]
    return exact or [place for place, cell in enumerate(cells) if cell.lower() == wanted.lower()]


def _find_heading(rows: list[list[Any]], names: dict[str, Any]) -> tuple[int, list[int]]:
    """The first row that has all the names, and the place of each in it."""

    def likeness(row: list[Any]) -> tuple[int, int]:
        found = sum(bool(_places(row, name)) for name in names.values())
        words = sum(isinstance(cell, str) and any(map(str.isalpha, cell)) for cell in row)
        return found, words if found < len(names) else 0

    number = max(range(len(rows)), key=lambda number: likeness(rows[number]), default=0)
    heading = rows[number] if rows else []
    for role, name in names.items():
        if (count := len(_places(heading, name))) != 1:
            found = [str(cell).strip()[:60] for cell in heading[:100]]
            raise ValueError(
                f"{role} must be the name of one column, but {count or 'no'} columns are called "
                f"{name!r}. The names found are {found}."
            )
    places = [_places(heading, name)[0] for name in names.values()]
    if len(set(places)) < len(places):
        raise ValueError(f"track, time and position must name three columns, not {names}")
    return number, places
