"""Rates from measured tracks, by a synthetic likelihood. docs/fit.md explains the method.

The search counts time in frames, so the time between two frames changes neither its work nor its
answer. A *pace* is the off-rate times that time. A *film* is an array of displacements whose last
two axes are the age and the track.
"""

import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import interpolate, stats

from . import _checks, _tables, _version
from ._memory import require_memory
from ._progress import HOUR, Progress, in_words
from ._types import Flags, Floats
from .simulate import trajectories
from .team import Team, checked
from .tracks.units import still_counts_frames

_Simulator = Callable[..., pd.DataFrame]
# All that reaches the simulator is rounded, as another last digit would give other traces.
_R_GRID, _R_FINE = np.geomspace(0.01, 1, 12).round(4), np.geomspace(0.01, 1, 201).round(5)
# The paces of one table, over its middle one. As simple fractions, they share many sample times.
_PACES = np.array([2, 3, 4, 6, 8, 12, 16, 24, 32]) / 8
_MOST_SECONDS = 12 * HOUR  # A fit cannot be stored half done, so it must end within a night.
_LESS_WORK = "Fit fewer tracks or frames, as in x.iloc[:300, :300], and check that x is in sites."


def _share(values: Floats, is_seen: Flags, axis: int | None = None) -> Floats:
    """Each track's share of the mean over all that was seen. With axis=0, its own mean."""
    weights = is_seen / np.maximum(1, is_seen.sum(axis))
    return np.asarray(np.einsum("...at,at->...t", values, weights.astype(values.dtype)))


class _Microscope:
    """The noise and the gaps of the data, and the summaries that suit them."""

    def __init__(self, x: pd.DataFrame) -> None:
        seconds, values = _tables.traces(x)
        self.frame_s = float(seconds[-1]) / max(1, len(seconds) - 1)
        if np.abs(seconds - self.frame_s * np.arange(len(seconds))).max() > 0.05 * self.frame_s:
            raise ValueError(
                "The times of x must rise from 0 in equal steps. Pass all the rows that "
                "sl.displacements gave, the empty ones too, or every n-th, as in x.iloc[::2]."
            )
        tracks = pd.DataFrame(values[:, np.isfinite(values[1:]).any(axis=0)])
        # The oldest ages, which only a few tracks reach, would be too noisy to use.
        tracks = tracks.loc[: max(tracks.index[tracks.count(axis=1) >= 15], default=0)]
        # A bend has no drift in it. Its mean square is 6 noise², and a part that grows as the lag.
        bends = [pd.Series(np.ravel(tracks.diff(lag).diff(lag) ** 2)).mean() for lag in (1, 2)]
        if tracks.shape[1] < 20 or len(tracks) < 10 or not np.min(bends) > 0:
            raise ValueError(
                "x must have 20 tracks or more that move, with spots in neighbouring frames, and "
                "15 must last for 10 frames. Check the columns that you gave to sl.displacements."
            )
        self.noise = float(np.sqrt(max(2 * bends[0] - bends[1], 1e-3) / 6))
        self.data, self.seen = tracks.fillna(0).to_numpy(), tracks.notna().to_numpy()
        self.frames, self.count = tracks.shape

    def film(self, traces: Floats, seed: int) -> Floats:
        """Add the noise, and measure from the first spot. It is `_share` that leaves out gaps."""
        noise = np.random.default_rng([seed, 1]).normal(0, self.noise, traces.shape[-2:])
        return np.asarray(traces + (noise - noise[0]).astype(traces.dtype))

    def steps(self, film: Floats, lag: int) -> tuple[Floats, Flags]:
        """The steps over so many frames, and whether both ends of each were seen."""
        return film[..., lag:, :] - film[..., :-lag, :], self.seen[lag:] & self.seen[:-lag]

    def shares(self, film: Floats) -> Floats:
        """Each track's share of each summary. The summaries are the last axis."""
        edges = np.unique(np.geomspace(2, self.frames, 6).round().astype(int))
        lags = np.unique(np.geomspace(3, self.frames / 3, 4).round().astype(int))
        spans = [ages for ages in map(slice, edges, edges[1:]) if self.seen[ages].any()]
        steps = [pair for lag in (1, *lags) if (pair := self.steps(film, lag))[1].any()]
        means = [_share(film[..., ages, :], self.seen[ages]) for ages in spans]
        jitter, *squares = (_share(step**2, seen) for step, seen in steps)
        # The oldest square and the longest cube are left out: a few tracks would decide them.
        squares += [_share(film[..., ages, :] ** 2, self.seen[ages]) for ages in spans[1:-1]]
        cubes = [_share(step**2 * step, seen) for step, seen in steps[1:-1]]
        # Noise adds the same to every mean square, so it drops out of their differences.
        return np.stack(means + [square - jitter for square in squares] + cubes, axis=-1)

    def variances(self, film: Floats) -> Floats:
        """The variance of each track of five spots or more, less the part that is noise."""
        step, seen = self.steps(film, 1)
        variance = _share(film**2, self.seen, 0) - _share(film, self.seen, 0) ** 2
        return (variance - _share(step**2, seen, 0) / 2)[..., self.seen.sum(axis=0) >= 5]


