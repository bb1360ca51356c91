"""What each sampler asks of the kernels, as a checked value that can be sent to another process."""

import dataclasses
import math
from abc import ABC, abstractmethod
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .. import _checks
from .._version import STREAMS_VERSION, __version__
from ..exact import sizes
from ..team import STARTS, Team, checked, is_frozen, span
from .kernels import compiler, lanes, samplers

Floats = NDArray[np.float64]


class Leap(NamedTuple):
    diffusion_constant: float = 0.0  # 0 for no leaps.
    standard_error: float = 0.0
    margin: int = 0


@dataclasses.dataclass(eq=False, kw_only=True)
class Job(ABC):
    team: Team
    seed: int | None
    start: str = "all"

    SMALLER: ClassVar = "Lower count, or the times or teams, and reduce each part in turn."

    def __post_init__(self) -> None:
        self.team, self.start = checked(self.team), _checks.choice("start", self.start, STARTS)
        self.seed = None if self.seed is None else _checks.seed(self.seed)

    @abstractmethod
    def run(self, samples: range, control: Floats) -> Floats:
        """The rows of these samples, or of the first control[BEGUN] if asked to wind up."""

    @abstractmethod
    def frame(self, rows: Floats) -> pd.DataFrame:
        """The sampler's result, from the rows of all its samples."""

    @abstractmethod
    def ticks(self) -> float:
        """The ticks that a sample takes on average, or fewer where that is not known."""

    @abstractmethod
    def numbers(self, tidy: bool) -> float:
        """The numbers that one sample gives."""

    @abstractmethod
    def way_out(self) -> str:
        """What to do if this takes too long."""

    def least_seconds(self) -> float:
        """A sample's core time on a fast machine. It only refuses requests, and cuts none."""
        return self.ticks() * min(0.45 + 0.075 * self.team.w, 2) * 1e-9

    def seconds_shown(self, busy: float, begun: float, done: float) -> float:
        """A lower bound on a sample's core time, from the time spent on those begun."""
        return busy / begun

    def attrs(self) -> dict[str, Any]:
        return {"team": self.team, "start": self.start, "seed": self.seed, "version": __version__}

    def identity(self) -> bytes:
        """All that decides the numbers, but no error, whose last digits may vary."""
        attrs = self.attrs().items()
        settings = [item for item in attrs if item[0] not in ("version", "diffusion_constant_se")]
        return repr((STREAMS_VERSION, sorted(settings))).encode()

    def fingerprint(self) -> str:
        """The same in two processes if they have the same kernels and seed them alike."""
        return f"{STREAMS_VERSION} {compiler.DIGEST} {self._key().tolist()} "

    def _key(self) -> NDArray[np.uint64]:
        # The team is a part of the key, so that one seed gives independent results for two teams.
        team = self.team
        words = (team.w, span(team), team.legs, team.rebind, *team.r.as_integer_ratio())
        sequence = np.random.SeedSequence(self.seed, spawn_key=words)
        return np.asarray(sequence.generate_state(2, np.uint64), np.uint64)

    def _batch(self, first: int, rows: Floats, control: Floats) -> samplers.Batch:
        slots, start = samplers.empty_slots(), self._legs_on_substrate()
        return samplers.Batch(self._lanes(), slots, start, self._key(), first, rows, control)

    def _lanes(self) -> lanes.Lanes:
        team = self.team
        return lanes.allocate(team.w, team.legs, span(team), team.r, team.rebind)

    def _legs_on_substrate(self) -> int:
        return self.team.legs if self.start == "all" else 1


class Chunk(NamedTuple):
    job: Job
    samples: range


class Periods(Job):
    WITH_OFFSETS: ClassVar = True

    def run(self, samples: range, control: Floats) -> Floats:
        rows = np.empty((len(samples), int(self.numbers(False))))
        rows = rows[: samplers.periods(self._batch(samples.start, rows, control))]
        rows[:, 2:].sort(axis=1)
        return rows

    def frame(self, rows: Floats) -> pd.DataFrame:
        names = [f"offset_{rank}" for rank in range(rows.shape[1] - 2)]
        frame = pd.DataFrame(rows[:, 2:].astype(np.int64), columns=names, copy=False)
        frame.insert(0, "steps", rows[:, 0])
        frame.insert(1, "duration", rows[:, 1])
        return frame.rename_axis("period")

    def ticks(self) -> float:
        # The wait for the first substrates alone. Large teams at small r take far longer.
        legs = self.team.w * self.team.legs
        return legs * (1 + math.log(legs)) / self.team.r

    def seconds_shown(self, busy: float, begun: float, done: float) -> float:
        # Long after its start, a period is as likely to end at one moment as at the next. The time
        # spent then counts towards those that are done alone, and towards three more for luck.
        is_settled = busy / begun > 10 * span(self.team) * self.least_seconds()
        return busy / min(begun, done + 3 if is_settled else begun)

    def numbers(self, tidy: bool) -> float:
        return 2 + self.team.w * self.WITH_OFFSETS + 6 * tidy

    def way_out(self) -> str:
        if sizes.period_states(self.team, self.start) <= sizes.limit(self.team):
            return "Raise r, or use sl.exact.boundary_period, which solves this team at any r."
        return "Raise r, or lower w or d."


