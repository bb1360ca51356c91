"""Checking that each line of a text file is one row, with a field for each name in the heading.

pandas pads a short row, cuts a long one and lets a quotation run on, all without a word.
"""

import csv
import re
from collections.abc import Iterable
from typing import Any

NUMBER = re.compile(r"\s*[-+\N{MINUS SIGN}]?[.,]?\d")  # The start of one.


def reader(lines: Iterable[str], separator: str) -> Any:
    if separator == " ":  # np.savetxt puts "# " before the heading.
        lines = (" ".join(line.removeprefix("# ").split()) + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def are_regular(text: bytes, separator: str, heading: list[str]) -> bool:
    """Whether every line has just the separators that the heading needs. This is quick to see."""
    others = bytes(set(range(256)) - set(f'{separator}"\n'.encode()))
    marks = text.translate(None, others).replace(b'""', b"")
    row = f"{separator * (len(heading) - 1)}\n".encode()
    # If the heading ends with a separator, then so must each row, or it has a field too many.
    ends_alike = heading[-1] or (heading[-2] and text.count(row[-2:]) == marks.count(b"\n"))
    return bool(ends_alike) and not marks.replace(row, b"")


def require_whole(lines: Iterable[str], separator: str, heading_line: int, position: int) -> None:
    """Check the rows under a heading, the first of `lines`. `position` is that column's place."""
    heading = next(rows := reader(lines, separator))
    width = max(place for place, name in enumerate(heading) if name.strip()) + 1
    # A note may run over several lines, but is unlikely to hold numbers after separators.
    swallowed = re.compile(rf"(?s)(?=.*\n)(?>.*?{separator}{NUMBER.pattern}){{2}}")
    # A row that ends before its position is a gap. With spaces, any field may be the missing one.
    least = 2 if separator == " " else position + 1
    line, note, is_unpadded = heading_line + 1, "", False
    short: dict[str, int] = {}  # The first short lines, by what they seem to lack.
    try:
        for row in rows:
            next_line, size = heading_line + rows.line_num, len(row)
            if next_line > line + 1 and any(map(swallowed.match, row)):
                raise csv.Error
            if size > width and row[width]:
                raise ValueError(
                    f"Line {line} has more fields than the heading, so its columns are not "
                    "certain. Give every column a name. If commas are both separators and decimal "
                    "marks, save the file with semicolons or tabs."
                )
            if size >= len(heading) or (size >= width and row[width - 1]):
                note, is_unpadded = row[width - 1] or note, is_unpadded or size < len(heading)
            elif size >= least and sum(map(bool, map(NUMBER.match, row))) > 1:
                lacks = (
                    "note" if size == width - 1 > position and NUMBER.match(row[-1]) else "field"
                )
                short.setdefault("last separator" if size >= width else lacks, line)
            line = next_line
    except csv.Error:  # The csv module raises this too, where a quotation runs on for pages.
        raise ValueError(
            f"A quotation mark in line {line} is not closed there, and swallows the rows after it. "
            "Delete the stray marks, or pass pd.read_csv(path, sep=…, quoting=3), which takes them "
            "for plain text."
        ) from None
    is_harmless = {"note": note and not NUMBER.match(note), "last separator": is_unpadded}
    if wrong := [line for lacks, line in short.items() if not is_harmless.get(lacks)]:
        raise ValueError(
            f"Line {wrong[0]} has fewer fields than the heading, so its columns are not "
            "certain. Delete from the heading any name that has no column, and write NaN for each "
            "value that is missing."
        )
