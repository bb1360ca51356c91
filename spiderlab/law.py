"""The law of a team's motion over long times. Chapter 8 derives it."""

import dataclasses
import math
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import special

from . import _checks
from .team import Team, is_frozen, span

# A Laplace transform is inverted by a sum over Talbot's contour, with the constants of Trefethen,
# Weideman and Schmelzer (2006). It keeps ten digits at all times, where the closed forms lose them.
_ANGLES = (np.arange(16) + 0.5) * np.pi / 16
_NODES = 32 * (0.5017 * _ANGLES / np.tan(0.6407 * _ANGLES) - 0.6122 + 0.2645j * _ANGLES)
_SLOPES = 0.5017 * (1 / np.tan(0.6407 * _ANGLES) - 0.6407 * _ANGLES / np.sin(0.6407 * _ANGLES) ** 2)
_WEIGHTS = 2 * np.exp(_NODES) * (_SLOPES + 0.2645j)


@dataclasses.dataclass(frozen=True)
class LongRun:
    """Three numbers that give a team's motion once it has gone a few tethers.

    `sl.long_run` samples them and `sl.exact.long_run` solves for them. The law is a derivation
    checked by simulation, and not a theorem.

    Attributes
    ----------
    diffusion_constant : float
        D, on product.
    gain : float
        κ: the sites that the boundary advances where a random walker's maximum advances one.
    delay : float
        τ: the extra time that each site of advance costs.
    diffusion_constant_se, gain_se, delay_se : float
        Their standard errors, which are 0 for what was solved.
    seed : int or None
        The seed of a sampled law.
    """

    team: Team
    diffusion_constant: float
    gain: float
    delay: float
    diffusion_constant_se: float = 0.0
    gain_se: float = 0.0
    delay_se: float = 0.0
    seed: int | None = None

    def msd(self, times: ArrayLike) -> pd.DataFrame:
        """The `mean` displacement, the `msd` and its exponent `alpha` at increasing times."""
        index = pd.Index(_checks.times(times), name="time")
        moving = index > 0
        t = index.to_numpy()[moving, None]
        # With s = node / t, these are t√(s/D) and tΦ(s), which neither overflow nor vanish.
        diffusive = np.sqrt(_NODES / self.diffusion_constant) * np.sqrt(t)
        phi = diffusive / self.gain + self._delay() * _NODES
        ahead, reach = 1 - 1 / self.gain, np.sqrt(t) / phi
        mean = ahead * reach * np.sqrt(t) / _NODES
        msd_over_t = 2 * reach * (ahead * reach + np.sqrt(t) / diffusive / self.gain) / _NODES

        frame = pd.DataFrame({"mean": 0.0, "msd": 0.0, "alpha": np.nan}, index)
        frame.loc[moving, "mean"] = _inverse(mean)
        frame.loc[moving, "msd"] = _inverse(msd_over_t) * t[:, 0]
        frame.loc[moving, "alpha"] = _inverse(_NODES * msd_over_t) / _inverse(msd_over_t)
        frame.attrs = {"team": self.team}
        return frame

    def density(self, x: ArrayLike, time: float) -> Any:
        """The density of the displacement at a time ≫ D(κτ)², per site, in the shape of `x`.

        It is a normal of width √(2Dt) behind the origin, and κ times as wide ahead of it.
        """
        places = np.asarray(x)
        if places.dtype.kind not in "iuf" or np.isnan(places).any():
            raise ValueError(f"x must be a displacement or an array of them, not {x!r}")
        time = _checks.real("time", time, 1e-9, _checks.MAX_TIME)
        width = math.sqrt(2 * self.diffusion_constant * time)
        scaled = places / np.where(places < 0, width, self.gain * width)
        return math.sqrt(2 / math.pi) / ((1 + self.gain) * width) * np.exp(-(scaled**2) / 2)

    def arrival(self, distance: float, times: ArrayLike) -> "pd.Series[float]":
        """The chance to have gone `distance` sites ahead by each of the increasing times."""
        distance = _checks.real("distance", distance, 0, 1e12)
        index = pd.Index(_checks.times(times), name="time")
        diffusing = np.maximum(index.to_numpy() - self._delay() * distance, 0)
        spread = self.gain * np.sqrt(4 * self.diffusion_constant * diffusing)
        with np.errstate(divide="ignore"):
            chances = special.erfc(distance / spread) if distance else np.ones(len(index))
        return pd.Series(chances, index, name="arrived")

    def _delay(self) -> float:
        return max(self.delay, 0.0)  # Noise can make a small delay negative.


def _inverse(transform: NDArray[Any]) -> NDArray[np.float64]:
    return np.asarray((transform @ _WEIGHTS).imag)


def require_motion(team: Team) -> None:
    if is_frozen(team):
        raise ValueError(
            f"team {team} is frozen, and has no long run: two-legged spiders cannot move on a "
            "tether of 1. Raise d."
        )


def wall_depth(team: Team, error: float) -> int:
    """Sites from the leading leg to substrate at which a wall errs by less than this share.

    A team forgets its shape in the time d²/(π²D₁), in which it diffuses d/(π√w) sites.
    """
    return 1 + math.ceil((span(team) + 1) / (math.pi * math.sqrt(team.w)) * math.log(1 / error))
