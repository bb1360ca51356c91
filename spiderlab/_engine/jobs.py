"""Jobs. A job is one sampler's checked arguments, and the code that runs its kernel with them.

It is a plain value, so that it can be sent to another process.
"""

import math
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .. import _checks
from .._types import Floats
from .._version import STREAMS_VERSION, __version__
from ..exact import sizes
from ..surface import PERFECT, Surface, greatest_displacement
from ..surface import checked as checked_surface
from ..team import STARTS, Team, checked, is_frozen, span
from .kernels import compiler, samplers, state, vectors


class Job(ABC):
    """What all jobs share. A subclass checks its own arguments and keeps them as attributes.

    Every attribute of a job counts as a setting: it is recorded in the result's `.attrs`, and is a
    part of the cache key. So it must be a number, a string or a tuple of these, except
    for an array that is called `times`.
    """

    # What to tell the user if the result would not fit in memory.
    IF_TOO_LARGE = "Lower count. For more samples, make several calls with different seeds."

    # Only a job that was given a surface has one of its own, and so records it.
    surface = PERFECT

    def __init__(self, team: Team, seed: int | None, start: str = "all") -> None:
        self.team, self.start = checked(team), _checks.choice("start", start, STARTS)
        self.seed = _checks.seed(seed)

    def run(self, samples: range, control: Any) -> Floats:
        """Compute these samples, or as many of the first as `control` allows, and return rows."""
        lanes = state.allocate(self.team, self.surface)
        slots = np.zeros(vectors.LANES, samplers.SLOT)
        held = {"all": self.team.legs, "front": 1, "product": 0}[self.start]
        rows, key = np.zeros((len(samples), int(self.numbers()))), self.stream_key()
        return self.call_kernel(samplers.Batch(lanes, slots, held, key, samples[0], rows, control))

    @abstractmethod
    def call_kernel(self, batch: samplers.Batch) -> Floats:
        """Let the kernel fill `batch.out`, and return the rows that it filled."""

    @abstractmethod
    def ticks(self) -> float:
        """The mean number of ticks in one sample, or a lower bound where that is not known."""

    @abstractmethod
    def numbers(self) -> float:
        """How many numbers one sample gives: the length of its row."""

    def if_too_slow(self) -> str:
        """What to tell the user if the job would take too long."""
        return self.IF_TOO_LARGE

    def frame(self, rows: Floats) -> pd.DataFrame:
        """Turn the rows into the sampler's result. A sweep needs its index to have a name."""
        return pd.DataFrame(rows)

    def least_seconds(self) -> float:
        """The time that one sample takes on one fast core. It serves only to refuse requests."""
        # Measured: a tick takes longer with each spider, until it levels off at 2 ns.
        return self.ticks() * min(0.45 + 0.075 * self.team.w, 2) * 1e-9

    def attrs(self) -> dict[str, Any]:
        """The result's `.attrs`. They leave out the times, which the result itself shows."""
        attrs = {"team": self.team, "start": self.start, "seed": self.seed, "version": __version__}
        return attrs | {name: value for name, value in vars(self).items() if name != "times"}

    def cache_key(self) -> bytes:
        """The name of this job's chunks in a sweep's folder: all that changes the samples.

        It is made from the job's class and all its attributes, so no new job can forget a setting.
        The standard error of D is left out, as its last digits vary between machines.
        """
        settings = {name: x for name, x in vars(self).items() if name != "diffusion_constant_se"}
        times = np.array(settings.pop("times", []), "<f8")
        if self.surface == PERFECT:  # It gives the same samples as no surface.
            settings.pop("surface", None)
        # Users hold folders in which these three have no name. Their settings tell them apart.
        if type(self) not in (Periods, Trajectories, Arrivals):
            settings["job class"] = type(self).__module__, type(self).__qualname__
        with np.printoptions(threshold=2**62, floatmode="unique"):  # Or repr would shorten arrays.
            return repr((STREAMS_VERSION, sorted(settings.items()))).encode() + times.tobytes()

    def stream_key(self) -> Any:
        """The 128 bits from which the random streams of all the samples are seeded.

        They depend on the team and the surface too, so that one seed gives independent results
        for two teams, or on two surfaces.
        """
        team = self.team
        words = [team.w, span(team), team.legs, team.rebind, *team.r.as_integer_ratio()]
        if self.surface != PERFECT:
            words += [self.surface.sites or 0, *self.surface.defects.as_integer_ratio()]
        return np.random.SeedSequence(self.seed, spawn_key=words).generate_state(2, np.uint64)

    def worker_check(self) -> str:
        """A text that is equal in two processes if they have the same kernels and random seeds."""
        return f"{STREAMS_VERSION} {compiler.DIGEST} {self.stream_key().tolist()}"


