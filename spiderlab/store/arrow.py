"""From a DataFrame to an Arrow table and back, mending what pyarrow alone would change."""

import json
import re
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

# Arrow keeps column labels as text, and can turn that back into these kinds of label only.
_READABLE_LABELS = re.compile(r"u?int\d+|float\d+|integer|floating|datetime.*|decimal|bytes")
# Arrow keeps the values of these dtypes, but may return them in another.
_LOST_DTYPES = re.compile(r"object|boolean|(U?Int|Float)\d+|string|datetime64\[s\]")
_JSON_KINDS = {"bool", "int", "float", "str"}
_CELLS = {"json": json.loads, "list": np.ndarray.tolist, "tuple": lambda cell: tuple(cell.tolist())}


def to_table(frame: pd.DataFrame) -> tuple[pa.Table, dict[int, str]]:
    """The table without its attrs, and the kind of cell in each column that Arrow would change."""
    bare, cell_kinds = frame.copy(deep=False), {}
    bare.attrs = {}
    for place in np.flatnonzero(bare.dtypes == "object").tolist():
        column = bare.iloc[:, place]
        kinds = {type(_unboxed(cell)).__name__ for cell in column.dropna()}
        if kinds in ({"tuple"}, {"list"}):
            cell_kinds[place] = kinds.pop()
        elif len(kinds) > 1 and kinds & {"bool", "str"} and kinds <= _JSON_KINDS:
            # describe() puts counts and words in one column, which Parquet can hold only as text.
            texts = column.map(lambda cell: json.dumps(_unboxed(cell)), na_action="ignore")
            bare.isetitem(place, texts)
            cell_kinds[place] = "json"
    return pa.Table.from_pandas(bare), cell_kinds


def _unboxed(cell: Any) -> Any:
    return cell.item() if isinstance(cell, np.generic) else cell


def to_frame(table: pa.Table, cell_kinds: dict[str, str]) -> pd.DataFrame:
    """The DataFrame that was saved. Labels that cannot be restored, such as intervals, are text."""
    layout = table.schema.pandas_metadata
    saved_labels = [dict(level) for level in layout["column_indexes"]]
    for level in layout["column_indexes"]:
        if not _READABLE_LABELS.fullmatch(level["pandas_type"]):
            level.update(pandas_type="unicode", numpy_type="object")
    frame: pd.DataFrame = table.replace_schema_metadata({"pandas": json.dumps(layout)}).to_pandas()
    for number, level in enumerate(saved_labels):
        if level["pandas_type"] in ("bool", "boolean"):  # Arrow reads the text "False" as true.
            frame = frame.rename(columns={"False": False, "True": True}, level=number)
            if len(saved_labels) == 1:
                frame.columns = frame.columns.astype(level["numpy_type"])

    # The layout describes the columns first, and then the levels of the index, unless a range.
    width, saved = frame.shape[1], layout["columns"]
    for place, dtype in enumerate(frame.dtypes):
        if kind := cell_kinds.get(str(place)):
            cells = frame.iloc[:, place].astype(object).map(_CELLS[kind], na_action="ignore")
            frame.isetitem(place, cells.astype(object))
        elif wanted := _lost_dtype(saved[place], dtype):
            frame.isetitem(place, frame.iloc[:, place].astype(wanted))
    levels = []
    for number, description in enumerate(saved[width:]):
        level = frame.index.get_level_values(number)
        levels.append(level.astype(_lost_dtype(description, level.dtype) or level.dtype))
    return frame.set_index(levels) if levels else frame


def _lost_dtype(saved: dict[str, Any], loaded: Any) -> Any:
    """The dtype that a column had, if Arrow has returned it in another, and otherwise None."""
    if saved["pandas_type"] == "categorical" and loaded != "category":
        return pd.CategoricalDtype(ordered=saved["metadata"]["ordered"])
    is_lost = saved["numpy_type"] != str(loaded) and saved["pandas_type"] != "datetimetz"
    return saved["numpy_type"] if is_lost and _LOST_DTYPES.fullmatch(saved["numpy_type"]) else None
