"""What a sampler asks of the kernels, as values that can be sent to another process."""

import dataclasses
import math
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .kernels import lanes, samplers
from .team import Team, is_frozen, span
from .version import __version__

Floats = NDArray[np.float64]


class Leap(NamedTuple):
    diffusion_constant: float = 0.0  # 0 for no leaps.
    standard_error: float = 0.0
    margin: int = 0


@dataclasses.dataclass(frozen=True, eq=False)
class Job(ABC):
    team: Team
    start: str
    seed: int

    @abstractmethod
    def run(self, first: int, count: int, control: Floats) -> Floats:
        """The rows of samples `first` to `first + count − 1`."""

    @abstractmethod
    def frame(self, rows: Floats) -> pd.DataFrame:
        """The sampler's result, from the rows of all its samples."""

    @abstractmethod
    def ticks(self) -> float:
        """Roughly the ticks that one sample takes."""

    @abstractmethod
    def numbers(self) -> float:
        """The numbers that one sample gives."""

    def attrs(self) -> dict[str, Any]:
        return {"team": self.team, "start": self.start, "seed": self.seed, "version": __version__}

    def _lanes(self) -> lanes.Lanes:
        team = self.team
        return lanes.allocate(team.w, team.legs, span(team), team.r, team.rebind)

    def _legs_on_substrate(self) -> int:
        return {"all": self.team.legs, "front": 1, "product": 0}[self.start]

    def _key(self) -> NDArray[np.uint64]:
        # The team is a part of the key, so that one seed gives independent results for two teams.
        team = self.team
        words = (team.w, span(team), team.legs, team.rebind, *team.r.as_integer_ratio())
        sequence = np.random.SeedSequence(self.seed, spawn_key=words)
        return np.asarray(sequence.generate_state(2, np.uint64), np.uint64)


@dataclasses.dataclass(frozen=True, eq=False)
class Periods(Job):
    def run(self, first: int, count: int, control: Floats) -> Floats:
        rows = np.zeros((count, self.team.w + 2))
        slots, start = samplers.empty_slots(), self._legs_on_substrate()
        samplers.periods(self._lanes(), slots, start, self._key(), first, rows, control)
        rows[:, 2:].sort(axis=1)
        return rows

    def frame(self, rows: Floats) -> pd.DataFrame:
        names = [f"offset_{rank}" for rank in range(self.team.w)]
        frame = pd.DataFrame(rows[:, 2:].astype(np.int64), columns=names, copy=False)
        frame.insert(0, "steps", rows[:, 0])
        frame.insert(1, "duration", rows[:, 1])
        return frame.rename_axis("period")

    def ticks(self) -> float:
        # Twice the wait for the first substrates. Large teams at small r can take far longer.
        legs = self.team.w * self.team.legs
        return 2 * legs * (1 + math.log(legs)) / self.team.r

    def numbers(self) -> float:
        return self.team.w + 2


