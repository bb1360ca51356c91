"""From the fields of three columns, which may be text, to spots with numbers."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

# How trackers, R and spreadsheets write that there is no value.
_MISSING = ["", "NaN", "nan", "NAN", "NA", "N/A", "n/a", "#N/A", "None", "null", "NULL", "<NA>"]
_WHOLE = r"(0|-?[1-9]\d{0,17})(?:[.,]0+)?"


def spots(table: pd.DataFrame, names: dict[str, Any]) -> pd.DataFrame:
    """The rows that are spots of a track, with their times and positions as floats."""
    text = {role: _text(table[role]) for role in ("time", "position")}
    found = pd.DataFrame({role: _numbers(column) for role, column in text.items()})
    # The rows of units under the heading end where the first number comes.
    is_data = found.notna().any(axis=1).cummax()
    found["track"] = _track_names(table["track"][is_data])
    is_spot = found["track"].notna() & text["position"].notna()
    if not is_spot.any():
        raise ValueError(f"source must have a spot with a track, a time and a position in {names}")

    for role in text:
        if (is_wrong := is_spot & ~np.isfinite(found[role])).any():
            row = is_wrong.idxmax()
            raise ValueError(
                f"{role} must name a column of plain numbers, but in {table.index.name} {row}, "
                f"track {found['track'][row]} has {str(table[role][row])!r} under "
                f"{names[role]!r}. Correct or delete that {table.index.name}."
            )
    _require_no_thousands([column[is_spot] for column in text.values()])
    return found[is_spot]


def _text(column: pd.Series) -> pd.Series:
    """Numbers as they are, and all else as trimmed text, with NaN for what is missing."""
    if column.dtype.kind in "iuf":
        return column
    text = column.astype(str).str.strip()
    return text.mask(column.isna() | text.isin(_MISSING))


def _numbers(column: pd.Series) -> pd.Series:
    if column.dtype.kind not in "iuf":
        column = column.str.replace(",", ".").str.replace("\N{MINUS SIGN}", "-")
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
    names = spelt[~spelt.isin(_MISSING)]
    if (digits := names.str.extract(f"^{_WHOLE}$")[0]).notna().all():
        names = digits.map(int).astype("Int64")
    elif words := sorted(set(spelt) & set(_MISSING) - {""}):
        message = f"The spots whose track is {words} are taken to be on no track, and left out."
        warnings.warn(f"{message} If that is a track's name, rename it.", stacklevel=4)
    return names.astype("category").reindex(codes).set_axis(column.index)
