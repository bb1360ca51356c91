"""Running the rules that are fitted, and checking what a user's own `simulate` returns."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .. import _checks
from .. import simulate as samplers
from .._types import Floats
from ..surface import Surface
from ..team import Team, checked, is_frozen

Simulate = Callable[..., pd.DataFrame]

# A run that is over in a moment, yet long enough for any team that can move to do so.
_PROBE_COUNT, _PROBE_TIMES = 20, np.arange(0, 300.0, 30)


def trajectories(
    team: Team, count: int, times: Floats, *, seed: int, surface: Surface | None = None
) -> pd.DataFrame:
    """The default rules: `sl.trajectories`, without a progress line under the fit's own."""
    return samplers.trajectories(team, count, times, surface=surface, seed=seed, progress=False)


@dataclass(frozen=True)
class Simulator:
    """A team, and the function that moves it. Only the default function takes a surface."""

    team: Team
    simulate: Simulate = trajectories
    surface: Surface | None = None

    def __post_init__(self) -> None:
        checked(self.team)
        _checks.instance("simulate", self.simulate, Callable, "a function like sl.trajectories")
        if self.surface is not None and self.simulate is not trajectories:
            raise ValueError(
                "Give surface or simulate, and not both. A surface is for the package's own "
                "rules, and your own simulate must make its own ends and defects."
            )

    def traces(self, r: float, count: int, times: Floats, seed: int) -> Floats:
        """Displacements with a row for each time, in single precision for speed."""
        options = {} if self.surface is None else {"surface": self.surface}
        result = self.simulate(self.team._replace(r=r), count, times.copy(), seed=seed, **options)
        values = np.ascontiguousarray(result, "float32")
        _require_displacements(values, len(times), count)
        return values

    def require_usable(self) -> None:
        """Refuse a team that cannot move, and a function that ignores its seed or r."""
        first = self._probe(r=1, seed=1)
        if not first.any() and is_frozen(self.team):
            raise ValueError(
                "The team must move, but this one is frozen: two-legged spiders on a tether of "
                "d = 1 cannot take a step, whatever the rates. Check team's d and legs."
            )
        if self.simulate is trajectories:
            return
        if not first.any():
            raise ValueError("simulate must move the team, but it gave only displacements of 0.")
        if not np.array_equal(first, self._probe(r=1, seed=1)):
            raise ValueError("simulate must use its seed, but the same seed gave other traces.")
        if np.array_equal(first, self._probe(r=1, seed=2)):
            raise ValueError("simulate must use its seed, but two seeds gave the same traces.")
        if np.array_equal(first, self._probe(r=0.1, seed=1)):
            raise ValueError("simulate must use team.r, but two values of r gave the same traces.")
        if not np.ptp(first, axis=1).any():
            raise ValueError("simulate must move each trace in its own way, but all are the same.")

    def _probe(self, r: float, seed: int) -> Floats:
        return self.traces(r, _PROBE_COUNT, _PROBE_TIMES, seed)


def _require_displacements(values: Floats, rows: int, columns: int) -> None:
    if values.shape != (rows, columns):
        raise ValueError(
            f"simulate must return {rows} rows of times and {columns} columns of traces. "
            f"It gave the shape {values.shape}."
        )
    if np.isnan(values).any():
        raise ValueError(
            "simulate must return no NaN, but some of its traces have gaps or end early. The fit "
            "adds the gaps of your own tracks itself, and it cannot fit teams that fall off."
        )
    if np.isinf(values).any():
        raise ValueError("simulate must return finite displacements, but some are infinite.")
    if values[0].any():
        raise ValueError(
            "simulate must return displacements, which are 0 at time 0. Subtract the first row."
        )