class _Model:
    """The mean and the covariance of the summaries, on a grid of r and the pace."""

    def __init__(self, scope: _Microscope, team: Team, simulate: _Simulator, seed: int) -> None:
        self.scope, self.team, self.simulate, self.seed = scope, team, simulate, seed
        self.films = max(16, 2400 // scope.count)
        self.seeds = np.random.SeedSequence(seed).generate_state(self.films + 1).tolist()

    def traces(self, r: float, count: int, times: Floats, seed: int) -> Floats:
        """What `simulate` returns, checked, and in single precision for speed."""
        traces = self.simulate(self.team._replace(r=r), count, times.copy(), seed=seed)
        values = np.ascontiguousarray(traces, "float32")
        if values.shape != (len(times), count) or not np.isfinite(values).all() or values[0].any():
            raise ValueError(
                f"simulate must return {len(times)} rows of times and {count} columns of traces, "
                f"with 0 at time 0, and no NaN or infinity. It gave the shape {values.shape}."
            )
        return values

    def search(self, line: Progress) -> None:
        """Follow the likelihood with rough tables, and make a full one where it is highest."""
        probes = [(1, 1), (1, 1), (1, 2), (0.1, 1)]  # Each is an r and a seed.
        first, *others = (self.traces(r, 20, np.arange(0, 300.0, 30), n) for r, n in probes)
        is_repeated = [np.array_equal(traces, first) for traces in others]
        if is_repeated != [True, False, False] or not np.ptp(first, axis=1).any():
            raise ValueError(
                "simulate must use its seed and team.r: the same ones must give the same traces, "
                "and others must give others. The team must move, and each trace in its own way."
            )
        # The first pace makes the film last 512 stays on product. The others bound the search.
        pace, *limit = np.array([512, 16, 2**17]) / self.scope.frames
        for _ in range(8):
            self.tabulate(pace, self.films // 8, line)
            weights = np.exp(self.score(self.scope.data)[0]).sum()
            likely = stats.gmean(weights.index, weights=weights) * self.scope.frame_s
            before, pace = pace, np.clip(float(f"{likely:.2g}"), *limit)
            if 0.5 < pace / before < 2:
                break
        self.tabulate(pace, self.films, line)

    def tabulate(self, pace: float, films: int, line: Progress) -> None:
        """Simulate so many films at each r. One set of traces serves all the paces near `pace`."""
        scope, self.paces, began = self.scope, pace * _PACES, time.monotonic()
        times, rows = np.unique(np.outer(_PACES, np.arange(scope.frames)), return_inverse=True)
        each: list[Floats] = []
        for r, seed in (runs := [(r, seed) for seed in self.seeds[:films] for r in _R_GRID]):
            line.show(f"Off-rates near {pace / scope.frame_s:.2g}/s: {len(each)}/{len(runs)} films")
            traces = self.traces(r, scope.count, pace * times, seed)
            each.append(scope.shares(scope.film(traces[rows], seed)))
            seconds = (time.monotonic() - began) * len(_R_GRID) * self.films
            if len(each) == 1 and seconds > _MOST_SECONDS:
                raise ValueError(f"This fit would take {in_words(seconds)}. {_LESS_WORK}")
        shares = np.array(each, float).reshape(films, len(_R_GRID), *each[0].shape)
        self.mean, deviations = shares.mean(axis=0).sum(axis=-2), shares - shares.mean(axis=0)
        # Tracks are independent, so their covariances add. The mean's own error adds 1 / films.
        covariance = (deviations.mT @ deviations).sum(axis=0) / (films - 1) * (1 + 1 / films)
        self.whitening = np.linalg.inv(np.linalg.cholesky(covariance))

    def score(self, film: Floats) -> tuple[pd.DataFrame, float]:
        """The log-likelihood of each r and off-rate, and the p of the best pair."""
        offsets = self.scope.shares(film).sum(axis=0) - self.mean
        paces = np.geomspace(self.paces[0], self.paces[-1], 301)

        def refined(values: Floats) -> Floats:
            values = interpolate.CubicSpline(np.log(_R_GRID), values)(np.log(_R_FINE))
            return np.asarray(interpolate.CubicSpline(np.log(self.paces), values, 1)(np.log(paces)))

        misfit = (refined(np.einsum("rkij,rkj->rki", self.whitening, offsets)) ** 2).sum(axis=-1)
        height = refined(np.linalg.slogdet(self.whitening)[1]) - misfit / 2
        p = stats.chi2.sf(misfit.flat[height.argmax()], offsets.shape[-1] - 2)
        return pd.DataFrame(height - height.max(), _R_FINE, paces / self.scope.frame_s), float(p)

    def has_still_tracks(self, film: Floats, r: float, pace: float) -> bool:
        """Whether too many tracks vary less than most of 1,000 simulated ones with their gaps."""
        traces = self.traces(r, 1000, pace * np.arange(self.scope.frames), self.seeds[-1])
        peers = self.scope.variances(self.scope.film(traces, self.seeds[-1]).T[:, :, None])
        ranks, lowest = (peers < self.scope.variances(film)).sum(axis=0), np.array([10, 100])
        # All tracks share the simulated ones, so the chance of such counts is beta-binomial.
        counts = (ranks[:, None] < lowest).sum(axis=0)
        return any(stats.betabinom.sf(counts - 1, len(ranks), lowest, 1001 - lowest) < 0.002)

    def fit(self, film: Floats) -> "RateFit":
        """Score a film, and turn its likelihood into intervals and doubts."""
        height, p = self.score(film)
        profiles = height.max(axis=1), height.max(axis=0)
        r, k = ([top.idxmax(), *top.index[top > -3][[0, -1]]] for top in profiles)
        # A lower r and a higher off-rate can make up for each other. So where the search cuts off
        # the likely pairs, it hides one end of both intervals.
        if r[1] == height.index[0] or k[2] == height.columns[-1]:
            r[1], k[2] = 0.0, np.inf
        if k[1] == height.columns[0]:
            r[2], k[1] = 1.0, 0.0
        estimate = pd.DataFrame([r, k], ["r", "off_rate_per_s"], ["value", "low", "high"])
        found = {_POOR: p < 0.01, _BOUND: r[1] == 0 or r[2] == 1}
        if p < 0.001:
            found, estimate[:], height[:] = {_REFUSED: True}, np.nan, np.nan
        found[_STILL] = self.has_still_tracks(film, r[0], round(k[0] * self.scope.frame_s, 9))
        doubts = [doubt for doubt in found if found[doubt]]
        estimate.attrs = {"team": self.team, "seed": self.seed, "version": _version.__version__}
        estimate.attrs |= {"doubts": doubts, "p": p, "noise": self.scope.noise}
        return RateFit(estimate, p, doubts, height.rename_axis(index="r", columns="off_rate"), self)


_REFUSED = (
    "No pair of rates fits the tracks, so the estimate is empty. Check the team, the ends of its "
    "track, that x is in sites with forward as +x, and the other assumptions in help(sl.fit_rates)."
)
_POOR = "The fit is poor: the right model does as badly in under 1% of experiments."
_STILL = (
    "Too many tracks hardly move, so both rates may be wrong. Look for spots that are stuck "
    "to the slide, and for tracks that run at an angle to x."
)
_BOUND = (
    "The tracks only bound the rates, as the likely ones reach r = 1 or the edge of the search. "
    "Quote the intervals, and not the values. Check the units, and whether the track has ends."
)


@dataclass(frozen=True, eq=False)
class RateFit:
    """What `sl.fit_rates` returns. Its help describes the attributes."""

    estimate: pd.DataFrame
    p: float
    doubts: list[str]
    log_likelihood: pd.DataFrame = field(repr=False)
    _model: _Model = field(repr=False)

    def trial(
        self, team: Team, off_rate: float, *, simulate: _Simulator | None = None, seed: int
    ) -> "RateFit":
        """Film a simulated experiment with the data's noise and gaps, and fit it in the same way.

        This shows how well tracks like yours give known rates. It is quick, as it reuses the fit's
        simulations. Those span a factor of 4 to either side of the fitted off-rate.

        Parameters
        ----------
        team : Team
            The team to film, with its true r. The new fit still assumes the first one's team.
        off_rate : float
            The true off-rate, in 1/s. Keep it within a factor of about 2 of the fitted one.
        simulate : function, optional
            The rules by which the filmed team moves, as in `sl.fit_rates`. By default they are the
            ones that the fit assumes. Pass others to see what a wrong assumption does.
        seed : int
            Each seed gives another experiment.

        Returns
        -------
        RateFit
            The fit of that experiment. Its doubts are not raised as warnings.

        Examples
        --------
        >>> import spiderlab as sl
        >>> team = sl.Team(w=4, d=3, r=0.1)
        >>> fit = sl.fit_rates(sl.trajectories(team, 150, range(0, 400, 20), seed=1), team, seed=1)
        >>> fit.trial(team._replace(r=0.2), off_rate=1, seed=2).estimate.round(2)
                        value   low  high
        r                0.19  0.16  0.25
        off_rate_per_s   0.95  0.88  1.02
        """
        scope, seed = self._model.scope, _checks.whole("seed", seed, 0)
        pace = _checks.real("off_rate", off_rate, 1e-12, 1e12) * scope.frame_s
        truth = _Model(scope, checked(team), simulate or self._model.simulate, seed)
        traces = truth.traces(team.r, scope.count, pace * np.arange(scope.frames), seed)
        return self._model.fit(scope.film(traces, seed))


def fit_rates(
    x: pd.DataFrame, team: Team, *, simulate: _Simulator = trajectories, seed: int | None = None
) -> RateFit:
    """Estimate r and the off-rate from measured tracks, each with a 95% interval.

    A leg leaves product at the off-rate, and substrate at r times that. The fit simulates films
    with the noise and the gaps of your tracks, and compares their averages with yours by a
    synthetic likelihood. It searches r from 0.01 to 1, and finds the range of off-rates itself.
    That takes some seconds, shows its progress, and can be interrupted.

    Parameters
    ----------
    x : DataFrame
        What `sl.displacements` gives, with its values in sites and its index in seconds. It needs
        at least 20 tracks. Ages beyond the last that 15 tracks reach are left out.
    team : Team
        The spiders that were filmed. Its r is ignored.
    simulate : function, default `sl.trajectories`
        The rules to fit. `simulate(team, count, times, seed=seed)` must return a table like that
        of `sl.trajectories`, with no NaN. **The default is a track with no ends.** Chapter 10 has
        the function for a track with two.
    seed : int, optional
        The same seed gives the same fit. By default a new seed is drawn.

    Returns
    -------
    RateFit
        - `estimate`: a table with the rows `r` and `off_rate_per_s`, and the columns `value`,
          `low` and `high`. An interval that runs to 0, to infinity or to r = 1 is only a bound.
          Its `.attrs`, which `sl.save` keeps, record the team, seed, version, doubts and p, and
          the noise that the tracks show, in sites.
        - `p`: the chance that the right model fits as badly. Below 0.001 the fit is refused, and
          `estimate` and `log_likelihood` hold only NaN.
        - `doubts`: a list of sentences on what is suspect. Each is also raised as a warning.
        - `log_likelihood`: a table with a row for each r and a column for each off-rate, with 0
          at the top. All fits have the same rows, so two conditions can be compared.
        - `trial(team, off_rate, seed=…)`: the fit of a simulated experiment like this one.

    Raises
    ------
    ValueError
        If `x` or what `simulate` returns cannot be used, or if the fit would need too much memory
        or over 12 hours. The message says what to change.

    Notes
    -----
    The intervals allow for chance alone. The fit assumes all of the following, and a good p does
    not prove any of it.

    - The team, its rules and the ends of its track are as `team` and `simulate` say.
    - `x` is in sites and seconds, along the track, and the substrate lies towards +x. A wrong
      unit can fit well.
    - All teams have the same rates, and none is stuck. Stuck spots, and tracks at random angles,
      usually raise a doubt if the tracks are long.
    - The stage does not drift. **Drift often cannot be detected.**
    - Each team is seen from the moment that it starts. **A late start often cannot be detected.**
    - A spot is the mean of all legs at one instant, plus normal noise that is independent from
      frame to frame and has one size for all spots.
    - Gaps and bleaching do not depend on how a team moves, and no track joins two teams.

    Examples
    --------
    These tracks have no noise, and an off-rate of 1 a second.

    >>> import spiderlab as sl
    >>> team = sl.Team(w=4, d=3, r=0.1)
    >>> x = sl.trajectories(team, 150, range(0, 400, 20), seed=1)
    >>> sl.fit_rates(x, team, seed=1).estimate.round(2)
                    value   low  high
    r                0.11  0.09  0.13
    off_rate_per_s   0.98  0.91  1.07
    """
    _checks.instance("simulate", simulate, Callable, "a function like sl.trajectories")
    _checks.frame("x", x, "the tracks that sl.displacements gives")
    scope = _Microscope(x)
    require_memory(300 * scope.data.size + 6e5 * scope.count, _LESS_WORK)
    model = _Model(scope, checked(team), simulate, _checks.seed(seed))
    with Progress(True) as line:
        model.search(line)
    fit = model.fit(scope.data)
    if still_counts_frames(x):
        fit.doubts.append("x seems to count frames. If so, multiply its index by the frame time.")
    if scope.noise > 8:  # That is some 50 nm. Positions in nanometres can fit well, and wrongly.
        fit.doubts.append(f"The noise in x is {scope.noise:.0f} sites. Check that x is not in nm.")
    for doubt in fit.doubts:
        warnings.warn(doubt, stacklevel=2)
    return fit