@dataclasses.dataclass(frozen=True, eq=False)
class Trajectories(Job):
    times: Floats
    method: str = "exact"
    leap: Leap = dataclasses.field(default=Leap(), kw_only=True)

    def run(self, first: int, count: int, control: Floats) -> Floats:
        rows = np.zeros((count, len(self.times) + 1))
        if is_frozen(self.team):
            rows[:, -1] = np.inf if self._goal() else 0
            return rows
        # Copied, since a cluster may deliver the times read-only, for which numba would recompile.
        walk = samplers.Walk(
            self.times.copy(),
            self._goal(),
            self._stretch_ticks(),
            self.leap.diffusion_constant,
            self.leap.margin,
        )
        slots, start = samplers.empty_slots(), self._legs_on_substrate()
        samplers.walks(self._lanes(), slots, start, self._key(), first, rows, control, walk)
        return rows

    def frame(self, rows: Floats) -> pd.DataFrame:
        index, columns = pd.Index(self.times, name="time"), pd.RangeIndex(len(rows), name="trace")
        return pd.DataFrame(rows[:, :-1].T, index, columns, copy=False)

    def ticks(self) -> float:
        if is_frozen(self.team):
            return len(self.times)
        stepped = float(self.times[-1])
        if diffusion := self.leap.diffusion_constant:
            # A team that has ranged so far has spent about this long at or near the boundary.
            reach = math.sqrt(2 * diffusion * stepped)
            stepped = min(stepped, reach * (2 * self.leap.margin / diffusion + 3 / self.team.r))
        return stepped * self.team.w * self.team.legs + 50 * len(self.times)

    def numbers(self) -> float:
        return len(self.times) + 1

    def attrs(self) -> dict[str, Any]:
        attrs = super().attrs() | {"method": self.method}
        if self.method == "leap":
            attrs["diffusion_constant"] = self.leap.diffusion_constant
            attrs["diffusion_constant_se"] = self.leap.standard_error
        return attrs

    def _goal(self) -> int:
        return lanes.FAR

    def _stretch_ticks(self) -> int:
        if not self.leap.diffusion_constant:
            return samplers.STRETCH_TICKS
        # Look for a leap about as often as the team moves by half the margin.
        time = (self.leap.margin / 2) ** 2 / (2 * self.leap.diffusion_constant)
        return int(np.clip(time * self.team.w * self.team.legs, 512, samplers.STRETCH_TICKS))


@dataclasses.dataclass(frozen=True, eq=False)
class Arrivals(Trajectories):
    distance: float = 0.0

    def frame(self, rows: Floats) -> pd.DataFrame:
        time = rows[:, -1]
        return pd.DataFrame({"time": time, "arrived": np.isfinite(time)}).rename_axis("trace")

    def ticks(self) -> float:
        # Where most traces arrive, the few late ones make the mean go as √t_max.
        t_max, legs = float(self.times[-1]), self.team.w * self.team.legs
        until_arrival = (self.distance + 1) * (math.sqrt(6 * legs * t_max) + 1 / self.team.r)
        return min(super().ticks(), until_arrival * legs + 50)

    def attrs(self) -> dict[str, Any]:
        return super().attrs() | {"distance": self.distance, "t_max": float(self.times[-1])}

    def _goal(self) -> int:
        # The fewest hops whose displacement, as the float that users see, is >= distance.
        legs = self.team.w * self.team.legs
        hops = math.ceil(self.distance * legs)
        return min(near for near in (hops - 1, hops, hops + 1) if near / legs >= self.distance)


@dataclasses.dataclass(frozen=True, eq=False)
class Events(Job):
    t_max: float

    def run(self, first: int, count: int, control: Floats) -> Floats:
        state, slots = self._lanes(), samplers.empty_slots()
        start, key, parts = self._legs_on_substrate(), self._key(), []
        while True:
            rows = np.empty((2**16, 7))
            filled = samplers.hops(state, slots, start, key, self.t_max, rows, control)
            parts.append(rows[:filled])
            if filled < len(rows):
                return np.concatenate(parts)

    def frame(self, rows: Floats) -> pd.DataFrame:
        frame = pd.DataFrame(rows[:, 1:5].astype(np.int64), columns=["spider", "leg", "from", "to"])
        frame.insert(0, "time", rows[:, 0])
        frame["cleaved"] = rows[:, 5] > 0
        frame["state"] = pd.Categorical.from_codes(1 * (rows[:, 6] == 0), pd.Index(["B", "D"]))
        return frame

    def ticks(self) -> float:
        return 3 * self.team.w * self.team.legs * self.t_max

    def numbers(self) -> float:
        # Every tick is a hop, once the first substrates are gone.
        legs = self.team.w * self.team.legs
        return 7 * legs * self.t_max * min(1, self.team.r * self.t_max)

    def attrs(self) -> dict[str, Any]:
        return super().attrs() | {"t_max": self.t_max}