class Chunk(NamedTuple):
    """Consecutive samples of one job: the unit of work that a worker gets."""

    job: Job
    samples: range


class Periods(Job):
    """The job of `sl.boundary_periods`."""

    def call_kernel(self, batch: samplers.Batch) -> Floats:
        rows = batch.out[: samplers.periods(batch)]
        rows[:, 2:].sort(axis=1)
        return rows

    def frame(self, rows: Floats) -> pd.DataFrame:
        names = [f"offset_{rank}" for rank in range(rows.shape[1] - 2)]
        frame = pd.DataFrame(rows[:, 2:].astype(np.int64), columns=names, copy=False)
        frame.insert(0, "steps", rows[:, 0])
        frame.insert(1, "duration", rows[:, 1])
        return frame.rename_axis("period")

    def ticks(self) -> float:
        # This is only the wait for the first substrates. Large teams at small r take far longer.
        legs = self.team.w * self.team.legs
        return legs * (1 + math.log(legs)) / self.team.r

    def numbers(self) -> int:
        return 2 + self.team.w

    def if_too_slow(self) -> str:
        if sizes.period_states(self.team, self.start) <= sizes.limit(self.team):
            return "Raise r, or use sl.exact.boundary_period, which solves this team at any r."
        return "Raise r, or lower w or d."


class Trajectories(Job):
    """The job of `sl.trajectories`."""

    IF_TOO_LARGE = "Lower count, or record at fewer times."

    # leaps.py sets these for a job that leaps. With a D of 0, every hop is stepped exactly.
    diffusion_constant = diffusion_constant_se = 0.0

    def __init__(
        self, times: Any, method: str = "exact", surface: Surface | None = None, **shared: Any
    ) -> None:
        super().__init__(**shared)
        self.method = _checks.choice("method", method, ("exact", "leap"))
        self.times = _checks.times(times)
        if surface is not None:
            self.surface = checked_surface(surface, self.team)
        if self.method == "leap" and not self.can_leap():
            raise ValueError(
                f"method must be 'exact' on {self.surface}, not 'leap'. Leaping works only on "
                "endless tracks with no defects."
            )

    def can_leap(self) -> bool:
        return self.surface == PERFECT

    def call_kernel(self, batch: samplers.Batch) -> Floats:
        if is_frozen(self.team):  # It stays at 0, so there is nothing to simulate.
            batch.out[:, -1], batch.control["begun"] = np.inf if self._goal() else 0, len(batch.out)
            return batch.out
        # The times are copied: a cluster may deliver them read-only, and numba would recompile.
        walk = samplers.Walk(
            times=self.times.copy(),
            goal=self._goal(),
            stretch_ticks=self._stretch_ticks(),
            diffusion=self.diffusion_constant,
            margin=self._margin(),
        )
        if self.surface == PERFECT:
            return batch.out[: samplers.walks(batch, walk)]
        return batch.out[: samplers.walks_on_surface(batch, walk, state.ground(self.surface))]

    def frame(self, rows: Floats) -> pd.DataFrame:
        index, columns = pd.Index(self.times, name="time"), pd.RangeIndex(len(rows), name="trace")
        return pd.DataFrame(rows[:, :-1].T, index, columns, copy=False)

    def ticks(self) -> float:
        if is_frozen(self.team):
            return len(self.times)
        stepped = float(self.times[-1])
        if self._comes_to_rest():
            end = greatest_displacement(self.surface, self.team)
            stepped = min(stepped, self._least_time_to_cover(end))
        if diffusion := self.diffusion_constant:
            # Leaps skip all but the time spent near the boundary. Each site that the team reaches
            # costs some diffusion within the margin, and a few waits on substrate.
            reach = math.sqrt(2 * diffusion * stepped)
            stepped = min(stepped, reach * (2 * self._margin() / diffusion + 3 / self.team.r))
        # Recording one time takes about as long as 50 ticks.
        return stepped * self.team.w * self.team.legs + 50 * len(self.times)

    def numbers(self) -> int:
        return len(self.times) + 1

    def if_too_slow(self) -> str:
        if self.method == "exact" and self.can_leap():
            return "End at an earlier time, or pass method='leap', whose cost grows only as √t."
        return "End at an earlier time."

    def _comes_to_rest(self) -> bool:
        """Whether the team stops at the end of its tracks. Rear legs would go on hopping there."""
        return self.surface.sites is not None and self.team.legs == 1

    def _least_time_to_cover(self, distance: float) -> float:
        """The mean time to go this far, if a leg had to stay on each site only once."""
        defects = self.surface.defects
        return distance * (defects + (1 - defects) / self.team.r)

    def _goal(self) -> int:
        """The net hops after which a trace need not be simulated any further."""
        if self._comes_to_rest():
            return self.team.w * int(greatest_displacement(self.surface, self.team))
        return state.FAR

    def _margin(self) -> int:
        """How many sites short of the nearest substrate a leap must end.

        A team forgets its shape while it diffuses d/(π√w) sites. The margin is nearly five times
        that, so the shape in which it meets substrate does not depend on the one that it leapt in.
        """
        return 1 + math.ceil(1.5 * span(self.team) / math.sqrt(self.team.w))

    def _stretch_ticks(self) -> int:
        if not self.diffusion_constant:
            return samplers.STRETCH_TICKS
        # Look for a leap about as often as the team moves by half the margin. Looking more often
        # than every 512 ticks would cost more than it saves.
        time = (self._margin() / 2) ** 2 / (2 * self.diffusion_constant)
        return int(np.clip(time * self.team.w * self.team.legs, 512, samplers.STRETCH_TICKS))


