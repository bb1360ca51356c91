"""Checking that each line of a text file is one row, with a field for each name in the heading.

pandas pads a short row, cuts a long one and lets a quotation run on, all without a word. Here a
file that is certainly damaged is refused, and one that may be sound is read with a warning.
"""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from .. import _checks

NUMBER = re.compile(r"\s*[-+\N{MINUS SIGN}]?[.,]?\d")  # The start of one.
_BLOCK_BYTES = 2**20  # Small enough to stay in the processor's cache.
_IF_QUOTES_ARE_STRAY = (
    "Delete the stray marks, or pass pd.read_csv(path, sep=…, quoting=3, dtype=str), which takes "
    "them for plain text."
)
_IF_A_FIELD_IS_MISSING = (
    "Delete from the heading any name that has no column, and write NaN for each value that is "
    "missing."
)


class Layout(NamedTuple):
    """What the heading says about the rows under it."""

    separator: str
    heading: list[str]
    places: list[int]  # Of the columns that the user named, ending with the clock and position.

    @property
    def width(self) -> int:
        """The number of columns, up to the last that has a name."""
        return max(place for place, name in enumerate(self.heading) if name.strip()) + 1


def without_comment_mark(line: str) -> str:
    return line.removeprefix("#").lstrip(" ")


def reader(lines: Iterable[str], separator: str, strict: bool = False) -> Iterator[list[str]]:
    """Split lines into fields. If the separator is a space, a run of them counts as one."""
    if separator == " ":  # np.savetxt puts "# " before the heading, where "#" would be a field.
        lines = (" ".join(without_comment_mark(line).split()) + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def are_regular(text: bytes, layout: Layout) -> bool:
    """Whether every line has just the separators that the heading needs. This is quick to see."""
    separator, heading = layout.separator.encode(), layout.heading
    other_bytes = bytes(set(range(256)) - set(separator + b'"\n'))
    marks = text.translate(None, other_bytes)
    marks = marks.replace(b'""', b"")  # Quotation marks around a field with no separator in it.
    whole_row = separator * (len(heading) - 1) + b"\n"
    if marks.replace(whole_row, b""):
        return False
    if heading[-1]:
        return True
    # The heading ends with a separator. So must each row, or it has a field too many.
    return bool(heading[-2]) and text.count(separator + b"\n") == marks.count(b"\n")


def are_lined_up(text: bytes, layout: Layout) -> bool:
    """The same quick check for runs of spaces: whether each line has a field for each name."""
    if layout.separator != " " or b'"' in text:
        return False
    start = text.index(b"\n")
    while start < len(text) - 1:  # Each block begins and ends with a line break.
        end = text.index(b"\n", min(start + _BLOCK_BYTES, len(text) - 1))
        block = np.frombuffer(text[start : end + 1], np.uint8)
        is_blank = block <= ord(" ")
        field_starts = np.flatnonzero(is_blank[:-1] & ~is_blank[1:])
        fields_before_breaks = np.searchsorted(field_starts, np.flatnonzero(block == ord("\n")))
        if (np.diff(fields_before_breaks) != len(layout.heading)).any():
            return False
        start = end
    return True


def check(text: bytes, layout: Layout, heading_line: int, file_name: str) -> dict[int, int]:
    """Check each row of a text that begins with its heading.

    Returns the number of line breaks in each row that has any, by that row's number.
    """
    width, short_rows = layout.width, _ShortRows(layout)
    broken_rows, unsure_quotations = {}, []
    for number, (line, lines, row) in enumerate(_rows(text, layout, heading_line)):
        if len(lines) > 1:
            broken_rows[number] = len(lines) - 1
            if _may_swallow_spots(line, lines, row, layout):
                unsure_quotations.append(line)
        if len(row) > width and row[width]:
            raise ValueError(
                f"Line {line} has more fields than the heading, so its columns are not certain. "
                "Give every column a name. If commas are both separators and decimal marks, save "
                "the file with semicolons or tabs."
            )
        short_rows.see(line, row)

    short_rows.report(file_name)
    if unsure_quotations:
        _checks.warn(
            f"A quotation mark in line {unsure_quotations[0]} of {file_name} is closed only in a "
            "later line, and what it holds looks like spots. It was read as one note, so if those "
            f"are spots, they are left out. {_IF_QUOTES_ARE_STRAY}"
        )
    return broken_rows


def _rows(
    text: bytes, layout: Layout, heading_line: int
) -> Iterator[tuple[int, list[str], list[str]]]:
    """Each row under the heading: the number of its first line, its lines, and its fields."""
    lines: list[str] = []
    has_ended = False

    def each_line() -> Iterator[str]:
        nonlocal has_ended
        for text_line in io.TextIOWrapper(io.BytesIO(text), encoding="utf-8"):
            lines.append(text_line)
            yield text_line
        has_ended = True

    line = heading_line
    try:
        for row in reader(each_line(), layout.separator):
            if has_ended:  # The file ended inside this row's quotation.
                raise _unclosed_quotation(line)
            if line > heading_line:
                yield line, lines, row
            line += len(lines)
            lines.clear()
    except csv.Error:  # The csv module gives up where a quotation runs on for pages.
        raise _unclosed_quotation(line) from None


def _unclosed_quotation(line: int) -> ValueError:
    return ValueError(
        f"A quotation mark in line {line} is not closed there, and swallows the rows after it. "
        f"{_IF_QUOTES_ARE_STRAY}"
    )


def _may_swallow_spots(line: int, lines: list[str], row: list[str], layout: Layout) -> bool:
    """Whether a row of several lines may be several spots. If it certainly is, it is refused."""
    unquoted = reader([each.replace('"', "") for each in lines], layout.separator)
    spots = [fields for fields in unquoted if _has_a_time_and_a_position(fields, layout)]
    if len(spots) < 2:
        return False
    # A quotation mark that stands alone at the end of a line means "the same as above".
    has_ditto_marks = any(field.startswith("\n") for field in row)
    if has_ditto_marks or not _is_quoted_properly(lines, layout):
        raise _unclosed_quotation(line)
    # A note such as "see frames 2, 3, 4" has numbers too, but seldom a field for each column.
    return sum(len(fields) >= min(layout.width, len(row)) for fields in spots) > 1


def _has_a_time_and_a_position(fields: list[str], layout: Layout) -> bool:
    return all(place < len(fields) and NUMBER.match(fields[place]) for place in layout.places[-2:])


def _is_quoted_properly(lines: list[str], layout: Layout) -> bool:
    """Whether each quotation ends where its field does, as it would if a program wrote it."""
    try:
        list(reader(lines, layout.separator, strict=True))
    except csv.Error:
        return False
    return True


class _ShortRows:
    """The rows that have fewer fields than the heading, and what the others say about them.

    If such a row lacks its last field, it is read rightly. If it lacks an earlier one, the rest
    have moved into the wrong columns.
    """

    def __init__(self, layout: Layout) -> None:
        self.layout, self.width = layout, layout.width
        self.first_lines: dict[str, int] = {}  # The first short line, by what it seems to lack.
        self.sizes: set[int] = set()  # The numbers of fields that the short rows have.
        self.last_field = ""  # The latest value in the last column.
        self.has_whole_rows = False
        self.has_unpadded_rows = False  # Whole rows that lack the heading's final separator.

    def see(self, line: int, row: list[str]) -> None:
        has_last_field = len(row) >= self.width and row[self.width - 1]
        if has_last_field:
            self.last_field = row[self.width - 1]
            self.has_unpadded_rows |= len(row) < len(self.layout.heading)
        if has_last_field or len(row) >= len(self.layout.heading):
            self.has_whole_rows = self.has_whole_rows or self._is_a_spot(row)
        elif self._is_a_spot(row):
            self.first_lines.setdefault(self._what_it_lacks(row), line)
            self.sizes.add(len(row))

    def _is_a_spot(self, row: list[str]) -> bool:
        """A footer is not a spot, and a row that ends before its position is a gap."""
        # Between runs of spaces an empty field leaves no trace, so any row may have had a position.
        may_have_position = self.layout.separator == " " or len(row) > self.layout.places[-1]
        return may_have_position and sum(bool(NUMBER.match(field)) for field in row) > 1

    def _what_it_lacks(self, row: list[str]) -> str:
        if len(row) >= self.width:
            return "the last separator"
        lacks_one_after_position = len(row) == self.width - 1 > self.layout.places[-1]
        if lacks_one_after_position and NUMBER.match(row[-1]):
            return "a note"
        return "any field"

    def _is_harmless(self, lack: str) -> bool:
        if lack == "the last separator":
            return self.has_unpadded_rows
        if lack == "a note" and self.last_field and not NUMBER.match(self.last_field):
            return True  # Had the row lacked another field, it would end in its note.
        return self._has_unused_last_columns()

    def _has_unused_last_columns(self) -> bool:
        """Whether every row has just the columns that the user named, which come first."""
        named = len(self.layout.places)
        are_first = max(self.layout.places) == named - 1
        return are_first and self.sizes == {named} and not self.has_whole_rows

    def report(self, file_name: str) -> None:
        lines = [line for lack, line in self.first_lines.items() if not self._is_harmless(lack)]
        if not lines:
            return
        cause = f"Line {lines[0]} has fewer fields than the heading of {file_name}"
        if self.layout.separator == " ":  # Any empty field vanishes, so a shift is to be expected.
            raise ValueError(f"{cause}, so its columns are not certain. {_IF_A_FIELD_IS_MISSING}")
        _checks.warn(
            f"{cause}. Such rows were read as if they lacked their last fields. If they lack "
            f"others, their values were taken from the wrong columns. {_IF_A_FIELD_IS_MISSING}"
        )
