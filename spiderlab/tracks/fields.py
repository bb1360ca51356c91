"""From the fields of the named columns, which may be text, to spots with numbers."""

import re

import numpy as np
import pandas as pd

from .. import _checks
from .._memory import require_memory
from .files import BYTES_A_SPOT, MISSING, Columns
from .heading import Names
from .unpack import IF_TOO_LARGE

_WHOLE_NUMBER = re.compile(r"(0|-?[1-9]\d{0,17})(?:[.,]0+)?")
_AS_SAVETXT_WRITES = re.compile(r"-?\d\.\d{18}e\+(0\d|1[0-4])")  # 7 is 7.000000000000000000e+00.
_ONE_GROUP_OF_THOUSANDS = r"-?[1-9]\d{0,2}[.,]\d{3}"
_LARGEST_FRAME = 2**53  # Above this, a float cannot hold every whole number.


def spots(columns: Columns, names: Names) -> pd.DataFrame:
    """The rows that are spots of a track, with the columns "time", "position" and "track"."""
    require_memory(BYTES_A_SPOT * len(columns.clock), IF_TOO_LARGE)
    clock, position = _text(columns.clock), _text(columns.position)
    found = pd.DataFrame({"time": _numbers(clock), "position": _numbers(position)})
    # The rows of units under the heading end where the first number comes.
    is_data = found.notna().any(axis=1).cummax()
    tracks = pd.DataFrame(dict(enumerate(_track_names(each[is_data]) for each in columns.tracks)))
    found["track"] = joined(tracks) if len(columns.tracks) > 1 else tracks[0]

    is_seen = is_data & position.notna() & ~np.isinf(found["position"])
    is_spot = is_seen & found["track"].notna()
    if clock[is_spot].isna().all():
        raise _no_spots(columns, is_data, names)

    if names.clock_role == "frame":
        is_whole = (found["time"] % 1 == 0) & (found["time"].abs() <= _LARGEST_FRAME)
        _require("frame", "whole", clock, is_spot & ~is_whole, found["track"])
    _require("time", "plain", clock, is_spot & ~np.isfinite(found["time"]), found["track"])
    is_text = is_spot & ~np.isfinite(found["position"])
    _require("position", "plain", position, is_text, found["track"])
    _require_no_thousands([clock[is_spot], position[is_spot]])
    if not is_spot.equals(is_seen):
        _check_for_merged_cells(tracks[is_seen[is_data]], found["time"][is_seen], columns)
    return found[is_spot]


def joined(names: pd.DataFrame) -> pd.Series:
    """One name, such as "A/7", for the names in each row. If one is missing, so is the whole."""
    groups = names.groupby(list(names), observed=True)
    labels = pd.Index(["/".join(map(str, key)) for key in groups.size().index])
    if labels.has_duplicates:
        raise ValueError(
            f"Two tracks would both be called {labels[labels.duplicated()][0]!r}, as the columns "
            "in track are joined with a slash. Replace the slashes in their names."
        )
    codes = groups.ngroup().fillna(-1).astype(int)
    return pd.Series(pd.Categorical.from_codes(codes, labels), names.index)


def _text(column: pd.Series) -> pd.Series:
    """Numbers as they are, and all else as trimmed text, with NaN for what is missing."""
    if column.dtype.kind in "iuf":
        return column
    text = column.astype(str).str.strip().str.replace("\N{MINUS SIGN}", "-")
    return text.mask(column.isna() | text.isin(MISSING))


def _numbers(column: pd.Series) -> pd.Series:
    if column.dtype.kind not in "iuf":
        column = column.str.replace(",", ".")
    return pd.to_numeric(column, errors="coerce").astype(float)


def _track_names(column: pd.Series) -> pd.Series:
    """Whole numbers if all the names are, and otherwise text. A spot on no track gets NaN."""
    codes, spellings = pd.factorize(column)
    spelt = pd.Series(spellings, dtype=object).map(str).astype(object).str.strip()
    names = spelt[~spelt.isin(MISSING)]
    numbers = [_as_a_whole_number(name) for name in names]
    words_for_missing = sorted(set(spelt) & set(MISSING) - {""})
    if None not in numbers:
        names = pd.Series(numbers, names.index, dtype="Int64")
    elif words_for_missing:
        _checks.warn(
            f"The spots whose track is {words_for_missing} are taken to be on no track, and left "
            "out. If that is a track's name, rename it."
        )
    return names.astype("category").reindex(codes).set_axis(column.index)


