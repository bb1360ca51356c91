"""Taking the named columns out of a DataFrame, or out of a text file as a tracker saved it."""

import io
import re
from functools import partial
from itertools import islice, takewhile
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._memory import require_memory
from . import heading, rows, unpack
from .heading import Names

# How trackers, R and spreadsheets write that there is no value.
MISSING = ["", "NaN", "nan", "NAN", "NA", "N/A", "n/a", "#N/A", "None", "null", "NULL", "<NA>"]
BYTES_A_SPOT = 130  # The most memory in use while the spots are sorted and put on their frames.

_SEPARATORS = ",;\t|"
_NUMBERS_WITH_SPACES_BETWEEN = re.compile(r"\d +-?\d")
_DECIMAL_COMMA = re.compile(r"\b0,\d|,\d\d?\b|,\d{4}|\d{4},")  # It cannot separate thousands.
_XML_STARTS = (b"<?xml", b"<TrackMate", b"<Tracks", b"<root")
_LONGEST_HEADING = 130_000  # The csv module takes no longer field, and no heading is so long.


class Columns(NamedTuple):
    """The named columns, each indexed by its line or row in the source."""

    tracks: list[pd.Series]
    clock: pd.Series
    position: pd.Series
    above_the_times: list[str]  # What stands between the clock's name and its first number.


class _Heading(NamedTuple):
    """Where a text file's heading is, and how the file is split into fields."""

    lines_above: int
    separator: str
    cells: list[str]
    places: list[list[int]]  # The places of each name that the user gave.


def from_table(source: pd.DataFrame, names: Names) -> Columns:
    """The named columns of a DataFrame. The named levels of its index count as columns."""
    # trackpy keeps the frame both as the index and as a column.
    levels = [name for name in source.index.names if name is not None and name not in source]
    table = source.reset_index(levels).reset_index(drop=True)
    wanted = names.with_roles(list(table.columns))
    # A sheet with a title has its heading among the rows.
    top = table.head(heading.DEEPEST_ROW).to_numpy(object).tolist()
    number, places = heading.find([list(table.columns), *top], wanted)
    table = table.iloc[number:].set_axis(range(table.shape[1]), axis=1).rename_axis("row")
    return _picked(table, wanted, places, top[number:])


def from_text(file: unpack.Text, names: Names) -> Columns:
    """The named columns of a text file."""
    wanted = names.with_roles()
    raw_lines = list(islice(io.BytesIO(file.content), heading.DEEPEST_ROW))
    lines = [line[:_LONGEST_HEADING].decode(errors="ignore") for line in raw_lines]
    try:
        head = _find_heading(lines, wanted)
    except ValueError:
        if raw_lines[0].lstrip().startswith(_XML_STARTS):
            message = f"{file.name} is an XML file. Export the table of spots as CSV instead."
            raise ValueError(message) from None
        raise

    title_bytes = sum(map(len, raw_lines[: head.lines_above]))
    text = file.content[title_bytes:]
    if len(lines) == head.lines_above + 1:
        text += b"\n"  # pandas needs a row under the heading, if only an empty one.
    require_memory(BYTES_A_SPOT * text.count(b"\n"), unpack.IF_TOO_LARGE)

    top = list(rows.reader(lines[head.lines_above + 1 :], head.separator))
    return _picked(_parsed(text, file.name, head, top), wanted, head.places, top)


def _find_heading(lines: list[str], wanted: list[tuple[str, Any]]) -> _Heading:
    """Split each line in every way. The way that shows the names is the right one."""
    # np.savetxt puts "# " before the heading. A column's own name may begin so too.
    uncommented = [rows.without_comment_mark(line) for line in lines]
    ways = [(separator, lines) for separator in _SEPARATORS]
    ways += [(separator, uncommented) for separator in _SEPARATORS]
    if any(map(_NUMBERS_WITH_SPACES_BETWEEN.search, lines)):
        ways.append((" ", lines))

    candidates = [
        _Heading(above, separator, next(rows.reader([line], separator)), [])
        for separator, texts in ways
        for above, line in enumerate(texts)
    ]
    number, places = heading.find([each.cells for each in candidates], wanted)
    return candidates[number]._replace(places=places)


