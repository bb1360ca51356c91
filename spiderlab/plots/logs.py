"""An event log that is checked to be whole. Pictures replay it, so one lost hop would spoil all."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from .. import _checks, _tables, simulate
from ..team import Team

_COLUMNS = {"time", "spider", "leg", "from", "to", "cleaved", "state"}
_FIX = "Pass the whole log. For a stretch of time, use plots.kymograph(log, between=(first, last))."


@lru_cache(maxsize=2)
def _moves(team: Team, t_max: float, start: str, seed: int) -> Any:
    whole = simulate.events(team, t_max, start=start, seed=seed, progress=False)
    return whole[["spider", "to"]].to_numpy()


class Log:
    """The hops from `sl.events` in order of time. Only hops at the end may be missing."""

    def __init__(self, events: pd.DataFrame) -> None:
        _checks.instance("events", events, pd.DataFrame, "a DataFrame from sl.events")
        hops = _tables.flat(events)
        if not (set(hops.columns) >= _COLUMNS and {"team", "start", "t_max"} <= set(events.attrs)):
            raise ValueError(
                "events must be a DataFrame from sl.events, with all its columns and its .attrs. "
                "A CSV file loses the .attrs, so keep a log with sl.save."
            )
        self.hops = hops = hops.sort_values("time", kind="stable")
        self.team, self.start = Team(*events.attrs["team"]), events.attrs["start"]
        self.t_max, seed = float(events.attrs["t_max"]), events.attrs.get("seed")
        # The seed gives the whole run again, to compare with. With or without a seed, each leg
        # must leave from the site where it last landed.
        moves = hops[["spider", "to"]].to_numpy()
        whole = moves if seed is None else _moves(self.team, self.t_max, self.start, seed)
        landed = hops.groupby(["spider", "leg"])["to"].shift().fillna(hops["leg"])
        if not np.array_equal(moves, whole[: len(moves)]) or (hops["from"] != landed).any():
            raise ValueError(f"events must be a whole log, but hops are missing or added. {_FIX}")
        self._end = self.t_max if len(moves) == len(whole) else max(hops["time"], default=0)

    def checked_time(self, name: str, value: Any) -> float:
        """A time that the log covers. A log that was cut short covers up to its last hop."""
        time = _checks.real(name, value, 0, self.t_max)
        if time > self._end:
            raise ValueError(
                f"events must be a whole log, but hops after t = {self._end:g} are missing. {_FIX}"
            )
        return time

    def checked_stretch(self, between: Any) -> tuple[float, float]:
        """Two increasing times that the log covers. None stands for the whole run."""
        if between is None:
            return 0.0, self.checked_time("between", self.t_max)
        if np.shape(between) != (2,):
            raise TypeError(f"between must be two times, such as (200, 400), not {between!r}")
        first, last = (self.checked_time("each time in between", time) for time in between)
        if first >= last:
            raise ValueError(f"between must be an earlier time and a later one, not {between!r}")
        return first, last
