"""The result of a fit, and new experiments that are fitted in the same way."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from .. import _checks, _version
from .._types import Floats
from ..surface import Surface
from ..team import Team
from . import diagnostics
from .intervals import ROWS, intervals
from .search import Model
from .simulator import Simulate, Simulator, trajectories


@dataclass(frozen=True, eq=False)
class RateFit:
    """What `sl.fit_rates` returns. Its help describes the attributes."""

    estimate: pd.DataFrame
    p: float
    doubts: list[str]
    log_likelihood: pd.DataFrame = field(repr=False)
    _model: Model = field(repr=False)
    _film: Floats = field(repr=False)
    _best: tuple[float, float] = field(repr=False)  # r and the off-rate, even of a refused fit.

    def trial(
        self,
        team: Team,
        off_rate: float,
        *,
        surface: Surface | None = None,
        simulate: Simulate | None = None,
        seed: int,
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
        surface : Surface, optional
            The tracks that the filmed team really walks on. By default they are the ones that the
            fit assumes. Pass others to see what a wrong assumption does.
        simulate : function, optional
            In place of `surface`, the rules by which it really moves, as in `sl.fit_rates`.
        seed : int
            Each seed gives another experiment.

        Returns
        -------
        RateFit
            The fit of that experiment. Its warnings are listed in `doubts`, but are not raised.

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
        if surface is None and simulate is None:
            truth = replace(self._model.simulator, team=team)
        else:
            truth = Simulator(team, simulate or trajectories, surface)
        traces = truth.traces(team.r, scope.count, pace * np.arange(scope.frames), seed)
        return fit_film(self._model, scope.film(traces, seed))


def fit_film(model: Model, film: Floats, x: pd.DataFrame | None = None) -> RateFit:
    """Score a film, and turn its likelihood into intervals and warnings.

    `x` is the user's table, if the film came from one.
    """
    log_likelihood, p = model.table.score(film)
    r, off_rate = intervals(log_likelihood)
    doubts = diagnostics.about_the_fit(model, film, r, off_rate, p)
    if x is not None:
        doubts += diagnostics.about_the_table(x, model.scope, p)
    estimate = pd.DataFrame([r, off_rate], index=ROWS)
    if p < diagnostics.REFUSED_BELOW_P:
        estimate[:] = np.nan
        log_likelihood[:] = np.nan
    estimate.attrs = {
        "team": model.simulator.team,
        "seed": model.seed,
        "version": _version.__version__,
        "doubts": doubts,
        "p": p,
        "noise": model.scope.noise,
    }
    if model.simulator.surface is not None:
        estimate.attrs["surface"] = model.simulator.surface
    return RateFit(estimate, p, doubts, log_likelihood, model, film, (r.value, off_rate.value))