def _parsed(text: bytes, name: str, head: _Heading, top: list[list[str]]) -> pd.DataFrame:
    """The named columns of the text from its heading on, labelled by their places."""
    layout = rows.Layout(head.separator, head.cells, [each[0] for each in head.places])
    separator, broken_rows = head.separator, {}
    if not rows.are_regular(text, layout):
        if separator == " ":
            separator = r"\s+"
        if not rows.are_lined_up(text, layout):
            broken_rows = rows.check(text, layout, head.lines_above + 1, name)

    used = sorted(place for each in head.places for place in each)
    numeric = head.places[-2] + head.places[-1]
    # pandas is fastest if it is told the decimal mark, and skips the rows of units.
    unit_rows = _count_unit_rows(top)
    sample = " ".join(row[k] for row in top[unit_rows:] for k in numeric if k < len(row))
    read = partial(
        pd.read_csv,
        sep=separator,
        decimal="," if _DECIMAL_COMMA.search(sample) else ".",
        usecols=used,
        index_col=False,
        skiprows=range(1, unit_rows + 1),
        skip_blank_lines=False,
        skipinitialspace=head.separator != " ",
        keep_default_na=False,
        na_values=dict.fromkeys(numeric, MISSING),
    )
    # The tracks' names must stay text, or 1.1 and 1.10 would be the same.
    as_text: dict[int, type] = dict.fromkeys(used, object)
    as_numbers = as_text | dict.fromkeys(numeric, float)
    has_booleans = re.search("true|false", sample, re.I)  # As a number, pandas reads True as 1.
    try:
        table = read(io.BytesIO(text), dtype=as_text if has_booleans else as_numbers)
    except ValueError:  # Not all are plain numbers. As text they take longer, but can be judged.
        table = read(io.BytesIO(text), dtype=as_text)

    lines = _lines_of_rows(unit_rows + len(table), head.lines_above + 2, broken_rows)
    return table.set_axis(lines[unit_rows:]).set_axis(used, axis=1)


def _count_unit_rows(top: list[list[str]]) -> int:
    """How many rows stand between the heading and the first row that has a number."""
    for count, row in enumerate(top):
        if any(map(rows.NUMBER.match, row)):
            return count
    return 0


def _lines_of_rows(count: int, first_line: int, broken_rows: dict[int, int]) -> pd.Index:
    """The line on which each row begins. `broken_rows` gives the line breaks inside some rows."""
    lines = pd.RangeIndex(first_line, first_line + count, name="line")
    if not broken_rows:
        return lines
    breaks = pd.Series(broken_rows).reindex(range(count), fill_value=0).to_numpy()
    breaks_above = np.cumsum(breaks) - breaks
    return lines + breaks_above


def _picked(
    table: pd.DataFrame,
    wanted: list[tuple[str, Any]],
    places: list[list[int]],
    top: list[list[Any]],
) -> Columns:
    """One column for each name. `top` holds the first rows under the heading."""
    columns = []
    for (role, name), (first, *others) in zip(wanted, places, strict=True):
        if not all(table[first].astype(object).equals(table[k].astype(object)) for k in others):
            raise ValueError(
                f"{role} must be the name of one column, but {1 + len(others)} columns are called "
                f"{name!r}, and their values differ. Rename all but the one that you mean."
            )
        columns.append(table[first].rename(name))

    clock_place = places[-2][0]
    cells = [str(row[clock_place]) for row in top if clock_place < len(row)]
    above_the_times = list(takewhile(lambda cell: not rows.NUMBER.match(cell), cells))
    return Columns(columns[:-2], columns[-2], columns[-1], above_the_times)