class Arrivals(Trajectories):
    """The job of `sl.first_passage`: trajectories to t_max, which end early at a goal."""

    IF_TOO_LARGE = Job.IF_TOO_LARGE

    def __init__(self, distance: float, t_max: float, **shared: Any) -> None:
        super().__init__([_checks.real("t_max", t_max, 0, _checks.MAX_TIME)], **shared)
        self.distance, self.t_max = _checks.real("distance", distance, 0, 1e12), float(t_max)
        self._require_goal_on_track()

    def _require_goal_on_track(self) -> None:
        end = greatest_displacement(self.surface, self.team)
        if self.distance <= end:
            return
        message = (
            f"distance must be at most {end}, not {self.distance:g}: a team with "
            f"legs={self.team.legs} can go no further on {self.surface.sites} sites."
        )
        if self.team.legs == 2:
            message += (
                f" Its rear legs go on hopping at the end, so a large team seldom gets to {end}. "
                f"It has always got to {end - 0.5:g} by the time its front legs have all arrived."
            )
        raise ValueError(message)

    def frame(self, rows: Floats) -> pd.DataFrame:
        time = rows[:, -1]
        return pd.DataFrame({"time": time, "arrived": np.isfinite(time)}).rename_axis("trace")

    def ticks(self) -> float:
        legs = self.team.w * self.team.legs
        if self.surface.sites is None:
            # Even where most traces arrive early, the few that wander backwards make the mean
            # time grow as √t_max.
            time_per_site = math.sqrt(6 * legs * self.t_max) + 1 / self.team.r
            until_arrival = (self.distance + 1) * time_per_site
        else:
            until_arrival = self._least_time_to_cover(self.distance)
        return min(super().ticks(), until_arrival * legs + 50)

    def _goal(self) -> int:
        # The fewest net hops whose displacement, as the float that users see, is >= distance.
        legs = self.team.w * self.team.legs
        hops = math.ceil(self.distance * legs)
        return min(near for near in (hops - 1, hops, hops + 1) if near / legs >= self.distance)


class Events(Job):
    """The job of `sl.events`. It has only one sample, which gives a row for each hop."""

    IF_TOO_LARGE = "Lower t_max, or use sl.trajectories, which keeps only some times."

    def __init__(self, t_max: float, **shared: Any) -> None:
        super().__init__(**shared)
        self.t_max = _checks.real("t_max", t_max, 0, _checks.MAX_TIME)

    def call_kernel(self, batch: samplers.Batch) -> Floats:
        batch, parts = batch._replace(out=np.empty((2**16, 7))), []
        while True:  # The number of hops is not known, so refill one buffer until it is not full.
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
        # A tick that is logged costs about as much as three that are not.
        return 3 * self.team.w * self.team.legs * self.t_max

    def numbers(self) -> float:
        # Nearly every tick is a hop, once the first substrates are gone, which takes the time 1/r.
        return 7 * self.team.w * self.team.legs * self.t_max * min(1, self.team.r * self.t_max)
