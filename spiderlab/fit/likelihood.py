"""The synthetic likelihood: a normal density of the summaries, measured on simulated films.

Time is counted in frames here, so the time between two frames changes neither the work nor the
answer. A *pace* is the off-rate times that time: how often a leg on product hops in one frame.
"""

import time
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import interpolate, stats

from .._progress import HOUR, Progress, in_words
from .._types import Floats
from . import summaries
from .microscope import Microscope
from .simulator import Simulator

# The values of r that are simulated, and those between which splines fill in. All that reaches
# the simulator is rounded, as another last digit on another machine would give other traces.
R_SIMULATED = np.geomspace(0.01, 1, 12).round(4)
_R_FINE = np.geomspace(0.01, 1, 201).round(5)
# The paces of one table, over its middle one. As simple fractions, they share many sample times.
_RELATIVE_PACES = np.array([2, 3, 4, 6, 8, 12, 16, 24, 32]) / 8
_FINE_PACES = 301  # These are under 1% apart, which is less than the error of any fit.
_FITTED_RATES = 2  # Each takes one degree of freedom from the misfit.

# The error of the simulated mean is 1/√films of the data's own, so at most a quarter of it.
_FEWEST_FILMS = 16
# The covariance of 15 summaries needs about this many simulated tracks, however few the data are.
_TRACKS_FOR_THE_COVARIANCE = 2400

_MOST_SECONDS = 12 * HOUR  # A fit cannot be stored half done, so it must end within a night.
LESS_WORK = "Fit fewer tracks or frames, as in x.iloc[:300, :300], and check that x is in sites."


class Score(NamedTuple):
    log_likelihood: pd.DataFrame  # A row for each r and a column for each off-rate. Its top is 0.
    p: float  # The chance that the right model has a misfit as large as that of the best pair.


@dataclass(frozen=True, eq=False)
class Table:
    """The mean and the covariance of the summaries, for each simulated r and each of `paces`."""

    scope: Microscope
    paces: Floats
    mean: Floats
    # This matrix turns the summaries' deviations into independent ones of variance 1.
    whitening: Floats

    def score(self, film: Floats) -> Score:
        """How well each pair of rates explains a film."""
        deviations = summaries.shares(film, self.scope.seen).sum(axis=0) - self.mean
        whitened = np.einsum("rkij,rkj->rki", self.whitening, deviations)
        paces = np.geomspace(self.paces[0], self.paces[-1], _FINE_PACES)
        misfit = (self._interpolated(whitened, paces) ** 2).sum(axis=-1)
        log_determinant = self._interpolated(np.linalg.slogdet(self.whitening)[1], paces)
        log_density = log_determinant - misfit / 2

        best_misfit = misfit.flat[log_density.argmax()]
        p = stats.chi2.sf(best_misfit, deviations.shape[-1] - _FITTED_RATES)
        rows = pd.Index(_R_FINE, name="r")
        columns = pd.Index(paces / self.scope.frame_s, name="off_rate")
        return Score(pd.DataFrame(log_density - log_density.max(), rows, columns), float(p))

    def _interpolated(self, values: Floats, paces: Floats) -> Floats:
        along_r = interpolate.CubicSpline(np.log(R_SIMULATED), values, axis=0)
        along_pace = interpolate.CubicSpline(np.log(self.paces), along_r(np.log(_R_FINE)), axis=1)
        return np.asarray(along_pace(np.log(paces)))


def films_needed(scope: Microscope) -> int:
    """How many films a full table simulates at each r."""
    return max(_FEWEST_FILMS, _TRACKS_FOR_THE_COVARIANCE // scope.count)


def tabulate(
    scope: Microscope, simulator: Simulator, pace: float, seeds: list[int], line: Progress
) -> Table:
    """Simulate a film for each seed at each r, for the paces around `pace`."""
    shares = _simulated_shares(scope, simulator, pace, seeds, line)
    mean_shares, films = shares.mean(axis=0), len(seeds)
    deviations = shares - mean_shares
    # The tracks are independent, so their covariances add.
    covariance = (deviations.mT @ deviations).sum(axis=0) / (films - 1)
    covariance *= 1 + 1 / films  # The simulated mean has an error of its own.
    whitening = np.linalg.inv(np.linalg.cholesky(covariance))
    return Table(scope, pace * _RELATIVE_PACES, mean_shares.sum(axis=-2), whitening)


def _simulated_shares(
    scope: Microscope, simulator: Simulator, pace: float, seeds: list[int], line: Progress
) -> Floats:
    """An array whose axes are the seed, r, the pace, the track and the summary."""
    # A higher pace only plays the same traces faster, so one run is sampled for all the paces.
    wanted = np.outer(_RELATIVE_PACES, np.arange(scope.frames))
    times, rows = np.unique(wanted, return_inverse=True)
    runs = list(product(seeds, R_SIMULATED))
    shares, began = [], time.monotonic()
    for done, (seed, r) in enumerate(runs):
        line.show(f"Off-rates near {pace / scope.frame_s:.2g}/s: {done}/{len(runs)} films")
        traces = simulator.traces(r, scope.count, pace * times, seed)
        shares.append(summaries.shares(scope.film(traces[rows], seed), scope.seen))
        if done == 0:
            _require_time(time.monotonic() - began, scope)
    return np.array(shares, float).reshape(len(seeds), len(R_SIMULATED), *shares[0].shape)


def _require_time(seconds_for_one_film: float, scope: Microscope) -> None:
    seconds = seconds_for_one_film * len(R_SIMULATED) * films_needed(scope)
    if seconds > _MOST_SECONDS:
        raise ValueError(f"This fit would take {in_words(seconds)}. {LESS_WORK}")
