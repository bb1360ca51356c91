"""The code that we suggest when a sweep is too large for memory: a loop over its teams."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .surface import Surface
from .team import Team

# By the sampler's name: a summary of one team's table, small enough to keep for every team.
_SUMMARIES = {
    "boundary_periods": 'table[["steps", "duration"]].agg(["mean", "sem"])',
    "trajectories": "sl.msd(table)",
    "first_passage": 'table["arrived"].agg(["mean", "sem"])',
}
# More times than this would fill the screen, so the code refers to them by name.
_MOST_TIMES_SHOWN = 20


def loop_over_teams(sampler: str, teams: list[Team], arguments: Mapping[str, Any]) -> str:
    """The advice for a sweep that was called with these arguments, which are given by name."""
    written = {name: _as_code(value) for name, value in arguments.items() if value is not None}
    call = ", ".join(f"{name}={code or name}" for name, code in written.items())
    words = "Each team alone would fit, so run one at a time, and keep only a summary of each."
    for name, code in written.items():
        if code is None:
            words += f" Below, `{name}` stands for the value that you passed."
    each_team = _teams_as_code(teams)
    imports = "    import itertools\n" if "itertools" in each_team else ""
    return (
        f"{words}\n\n"
        f"{imports}"
        "    summaries = {}\n"
        f"    for values in {each_team}:\n"
        "        team = sl.Team(*values)\n"
        f"        table = sl.sweep(sl.{sampler}, [team], {call})\n"
        f"        summaries[team] = {_SUMMARIES.get(sampler, 'table.describe()')}\n"
        "        del table  # This frees its memory for the next team.\n"
    )


def _teams_as_code(teams: list[Team]) -> str:
    """Code for each team's (w, d, r, legs, rebind). It is short if the teams form a grid."""
    axes = [list(dict.fromkeys(values)) for values in zip(*teams, strict=True)]
    if math.prod(map(len, axes)) == len(teams):
        return f"itertools.product({', '.join(map(repr, axes))})"
    return repr([tuple(team) for team in teams])


def _as_code(value: Any) -> str | None:
    """Code that gives this value, or None if there is no short way to write it."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, Surface):
        return f"sl.Surface(sites={value.sites}, defects={value.defects!r})"
    if isinstance(value, Path):
        return repr(str(value))
    if isinstance(value, np.ndarray) and len(value) <= _MOST_TIMES_SHOWN:
        return repr(value.tolist())
    if type(value) in (bool, int, float, str):
        return repr(value)
    return None