@dataclasses.dataclass(eq=False, kw_only=True)
class Walks(Job):
    """What trajectories and arrivals share."""

    method: str = "exact"
    times: Floats = dataclasses.field(init=False)
    leap: Leap = dataclasses.field(init=False, default=Leap())

    def __post_init__(self) -> None:
        super().__post_init__()
        self.method = _checks.choice("method", self.method, ("exact", "leap"))

    def run(self, samples: range, control: Floats) -> Floats:
        rows = np.zeros((len(samples), len(self.times) + 1))
        if is_frozen(self.team):
            rows[:, -1], control[samplers.BEGUN] = np.inf if self._goal() else 0, len(samples)
            return rows
        diffusion, _, margin = self.leap
        # Copied, since a cluster may deliver the times read-only, for which numba would recompile.
        walk = samplers.Walk(self.times.copy(), self._goal(), self._stretch(), diffusion, margin)
        return rows[: samplers.walks(self._batch(samples.start, rows, control), walk)]

    def ticks(self) -> float:
        if is_frozen(self.team):
            return len(self.times)
        stepped = float(self.times[-1])
        if diffusion := self.leap.diffusion_constant:
            # A team that has ranged so far has spent about this long at or near the boundary.
            reach = math.sqrt(2 * diffusion * stepped)
            stepped = min(stepped, reach * (2 * self.leap.margin / diffusion + 3 / self.team.r))
        return stepped * self.team.w * self.team.legs + 50 * len(self.times)

    def numbers(self, tidy: bool) -> float:
        return (len(self.times) + 1) * (8 if tidy else 1)

    def way_out(self) -> str:
        if self.method == "exact":
            return "End at an earlier time, or pass method='leap', whose cost grows only as √t."
        return "End at an earlier time."

    def attrs(self) -> dict[str, Any]:
        attrs = super().attrs() | {"method": self.method}
        if self.method == "leap":
            attrs["diffusion_constant"] = self.leap.diffusion_constant
            attrs["diffusion_constant_se"] = self.leap.standard_error
        return attrs

    def identity(self) -> bytes:
        return super().identity() + self.times.astype("<f8").tobytes()

    def _goal(self) -> int:
        return lanes.FAR

    def _stretch(self) -> int:
        if not self.leap.diffusion_constant:
            return samplers.STRETCH_TICKS
        # Look for a leap about as often as the team moves by half the margin.
        time = (self.leap.margin / 2) ** 2 / (2 * self.leap.diffusion_constant)
        return int(np.clip(time * self.team.w * self.team.legs, 512, samplers.STRETCH_TICKS))


@dataclasses.dataclass(eq=False, kw_only=True)
class Trajectories(Walks):
    times: Any

    def __post_init__(self) -> None:
        super().__post_init__()
        self.times = _checks.times(self.times)

    def frame(self, rows: Floats) -> pd.DataFrame:
        index, columns = pd.Index(self.times, name="time"), pd.RangeIndex(len(rows), name="trace")
        return pd.DataFrame(rows[:, :-1].T, index, columns, copy=False)


@dataclasses.dataclass(eq=False, kw_only=True)
class Arrivals(Walks):
    distance: float
    t_max: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self.distance = _checks.real("distance", self.distance, 0, 1e12)
        self.t_max = _checks.real("t_max", self.t_max, 0, _checks.MAX_TIME)
        self.times = np.array([self.t_max])

    def frame(self, rows: Floats) -> pd.DataFrame:
        time = rows[:, -1]
        return pd.DataFrame({"time": time, "arrived": np.isfinite(time)}).rename_axis("trace")

    def ticks(self) -> float:
        # Where most traces arrive, the few late ones make the mean go as √t_max.
        legs = self.team.w * self.team.legs
        until_arrival = (self.distance + 1) * (math.sqrt(6 * legs * self.t_max) + 1 / self.team.r)
        return min(super().ticks(), until_arrival * legs + 50)

    def numbers(self, tidy: bool) -> float:
        return 2 + 6 * tidy

    def attrs(self) -> dict[str, Any]:
        return super().attrs() | {"distance": self.distance, "t_max": self.t_max}

    def _goal(self) -> int:
        # The fewest hops whose displacement, as the float that users see, is >= distance.
        legs = self.team.w * self.team.legs
        hops = math.ceil(self.distance * legs)
        return min(near for near in (hops - 1, hops, hops + 1) if near / legs >= self.distance)


@dataclasses.dataclass(eq=False, kw_only=True)
class Events(Job):
    t_max: float

    SMALLER: ClassVar = "Lower t_max, or use sl.trajectories, which keeps only the times asked for."

    def __post_init__(self) -> None:
        super().__post_init__()
        self.t_max = _checks.real("t_max", self.t_max, 0, _checks.MAX_TIME)

    def run(self, samples: range, control: Floats) -> Floats:
        batch, parts = self._batch(0, np.empty((2**16, 7)), control), []
        while True:
            parts.append(batch.out[: samplers.hops(batch, self.t_max)].copy())
            if len(parts[-1]) < len(batch.out):
                return np.concatenate(parts)

    def frame(self, rows: Floats) -> pd.DataFrame:
        frame = pd.DataFrame(rows[:, 1:5].astype(np.int64), columns=["spider", "leg", "from", "to"])
        frame.insert(0, "time", rows[:, 0])
        frame["cleaved"] = rows[:, 5] > 0
        frame["state"] = pd.Categorical.from_codes(1 * (rows[:, 6] == 0), pd.Index(["B", "D"]))
        return frame

    def ticks(self) -> float:
        return 3 * self.team.w * self.team.legs * self.t_max

    def numbers(self, tidy: bool) -> float:
        # Every tick is a hop, once the first substrates are gone.
        return 7 * self.team.w * self.team.legs * self.t_max * min(1, self.team.r * self.t_max)

    def way_out(self) -> str:
        return "Lower t_max."

    def attrs(self) -> dict[str, Any]:
        return super().attrs() | {"t_max": self.t_max}
