"""The result of a fit, and new experiments that are fitted in the same way."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from .. import _checks, _version
from .._types import Floats
from ..team import Team, checked
from . import diagnostics
from .intervals import ROWS, intervals
from .search import Model
from .simulator import Simulate, Simulator


@dataclass(frozen=True, eq=False)
class RateFit:
    """What `sl.fit_rates` returns. Its help describes the attributes."""

    estimate: pd.DataFrame
    p: float
    doubts: list[str]
    log_likelihood: pd.DataFrame = field(repr=False)
    _model: Model = field(repr=False)

    def trial(
        self, team: Team, off_rate: float, *, simulate: Simulate | None = None, seed: int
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
        truth = Simulator(checked(team), simulate or self._model.simulator.simulate)
        traces = truth.traces(team.r, scope.count, pace * np.arange(scope.frames), seed)
        return fit_film(self._model, scope.film(traces, seed))


def fit_film(model: Model, film: Floats, other_doubts: Sequence[str] = ()) -> RateFit:
    """Score a film, and turn its likelihood into intervals and warnings."""
    log_likelihood, p = model.table.score(film)
    r, off_rate = intervals(log_likelihood)
    doubts = [*diagnostics.about_the_fit(model, film, r, off_rate, p), *other_doubts]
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
    return RateFit(estimate, p, doubts, log_likelihood, model)
