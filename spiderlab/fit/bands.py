"""The data's averages at each age, and the range in which the fitted model expects them."""

import numpy as np
import pandas as pd
from scipy import stats

from .result import RateFit

# With so many tracks, the simulation adds little to the width of a band, and takes under a second.
_SIMULATED_TRACKS = 2000
_STANDARD_ERRORS = stats.norm.isf(0.025)  # A band holds 95% of experiments, at each age by itself.


def bands(fit: RateFit) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Tables of the mean displacement and of the MSD, in sites, indexed by the age in seconds.

    The columns are `data`, `model`, `low` and `high`. The model has the best pair of rates, even if
    the fit was refused, and the data's noise. An age that no track has a spot at is left out.
    """
    scope = fit._model.scope
    data = pd.DataFrame(np.where(scope.seen, fit._film, np.nan), scope.seconds).dropna(how="all")
    simulated = pd.DataFrame(fit._model.film_at(*fit._best, _SIMULATED_TRACKS), scope.seconds)
    simulated = simulated.loc[data.index].astype(float)
    return _band(data, simulated), _band(data**2, simulated**2)


def _band(data: pd.DataFrame, simulated: pd.DataFrame) -> pd.DataFrame:
    model = simulated.mean(axis=1)
    error = simulated.std(axis=1) * np.sqrt(1 / data.count(axis=1) + 1 / _SIMULATED_TRACKS)
    margin = _STANDARD_ERRORS * error
    return pd.DataFrame(
        {"data": data.mean(axis=1), "model": model, "low": model - margin, "high": model + margin}
    )
