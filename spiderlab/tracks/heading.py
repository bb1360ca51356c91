"""Finding the row that holds the names of the columns, and each name's place in it."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

DEEPEST_ROW = 200  # How far down the heading may be, under titles and settings.
# A message shows this many of the names that were found, and this many characters of each.
_NAMES_SHOWN, _CHARACTERS_SHOWN = 100, 60


class Names(NamedTuple):
    """The columns that the user named. The clock is the column of frame numbers or of times."""

    track: Any
    clock: Any
    position: Any
    clock_role: str  # The parameter that named the clock: "frame" or "time".

    def with_roles(self, labels: Sequence[Any] = ()) -> list[tuple[str, Any]]:
        """Each column's parameter and name, ending with the clock and the position.

        A tuple is one name if it is among a DataFrame's `labels`, and otherwise a list of names.
        """
        is_a_label = isinstance(self.track, tuple) and places(labels, self.track)
        if isinstance(self.track, list | tuple) and self.track and not is_a_label:
            tracks = [("track", name) for name in self.track]
        else:
            tracks = [("track", self.track)]
        return [*tracks, (self.clock_role, self.clock), ("position", self.position)]

    def as_attrs(self) -> dict[str, str]:
        """The names as the result records them. Of a list of tracks' columns, it is the last."""
        labels = [self.track] if isinstance(self.clock, tuple) else []
        return {role: str(name) for role, name in self.with_roles(labels)}


def places(row: Sequence[Any], name: Any) -> list[int]:
    """Where a name stands in a row. Letter case counts only where it tells two columns apart."""
    cells, wanted = [str(cell).strip() for cell in row], str(name).strip()
    exact = [place for place, cell in enumerate(cells) if cell == wanted]
    return exact or [place for place, cell in enumerate(cells) if cell.lower() == wanted.lower()]


def find(rows: list[list[Any]], wanted: list[tuple[str, Any]]) -> tuple[int, list[list[int]]]:
    """The number of the first row that has all the wanted names, and the places of each in it."""

    def likeness(number: int) -> tuple[int, int]:
        """How many of the names a row has and then, if it lacks one, how many words."""
        words = sum(_is_a_word(cell) for cell in rows[number])
        # A row of data may hold the numbers 0, 1 and 2, which pandas also uses as names.
        if words == 0 and number > 0:
            return 0, 0
        found = sum(bool(places(rows[number], name)) for _, name in wanted)
        if found == len(wanted):
            return found, 0
        return found, words

    number = max(range(len(rows)), key=likeness)
    heading = rows[number]
    found = [places(heading, name) for _, name in wanted]
    if not all(found):
        role, name = wanted[found.index([])]
        shown = [str(cell).strip()[:_CHARACTERS_SHOWN] for cell in heading[:_NAMES_SHOWN]]
        advice = _if_there_is_no_heading(shown) or _if_the_table_is_wide(heading, wanted)
        raise ValueError(
            f"{role} must be the name of one column, but no columns are called {name!r}. "
            f"The names found are {shown}. {advice}".strip()
        )
    if len({each[0] for each in found}) < len(found):
        raise ValueError(
            f"track, {wanted[-2][0]} and position must name three columns or more, not {wanted}. "
            f"{_if_the_table_is_wide(heading, wanted)}".strip()
        )
    return number, found


def _is_a_word(cell: Any) -> bool:
    return isinstance(cell, str) and any(map(str.isalpha, cell))


def _if_there_is_no_heading(cells: list[str]) -> str:
    text = "".join(cells)
    if sum(map(str.isdigit, text)) > sum(map(str.isalpha, text)) and not any(map(_is_named, cells)):
        return "So the table has no heading. Add a first line with a name for each column."
    return ""


def _is_named(cell: str) -> bool:
    """Whether a cell is a word with no digit in it, which a row of numbers would not have."""
    return cell.isalpha() and cell.lower() not in ("nan", "inf")


def _if_the_table_is_wide(heading: list[Any], wanted: list[tuple[str, Any]]) -> str:
    """Advice for a table that may have a row for each frame, and columns for each track."""
    (_, track), (clock_role, clock), (_, position) = wanted[-3:]
    clock_places = places(heading, clock)
    has_tracks = places(heading, track) not in ([], clock_places, places(heading, position))
    if has_tracks or not clock_places:
        return ""
    others = [cell for place, cell in enumerate(heading) if place not in clock_places]
    pattern = _pattern_of_positions(others, position)
    chosen = f".filter(regex={pattern!r})" if pattern else "[<the columns of positions>]"
    return (
        "If the table has columns for each track, read it with pandas as table, and give each "
        f"spot a row: spots = table.set_index({heading[clock_places[0]]!r}){chosen}"
        ".melt(var_name='track', value_name='position', ignore_index=False). Then pass spots, "
        f"with track='track', {clock_role}={clock!r} and position='position'."
    )


def _pattern_of_positions(labels: list[Any], position: Any) -> str:
    """A regular expression for the labels that differ from `position` only in their numbers."""

    def pattern(label: Any) -> str:
        words = re.findall(r"[^\W\d_]+", str(label).lower())
        return "(?i)^" + r"[\W\d_]*".join(["", *words, ""]) + "$"

    counts = Counter(map(pattern, labels))
    if counts[pattern(position)] > 1:
        return pattern(position)
    if len(counts) == 1:  # All the other columns are alike, so they can only be the positions.
        return pattern(labels[0])
    return ""
