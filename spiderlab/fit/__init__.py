"""Rates from measured tracks, by a synthetic likelihood. docs/fit.md explains the method.

A fit passes through these files in order:

- `microscope` measures the noise and the gaps of the tracks.
- `simulator` runs the rules that are fitted.
- `summaries` turns a film, measured or simulated, into a few averages.
- `likelihood` tabulates those for many pairs of rates, in the range that `search` finds.
- `intervals` and `diagnostics` give the estimate and the warnings, which `result` holds.

`compare` tests two such results against each other, and `bands` computes what `plots.fit` draws.
"""

import pandas as pd

from .. import _checks, _tables
from .._memory import require_memory
from .._progress import Progress
from ..surface import Surface
from ..team import Team
from .compare import compare_rates
from .likelihood import LESS_WORK
from .microscope import Microscope
from .result import RateFit, fit_film
from .search import search
from .simulator import Simulate, Simulator, trajectories

__all__ = ["RateFit", "compare_rates", "fit_rates"]

# The peak memory: a few copies of a film at each of nine paces, and each track's share of every
# summary in every simulated film.
_BYTES_FOR_EACH_SPOT, _BYTES_FOR_EACH_TRACK = 300, 6e5


def fit_rates(
    x: pd.DataFrame,
    team: Team,
    *,
    surface: Surface | None = None,
    simulate: Simulate = trajectories,
    seed: int | None = None,
) -> RateFit:
    """Estimate r and the off-rate from measured tracks, each with a 95% interval.

    A leg leaves product at the off-rate, and substrate at r times that. The fit simulates films
    with the noise and the gaps of your tracks, and compares their averages with yours by a
    synthetic likelihood. It searches r from 0.01 to 1, and finds the range of off-rates itself.
    That takes some seconds, shows its progress, and can be interrupted.

    Parameters
    ----------
    x : DataFrame
        The tracks in sites and seconds, as from `sl.displacements` with `frame`, `frame_time` and
        `spacing`. It needs at least 20 tracks. Ages that fewer than 15 tracks reach are left out
        from the end.
    team : Team
        The spiders that were filmed. Its r is ignored.
    surface : Surface, optional
        The tracks that they walk on, such as `sl.Surface(sites=16, defects=0.15)`. It is not
        fitted, so it must be known. **The default is an endless track with no defects.**
    simulate : function, optional
        Rules of your own, in place of `surface`. `simulate(team, count, times, seed=seed)` must
        return a table like that of `sl.trajectories`, with no NaN.
    seed : int, optional
        The same seed gives the same fit. By default a new seed is drawn.

    Returns
    -------
    RateFit
        - `estimate`: a table with the rows `r` and `off_rate_per_s`, and the columns `value`,
          `low` and `high`. An interval that runs to 0, to infinity or to r = 1 is only a bound.
          Its `.attrs`, which `sl.save` keeps, record the team, seed, version, doubts and p, the
          surface if you gave one, and the noise that the tracks show, in sites.
        - `p`: the chance that the right model fits as badly. Below 0.001 the fit is refused, and
          `estimate` and `log_likelihood` hold only NaN.
        - `doubts`: the text of each warning that the fit raised. It is empty if there was none.
        - `log_likelihood`: a table with a row for each r and a column for each off-rate, with 0
          at the best pair.
        - `trial(team, off_rate, seed=…)`: the fit of a simulated experiment like this one.

        `plots.fit` draws it, and `sl.compare_rates` compares two. It can be pickled, unless your
        own `simulate` cannot.

    Raises
    ------
    ValueError
        If `x` or what `simulate` returns cannot be used, if both `surface` and `simulate` are
        given, or if the fit would need too much memory or over 12 hours. The message says what to
        change.

    Notes
    -----
    The intervals allow for chance alone. The fit assumes all of the following, and a good p does
    not prove any of it.

    - The team, its rules, and the ends and defects of its track are the ones that you gave.
      **A wrong number of legs, sites or defects can fit well.**
    - `x` is in sites and seconds, along the track, and the substrate lies towards +x. A wrong
      unit can fit well.
    - All teams have the same rates, and none is stuck. Stuck spots, and tracks at random angles,
      usually get a warning if the tracks are long.
    - The stage does not drift. **Drift often cannot be detected.**
    - Each team is seen from the moment that it starts. **A late start often cannot be detected.**
    - A spot is the mean of all legs at one instant, plus normal noise that is independent from
      frame to frame and has one size for all spots.
    - Gaps and bleaching do not depend on how a team moves, and no track joins two teams. Teams
      that fall off the track break this rule, and usually get a warning.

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
    _checks.frame("x", x, "the tracks that sl.displacements gives")
    scope = Microscope(*_tables.traces(x, name="x"))
    needed = _BYTES_FOR_EACH_SPOT * scope.data.size + _BYTES_FOR_EACH_TRACK * scope.count
    require_memory(needed, LESS_WORK)
    simulator, seed = Simulator(team, simulate, surface), _checks.seed(seed)
    simulator.require_usable()
    with Progress(True) as line:
        model = search(scope, simulator, seed, line)
    fit = fit_film(model, scope.data, x)
    for doubt in fit.doubts:
        _checks.warn(doubt)
    return fit
