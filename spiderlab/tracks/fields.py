"""From the fields of a few columns, which may be text, to spots with numbers."""

import re
import warnings

import numpy as np
import pandas as pd

from .._memory import require_memory
from .unpack import IF_TOO_LARGE

# How trackers, R and spreadsheets write that there is no value.
MISSING = ["", "NaN", "nan", "NAN", "NA", "N/A", "n/a", "#N/A", "None", "null", "NULL", "<NA>"]
BYTES_A_SPOT = 130  # The most memory in use while the spots are sorted and put on their frames.
_WHOLE = r"(0|-?[1-9]\d{0,17})(?:[.,]0+)?"


def spots(columns: list[pd.Series]) -> pd.DataFrame:
    """The rows that are spots of a track. The last two columns are the times and the positions."""
    *keys, time, position = columns
    require_memory(BYTES_A_SPOT * len(time), IF_TOO_LARGE)
    text = {"time": _text(time), "position": _text(position)}
    found = pd.DataFrame({role: _numbers(column) for role, column in text.items()})
    # The rows of units under the heading end where the first number comes.
    is_data = found.notna().any(axis=1).cummax()
    names = pd.DataFrame(dict(enumerate(map(_track_names, [key[is_data] for key in keys]))))
    found["track"] = joined(names) if len(keys) > 1 else names[0]
    is_seen = is_data & text["position"].notna() & ~np.isinf(found["position"])
    is_spot = is_seen & found["track"].notna()
    if not is_spot.any() or text["time"][is_spot].isna().all():
        empty = [column.name for column in columns if _text(column[is_data]).isna().all()]
        raise ValueError(
            "source must have a spot with a track, a time and a position, and has none. Its empty "
            f"columns are {empty}. Name other columns, or export the spots again after tracking."
        )

    for role, column in text.items():
        if (is_wrong := is_spot & ~np.isfinite(found[role])).any():
            row, place = is_wrong.idxmax(), column.index.name
            value = "" if pd.isna(column[row]) else str(column[row])
            advice = _for_a_clock(value, column.name) or f"Correct or delete that {place}."
            raise ValueError(
                f"{role} must name a column of plain numbers, but in {place} {row}, track "
                f"{found['track'][row]} has {value!r} under {column.name!r}. {advice}"
            )
    _require_no_thousands([column[is_spot] for column in text.values()])
    if not is_spot.equals(is_seen):
        _require_named(names[is_seen[is_data]], found["time"][is_seen], keys)
    return found[is_spot]


def joined(names: pd.DataFrame) -> pd.Series:
    """One name, such as "A/7", for the names in each row. If one is missing, so is the whole."""
    groups = names.groupby(list(names), observed=True)
    labels = pd.Index(["/".join(map(str, key)) for key in groups.size().index])
    codes = groups.ngroup().fillna(-1).astype(int)
    return pd.Series(pd.Categorical.from_codes(codes, labels), names.index)


def _for_a_clock(value: str, name: object) -> str:
    """Advice for a date or a time of day. Only the user knows if 01/02 is in January."""
    if re.match(r"(\d+ days? )?\d+:\d\d", value):
        clock = f"pd.to_timedelta(table[{name!r}])"
    elif re.search(r"\d:\d\d|\d[-/.]\w+[-/.]\d", value):
        order = "" if re.match(r"\d{4}", value) else ", dayfirst=<True or False>"
        clock = f"pd.to_datetime(table[{name!r}], format='mixed', utc=True{order})"
    else:
        return ""
    return (
        f"Read the table with pandas, and turn dates or times into seconds: clock = {clock}; "
        f"table[{name!r}] = (clock - clock.min()).dt.total_seconds()"
    )


def _require_named(names: pd.DataFrame, times: pd.Series, keys: list[pd.Series]) -> None:
    """Refuse names that stand only on the first of their rows, as they do in merged cells."""
    is_blank, steps = names.isna().any(axis=1), times.diff().fillna(0)
    named, blank_steps = names[~is_blank], steps[is_blank]
    # Spots that are on no track come at any time, and stand beside tracks of several spots.
    if (
        (not named.duplicated().any() and blank_steps.any())
        or ((blank_steps > 0).all() and len(blank_steps) > len(named))
        or names.iloc[:, -1][is_blank].notna().any()
    ):
        columns = [key.name for key in keys]
        raise ValueError(
            f"The spot in {names.index.name} {is_blank.idxmax()} lacks a name under {columns}. If "
            "a name stands only on its first row, as in merged cells, read the table with pandas "
            f"and fill the names down: table[{columns}] = table[{columns}].ffill(). If spots with "
            "no name are on no track, drop them."
        )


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


def _require_no_thousands(columns: list[pd.Series]) -> None:
    """Refuse 1,234 where it may mean a thousand and more: beside 999, or beside 0.5."""
    columns = [column for column in columns if column.dtype.kind not in "iuf"]
    marks = [mark for mark in ",." if any(c.str.contains(mark, regex=False).any() for c in columns)]
    for column in columns if "," in marks else []:
        for mark in marks:
            marked = column[column.str.contains(mark, regex=False)]
            is_grouped = len(marked) and marked.str.fullmatch(r"-?[1-9]\d{0,2}[.,]\d{3}").all()
            if is_grouped and (len(marked) < len(column) or len(marks) > 1):
                raise ValueError(
                    f"In {column.index.name} {marked.index[0]}, the mark in {marked.iloc[0]!r} "
                    "may separate thousands or decimals. Read the file with pd.read_csv, with its "
                    f"thousands={mark!r} or decimal={mark!r}, and pass the DataFrame."
                )


def _track_names(column: pd.Series) -> pd.Series:
    """Whole numbers if all the names are, and otherwise text. A spot on no track gets NaN."""
    codes, spellings = pd.factorize(column)
    spelt = pd.Series(spellings, dtype=object).map(str).str.strip()
    names = spelt[~spelt.isin(MISSING)]
    if (digits := names.str.extract(f"^{_WHOLE}$")[0]).notna().all():
        names = digits.map(int).astype("Int64")
    elif words := sorted(set(spelt) & set(MISSING) - {""}):
        message = f"The spots whose track is {words} are taken to be on no track, and left out."
        warnings.warn(f"{message} If that is a track's name, rename it.", stacklevel=4)
    return names.astype("category").reindex(codes).set_axis(column.index)
