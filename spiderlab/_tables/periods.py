"""Tables of boundary periods, and the matrices that are drawn as heatmaps."""

import numpy as np
import pandas as pd

from .. import _checks
from .._types import Integers
from ..team import Team
from .columns import (
    SETTINGS,
    flat,
    numbers,
    require_one_team,
    require_unique,
    warn_of_a_join,
)


def offsets(periods: pd.DataFrame) -> tuple[Integers, int]:
    """One team's offsets, with a column for each rank, and its tether (0 if that is unknown)."""
    _checks.frame("periods", periods, "the columns that sl.boundary_periods gives", ("offset_0",))
    table = flat(periods)
    require_one_team("periods", table)
    team = dict(zip(Team._fields, periods.attrs.get("team", ()), strict=False))
    team |= {key: table[key].iloc[0] for key in Team._fields if key in table}

    # In a sweep, smaller teams leave the last ranks empty.
    ranks = table.filter(regex=r"^offset_\d+$").dropna(axis=1, how="all")
    names = [f"offset_{rank}" for rank in range(int(team.get("w", ranks.shape[1])))]
    if ranks.isna().any(axis=None):
        raise ValueError(
            "periods must be of one team, but only some rows have all the offsets, as when teams "
            "of two sizes are joined. Pass one team's at a time."
        )
    if sorted(ranks.columns) != sorted(names):
        raise ValueError(f"periods must have each of offset_0 to {names[-1]} once. Keep them all.")
    values = numbers("periods", ranks[names])
    if values[:, 0].any() or (np.diff(values) < 0).any() or (values % 1).any():
        raise ValueError(
            "periods must have whole offsets that rise from 0 along each row. Pass the rows that "
            "sl.boundary_periods gave, and not a summary of them."
        )
    if "period" in table and table["period"].duplicated().any() and len(team) < len(Team._fields):
        warn_of_a_join("periods", "period", axis=0)
    return values.astype(np.int64), int(team.get("d", 0))


def grid(name: str, frame: pd.DataFrame, rows: str, columns: str) -> pd.DataFrame:
    """A matrix sorted by its numeric labels. `rows` and `columns` name its two axes."""
    table = flat(frame)
    require_one_team(name, table)
    table = table.drop(columns=list(SETTINGS), errors="ignore")
    table = table.set_index(rows) if rows in table else table
    labels = pd.to_numeric(table.columns, errors="coerce")
    if frame.columns.name == rows or table.index.nlevels > 1 or pd.isna(labels).any():
        raise ValueError(
            f"{name} must be a DataFrame with a row for each {rows} and a column for each "
            f"{columns}. Turn it with .T, or spread a long table with .pivot(…)."
        )
    require_unique(name, table.index, rows)
    return table.set_axis(labels, axis=1).sort_index().sort_index(axis=1)
