"""An event log that is known to be whole, since pictures are made by replaying it."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from .. import _checks, _tables, rules, simulate
from ..team import Team

_COLUMNS = {"time", "spider", "leg", "from", "to", "cleaved", "state"}
_FIX = "Pass the whole log. For a stretch of time, use plots.kymograph(log, between=(first, last))."


@lru_cache(maxsize=2)
def _moves(team: Team, t_max: float, start: str, seed: int) -> Any:
    whole = simulate.events(team, t_max, start=start, seed=seed, progress=False)
    return whole[["spider", "to"]].to_numpy()


class Log:
    """The hops from `sl.events` in order of time, with none missing before the last."""

    def __init__(self, events: pd.DataFrame) -> None:
        if not isinstance(events, pd.DataFrame):
            kind = type(events).__name__
            raise TypeError(f"events must be a DataFrame from sl.events, not a {kind}")
        hops = _tables.flat(events)
        if not (set(hops.columns) >= _COLUMNS and {"team", "start", "t_max"} <= set(events.attrs)):
            raise ValueError(
                "events must be a DataFrame from sl.events, with all its columns and its .attrs. "
                "A CSV file loses those: keep a log with sl.save."
            )
        self.hops = hops.sort_values("time", kind="stable")
        self.team, self.start = Team(*events.attrs["team"]), events.attrs["start"]
        self.t_max = float(events.attrs["t_max"])
        moves = self.hops[["spider", "to"]].to_numpy()
        # The seed gives the whole run again. A log made by other means can only be read through.
        seed = events.attrs.get("seed")
        whole = moves if seed is None else _moves(self.team, self.t_max, self.start, seed)
        if not (np.array_equal(moves, whole[: len(moves)]) and self._follows_on()):
            raise ValueError(f"events must be a whole log, but hops are missing or added. {_FIX}")
        self._is_cut_short = len(moves) < len(whole)

    def _follows_on(self) -> bool:
        """Whether each leg leaves from where it last landed."""
        landed = self.hops.groupby(["spider", "leg"])["to"].shift().fillna(self.hops["leg"])
        return bool((self.hops["from"] == landed).all())

    def state_at(self, time: float) -> rules.State:
        """The state in force at a time."""
        spiders = list(rules.initial(self.team, self.start))
        past = self.hops.loc[self.hops["time"] <= time, ["spider", "leg", "to"]]
        for index, leg, to in past.to_numpy().tolist():
            spiders[index] = rules.landed(spiders[index], leg, to)
        return tuple(spiders)

    def checked_time(self, name: str, time: Any) -> float:
        """A time that the log covers. One that was cut short is good up to its last hop."""
        time = _checks.real(name, time, 0, self.t_max)
        last = float(self.hops["time"].iloc[-1]) if len(self.hops) else 0.0
        if time > last and self._is_cut_short:
            raise ValueError(
                f"events must be a whole log, but hops after t = {last:g} are missing. {_FIX}"
            )
        return float(time)

    def checked_stretch(self, between: Any) -> tuple[float, float]:
        if between is None:
            return 0.0, self.checked_time("between", self.t_max)
        if np.shape(between) != (2,):
            raise TypeError(f"between must be two times, such as (200, 400), not {between!r}")
        first, last = (self.checked_time("each time in between", time) for time in between)
        if first >= last:
            raise ValueError(f"between must be an earlier time and a later one, not {between!r}")
        return first, last