def _as_a_whole_number(name: str) -> int | None:
    """7 for "7" or "7.0". A name such as "007" or "1E2" is not taken for a number."""
    if match := _WHOLE_NUMBER.fullmatch(name):
        return int(match[1])
    if _AS_SAVETXT_WRITES.fullmatch(name) and float(name).is_integer():
        return int(float(name))
    return None


def _no_spots(columns: Columns, is_data: pd.Series, names: Names) -> ValueError:
    every = [*columns.tracks, columns.clock, columns.position]
    empty = [column.name for column in every if _text(column[is_data]).isna().all()]
    return ValueError(
        f"source must have a spot with a track, a {names.clock_role} and a position, and has none. "
        f"Its empty columns are {empty}. Name other columns, or export the spots again after "
        "tracking."
    )


def _require(
    role: str, kind: str, column: pd.Series, is_wrong: pd.Series, tracks: pd.Series
) -> None:
    """Refuse the first wrong value in a column that must hold numbers of some kind."""
    if not is_wrong.any():
        return
    row, place = is_wrong.idxmax(), column.index.name
    value = "" if pd.isna(column[row]) else str(column[row])
    advice = f"Correct or delete that {place}."
    if role == "frame":
        advice += " If the column holds times, name it as time, and leave out frame_time."
    else:
        advice = _for_a_date(value, column.name) or advice
    raise ValueError(
        f"{role} must name a column of {kind} numbers, but in {place} {row}, track {tracks[row]} "
        f"has {value!r} under {column.name!r}. {advice}"
    )


def _for_a_date(value: str, name: object) -> str:
    """Advice for a date or a time of day. Only the user knows if 01/02 is in January."""
    if re.match(r"(\d+ days? )?\d+:\d\d", value):
        clock = f"pd.to_timedelta(table[{name!r}])"
    elif re.search(r"\d:\d\d|\d[-/.]\w+[-/.]\d", value):
        order = "" if re.match(r"\d{4}", value) else ", dayfirst=<True or False>"
        clock = f"pd.to_datetime(table[{name!r}], format='mixed', utc=True{order})"
    else:
        return ""
    return (
        "Read the table with pandas, with dtype=str, and turn dates or times into seconds: "
        f"clock = {clock}; table[{name!r}] = (clock - clock.min()).dt.total_seconds()"
    )


def _require_no_thousands(columns: list[pd.Series]) -> None:
    """Refuse 1,234 where it may mean a thousand and more: beside 999, or beside 0.5."""
    columns = [column for column in columns if column.dtype.kind not in "iuf"]
    marks = [mark for mark in ",." if any(len(_with(mark, column)) for column in columns)]
    if "," not in marks:
        return
    for column in columns:
        for mark in marks:
            marked = _with(mark, column)
            may_be_thousands = len(marked) and marked.str.fullmatch(_ONE_GROUP_OF_THOUSANDS).all()
            has_other_numbers = len(marked) < len(column) or len(marks) > 1
            if may_be_thousands and has_other_numbers:
                raise ValueError(
                    f"In {column.index.name} {marked.index[0]}, the mark in {marked.iloc[0]!r} "
                    "may separate thousands or decimals. Read the file with pd.read_csv, with its "
                    f"thousands={mark!r} or decimal={mark!r} and with "
                    "dtype={<the column of tracks>: str}, and pass the DataFrame."
                )


def _with(mark: str, column: pd.Series) -> pd.Series:
    return column[column.str.contains(mark, regex=False)]


def _check_for_merged_cells(names: pd.DataFrame, times: pd.Series, columns: Columns) -> None:
    """Look for names that stand only on the first of their rows, as they do in merged cells.

    The other rows then look like spots on no track. Those come at any time, however, and stand
    beside tracks of several spots.
    """
    is_blank = names.isna().any(axis=1)
    named = names[~is_blank]
    time_since_row_above = times.diff().fillna(0)[is_blank]
    labels = [column.name for column in columns.tracks]
    cause = f"The spot in {names.index.name} {is_blank.idxmax()} lacks a name under {labels}."
    advice = (
        "If a name stands only on its first row, as in merged cells, read the table with pandas, "
        f"with dtype=str, and fill the names down: table[{labels}] = table[{labels}].ffill(). If "
        "spots with no name are on no track, drop them."
    )

    each_name_stands_once = not named.duplicated().any() and time_since_row_above.any()
    lacks_only_its_film = names.iloc[:, -1][is_blank].notna().any()
    if each_name_stands_once or lacks_only_its_film:
        raise ValueError(f"{cause} {advice}")
    most_are_blank = is_blank.sum() > len(named)
    if most_are_blank and (time_since_row_above > 0).all():
        _checks.warn(f"{cause} So do most others, and all of them are left out. {advice}")
