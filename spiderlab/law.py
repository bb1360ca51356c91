"""The law of a team's motion over long times. Chapter 8 derives it."""

from __future__ import annotations

import dataclasses
import math
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from . import _checks
from .team import Team, is_frozen, span

# Talbot's method inverts a Laplace transform F: f(t) is the imaginary part of the sum of
# weight × F(node / t) / t. The constants are from Trefethen, Weideman and Schmelzer (2006). This
# keeps ten digits at all times, whereas the closed forms lose theirs to cancellation at small t.
_ANGLES = (np.arange(16) + 0.5) * np.pi / 16
_NODES = 32 * (0.5017 * _ANGLES / np.tan(0.6407 * _ANGLES) - 0.6122 + 0.2645j * _ANGLES)
_SLOPES = 0.5017 * (1 / np.tan(0.6407 * _ANGLES) - 0.6407 * _ANGLES / np.sin(0.6407 * _ANGLES) ** 2)
_WEIGHTS = 2 * np.exp(_NODES) * (_SLOPES + 0.2645j)


@dataclasses.dataclass(frozen=True)
class LongRun:
    """Three numbers that describe a team's motion once it has gone a few tether lengths.

    `sl.long_run` samples them and `sl.exact.long_run` solves for them. The methods `msd`, `density`
    and `arrival` turn them into curves. The law is a derivation that was checked by simulation, and
    not a theorem. The unit of time is a leg's mean stay on product.

    Attributes
    ----------
    team : Team
        The team that the numbers belong to.
    diffusion_constant : float
        D, the team's diffusion constant on product, in sites² per unit of time.
    gain : float
        κ, the number of sites that the boundary advances for each site by which a plain random
        walker would advance its maximum.
    delay : float
        τ, the extra time that each site of advance costs. Sampling noise can make a small delay
        negative, and the curves then take it as 0.
    diffusion_constant_se, gain_se, delay_se : float
        The standard errors of the three numbers. A number that was solved has an error of 0.
    seed : int or None
        The seed of a sampled law.

    Examples
    --------
    >>> import spiderlab as sl
    >>> law = sl.exact.long_run(sl.Team(w=2, d=2, r=0.1))
    >>> print(f"D = {law.diffusion_constant:.3f}, gain = {law.gain:.2f}, delay = {law.delay:.1f}")
    D = 0.154, gain = 1.90, delay = 12.8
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
        """The mean displacement, the mean square displacement and its exponent, by the law.

        Parameters
        ----------
        times : array_like
            Increasing times from 0 to 10¹³, in units of a leg's mean stay on product.

        Returns
        -------
        DataFrame
            Indexed by time, with the `mean` in sites, the `msd` in sites², and `alpha`, which is
            d log MSD / d log t, or NaN at time 0. `plots.msd`, `plots.alpha` and
            `sl.superdiffusive_window` accept it.

        Examples
        --------
        >>> import spiderlab as sl
        >>> law = sl.exact.long_run(sl.Team(w=2, d=2, r=0.1))
        >>> law.msd([1e3, 1e6]).round(2)
                     mean        msd  alpha
        time
        1000.0       9.80     508.54   1.22
        1000000.0  395.58  820558...   1.01
        """
        index = pd.Index(_checks.times(times), name="time")
        moving = index > 0
        t = index.to_numpy()[moving, None]
        # The transforms are (1 − 1/κ)/(sΦ) for the mean, and 2[(1 − 1/κ)/Φ² + 1/(κqΦ)]/s for the
        # MSD, where q = √(s/D) and Φ = q/κ + τs. They are needed at s = node / t. The next two
        # lines are tq and tΦ there, which neither overflow nor underflow.
        diffusive = np.sqrt(_NODES / self.diffusion_constant) * np.sqrt(t)
        phi = diffusive / self.gain + max(self.delay, 0) * _NODES
        ahead, reach = 1 - 1 / self.gain, np.sqrt(t) / phi
        mean = ahead * reach * np.sqrt(t) / _NODES
        msd_over_t = 2 * reach * (ahead * reach + np.sqrt(t) / diffusive / self.gain) / _NODES

        # The transform of a derivative is s times the function's own, which gives the MSD's slope.
        mean, ratio, slope = ((f @ _WEIGHTS).imag for f in (mean, msd_over_t, _NODES * msd_over_t))
        frame = pd.DataFrame({"mean": 0.0, "msd": 0.0, "alpha": np.nan}, index)
        frame.loc[moving] = np.column_stack([mean, ratio * t[:, 0], slope / ratio])
        frame.attrs = {"team": self.team}
        return frame

    def density(self, x: ArrayLike, time: float) -> Any:
        """The probability density of the displacement at a late time.

        Behind the origin it is half of a normal curve of width √(2Dt). Ahead of the origin it is
        half of one that is κ times as wide.

        Parameters
        ----------
        x : float or array_like
            The displacements, in sites.
        time : float
            The time, in units of a leg's mean stay on product. The formula leaves out the delay,
            so it holds only at times much later than D(κτ)².

        Returns
        -------
        float or ndarray
            The probability per site, in the shape of `x`.

        Examples
        --------
        >>> import spiderlab as sl
        >>> law = sl.exact.long_run(sl.Team(w=2, d=2, r=0.1))
        >>> law.density([-500, 0, 500], time=1e6).round(5).tolist()
        [0.00033, 0.0005, 0.00044]
        """
        places = np.asarray(x)
        if places.dtype.kind not in "iuf" or np.isnan(places).any():
            raise ValueError(f"x must be a displacement or an array of them, not {x!r}")
        time = _checks.real("time", time, 1e-9, _checks.MAX_TIME)
        width = math.sqrt(2 * self.diffusion_constant * time)
        scaled = places / np.where(places < 0, width, self.gain * width)
        return math.sqrt(2 / math.pi) / ((1 + self.gain) * width) * np.exp(-(scaled**2) / 2)

    def arrival(self, distance: float, times: ArrayLike) -> pd.Series[float]:
        """The chance that the team has reached a distance ahead of its start by each time.

        For the distance L it is erfc(L / (κ√(4D(t − τL)))), and 0 until t = τL.

        Parameters
        ----------
        distance : float
            The goal, in sites. The law holds for goals that are several tether lengths away.
        times : array_like
            Increasing times from 0 to 10¹³, in units of a leg's mean stay on product.

        Returns
        -------
        Series
            The chances, from 0 to 1, indexed by time.

        Examples
        --------
        >>> import spiderlab as sl
        >>> law = sl.exact.long_run(sl.Team(w=2, d=2, r=0.1))
        >>> law.arrival(distance=100, times=[1e3, 1e4, 1e5]).round(2).tolist()
        [0.0, 0.31, 0.76]
        """
        distance = _checks.real("distance", distance, 0, 1e12)
        index = pd.Index(_checks.times(times), name="time")
        diffusing = np.maximum(index.to_numpy() - max(self.delay, 0) * distance, 0)
        spread = self.gain * np.sqrt(4 * self.diffusion_constant * diffusing)
        with np.errstate(divide="ignore"):
            chances = special.erfc(distance / spread) if distance else np.ones(len(index))
        return pd.Series(chances, index, name="arrived")


def require_motion(team: Team) -> None:
    if is_frozen(team):
        raise ValueError(
            f"team {team} is frozen, and has no long run: two-legged spiders cannot move on a "
            "tether of 1. Raise d."
        )


def wall_depth(team: Team, error: float) -> int:
    """How far behind the substrate a wall must be to cause less than this relative error.

    The depth is in sites, counted to the team's leading leg. A wall does no harm if the team
    forgets its shape on the way back to the substrate. That memory falls by a factor of e in the
    time d²/(π²D₁), where D₁ is a lone spider's D, and the team diffuses d/(π√w) sites meanwhile.
    """
    return 1 + math.ceil((span(team) + 1) / (math.pi * math.sqrt(team.w)) * math.log(1 / error))
