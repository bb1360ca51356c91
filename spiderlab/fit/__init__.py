"""Rates from measured tracks, by a synthetic likelihood. docs/fit.md explains the method.

A fit passes through these files in order:

- `microscope` measures the noise and the gaps of the tracks.
- `simulator` runs the rules that are fitted.
- `summaries` turns a film, measured or simulated, into a few averages.
- `likelihood` tabulates those for many pairs of rates, in the range that `search` finds.
- `intervals` and `diagnostics` give the estimate and the warnings, which `result` holds.
"""

import warnings
from collections.abc import Callable

import pandas as pd

from .. import _checks, _tables
from .._memory import require_memory
from .._progress import Progress
from ..simulate import trajectories
from ..team import Team, checked
from . import diagnostics
from .likelihood import LESS_WORK
from .microscope import Microscope
from .result import RateFit, fit_film
from .search import search
from .simulator import Simulate, Simulator

__all__ = ["RateFit", "fit_rates"]

# The peak memory: a few copies of a film at each of nine paces, and each track's share of every
# summary in every simulated film.
_BYTES_FOR_EACH_SPOT, _BYTES_FOR_EACH_TRACK = 300, 6e5


def fit_rates(
    x: pd.DataFrame, team: Team, *, simulate: Simulate = trajectories, seed: int | None = None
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
    scope = Microscope(*_tables.traces(x))
    needed = _BYTES_FOR_EACH_SPOT * scope.data.size + _BYTES_FOR_EACH_TRACK * scope.count
    require_memory(needed, LESS_WORK)
    simulator, seed = Simulator(checked(team), simulate), _checks.seed(seed)
    simulator.require_usable()
    with Progress(True) as line:
        model = search(scope, simulator, seed, line)
    fit = fit_film(model, scope.data, diagnostics.about_the_units(x, scope))
    for doubt in fit.doubts:
        warnings.warn(doubt, stacklevel=2)
    return fit
