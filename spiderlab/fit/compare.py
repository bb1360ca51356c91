"""Whether the rates of two conditions differ, by a likelihood-ratio test."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from .. import _checks, _version
from .._types import Floats
from .diagnostics import REFUSED_BELOW_P
from .intervals import ROWS, profiles
from .result import RateFit

# If a ratio is the true one, twice its drop in an exact log-likelihood follows a χ² distribution.
# The synthetic likelihood's drops are larger, so they are divided by this. For 5% of false
# alarms, mock experiments needed from 1.15 (150 short tracks) to 1.4 (25 tracks).
# benchmarks/fit_coverage.py measures the false alarms on other seeds.
_INFLATION = 1.35
_INTERVAL_DROP = _INFLATION * stats.chi2.isf(0.05, 1) / 2  # So 1 is outside just if p < 0.05.
_RATIOS = 1001  # So many are tried for an interval. They are then under 1% apart.


@dataclass(frozen=True, eq=False)
class _Profile:
    """One fit's log-likelihood of one rate, with the other rate at its best."""

    log_rates: Floats
    heights: Floats
    height_above: float  # Beyond the highest rate that was searched.

    def at(self, log_rates: Floats) -> Floats:
        # Outside the search, the likelihood is taken to fall no further, which errs towards a
        # wide interval.
        return np.interp(log_rates, self.log_rates, self.heights, right=self.height_above)


def compare_rates(first: RateFit, second: RateFit) -> pd.DataFrame:
    """Compare the rates of two conditions: how large is each ratio, and could it be 1?

    Each row is a likelihood-ratio test of one rate, in which the other rate is free to differ. It
    finds changes that a look at the two fits' intervals would miss, since intervals can overlap
    although the rates differ.

    Parameters
    ----------
    first, second : RateFit
        What `sl.fit_rates` gave for two independent experiments. They may differ in their team,
        their surface, their noise and their time between frames, and may share a seed.

    Returns
    -------
    DataFrame
        It has the rows `r` and `off_rate_per_s`. The column `value` is the second fit's rate over
        the first's, and `low` and `high` are the ends of that ratio's 95% interval. `p` is the
        chance of so large a difference if the two rates are really the same. A large p does not
        show that they are the same: the interval says how different they may still be.

        If a fit only bounds its rates, an interval may run to 0 or to infinity, and `value` should
        not be quoted. That and any other warning of either fit is raised again, and is kept in
        `.attrs["doubts"]`.

    Raises
    ------
    ValueError
        If either fit was refused, and so has no rates.

    Examples
    --------
    In the second film, r is twice as high and the off-rate is the same.

    >>> import spiderlab as sl
    >>> team = sl.Team(w=4, d=3, r=0.1)
    >>> x = sl.trajectories(team, 150, range(0, 400, 20), seed=1)
    >>> before = sl.fit_rates(x, team, seed=1)
    >>> after = before.trial(team._replace(r=0.2), off_rate=1, seed=2)
    >>> sl.compare_rates(before, after).round(2)
                    value   low  high     p
    r                1.82  1.45  2.38  0.00
    off_rate_per_s   0.96  0.87  1.06  0.48
    """
    doubts = []
    for name, fit in (("first", first), ("second", second)):
        _require_rates(name, fit)
        doubts += [
            f"The {name} fit has a warning, which holds for the ratios too. {doubt}"
            for doubt in fit.doubts
        ]
    values = second.estimate["value"] / first.estimate["value"]
    rows = [
        _ratio(before, after, value)
        for before, after, value in zip(_profiles(first), _profiles(second), values, strict=True)
    ]
    table = pd.DataFrame(rows, index=ROWS)
    table.attrs = {"version": _version.__version__, "doubts": doubts}
    for doubt in doubts:
        _checks.warn(doubt)
    return table


def _require_rates(name: str, fit: RateFit) -> None:
    _checks.instance(name, fit, RateFit, "the whole result of sl.fit_rates")
    if fit.p < REFUSED_BELOW_P:
        raise ValueError(
            f"The {name} fit was refused, so it has no rates to compare: no pair of rates fits its "
            "tracks. Pass it to plots.fit to see where the model and the data differ."
        )


def _profiles(fit: RateFit) -> tuple[_Profile, _Profile]:
    """The profiles of r and of the off-rate, made flat on any side where the fit has no bound."""
    r, off_rate = profiles(fit.log_likelihood)
    best_r, best_off_rate = fit.estimate["value"]
    if fit.estimate.loc["r", "low"] == 0:
        r = r.mask(r.index < best_r, 0)
        off_rate = off_rate.mask(off_rate.index > best_off_rate, 0)
    if fit.estimate.loc["off_rate_per_s", "low"] == 0:
        r = r.mask(r.index > best_r, 0)
        off_rate = off_rate.mask(off_rate.index < best_off_rate, 0)
    return _profile(r, height_above=-np.inf), _profile(off_rate, off_rate.iloc[-1])  # r ≤ 1.


def _profile(heights: pd.Series, height_above: float) -> _Profile:
    return _Profile(np.log(heights.index.to_numpy()), heights.to_numpy(), height_above)


def _ratio(first: _Profile, second: _Profile, value: float) -> dict[str, float]:
    """One row of the table. `value` is the ratio of the two best rates."""
    # These are the least and the greatest ratio of any two rates that were searched.
    least = second.log_rates[0] - first.log_rates[-1]
    most = second.log_rates[-1] - first.log_rates[0]
    log_ratios = np.linspace(least, most, _RATIOS)
    inside = log_ratios[_drops(first, second, log_ratios) < _INTERVAL_DROP]
    low = 0.0 if inside[0] == least else np.exp(inside[0])
    high = np.inf if inside[-1] == most else np.exp(inside[-1])
    (drop_if_equal,) = _drops(first, second, np.log([1.0]))
    p = stats.chi2.sf(2 * drop_if_equal / _INFLATION, 1)
    return {"value": value, "low": low, "high": high, "p": p}


def _drops(first: _Profile, second: _Profile, log_ratios: Floats) -> Floats:
    """How much log-likelihood the two fits lose together, if their rates must have each ratio."""
    # The experiments are independent, so their log-likelihoods add. Each profile is a broken line,
    # so the sum is highest at a corner of one of them.
    at_first_corners = first.heights + second.at(first.log_rates + log_ratios[:, None])
    at_second_corners = second.heights + first.at(second.log_rates - log_ratios[:, None])
    return -np.asarray(np.hstack([at_first_corners, at_second_corners]).max(axis=1))
