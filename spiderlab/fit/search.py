"""Finding the range of off-rates in which the data lie, and simulating it in full."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from .._progress import Progress
from .._types import Floats
from .likelihood import Table, films_needed, tabulate
from .microscope import Microscope
from .simulator import Simulator

# The length of the film, in stays on product, at the middle of a table. The search starts at a
# typical one. In a shorter film than the least, a team hardly moves, and the most limits the work.
_FIRST_LENGTH, _LEAST_LENGTH, _MOST_LENGTH = 512, 16, 2**17
# A table spans a factor of 4 to either side, so this many rough ones reach any length allowed.
_MOST_ROUGH_TABLES = 8
# A rough table has this many times fewer films than a full one, and so at least two.
_ROUGHNESS = 8
# The search ends when the data's pace is within this factor of the middle of a rough table.
_NEAR_ENOUGH = 2
# Rounding to these decimals keeps a float's last digit from changing the simulated traces.
_PACE_DECIMALS = 9


@dataclass(frozen=True, eq=False)
class Model:
    """All that is needed to fit a film with the data's noise and gaps."""

    simulator: Simulator
    table: Table
    seed: int
    spare_seed: int  # For simulations that must be independent of the table's.

    @property
    def scope(self) -> Microscope:
        return self.table.scope

    def film_at(self, r: float, off_rate: float, count: int) -> Floats:
        """A new film of so many tracks, with these rates and the data's noise."""
        pace = round(off_rate * self.scope.frame_s, _PACE_DECIMALS)
        times = pace * np.arange(self.scope.frames)
        traces = self.simulator.traces(r, count, times, self.spare_seed)
        return self.scope.film(traces, self.spare_seed)


def search(scope: Microscope, simulator: Simulator, seed: int, line: Progress) -> Model:
    """Follow the likelihood uphill with rough tables, and make a full one where it is highest."""
    *seeds, spare_seed = (
        np.random.SeedSequence(seed).generate_state(films_needed(scope) + 1).tolist()
    )
    rough_seeds = seeds[: len(seeds) // _ROUGHNESS]
    pace = _FIRST_LENGTH / scope.frames
    for _ in range(_MOST_ROUGH_TABLES):
        previous = pace
        pace = _pace_of_the_data(tabulate(scope, simulator, previous, rough_seeds, line))
        if 1 / _NEAR_ENOUGH < pace / previous < _NEAR_ENOUGH:
            break
    return Model(simulator, tabulate(scope, simulator, pace, seeds, line), seed, spare_seed)


def _pace_of_the_data(table: Table) -> float:
    """The mean pace, weighted by its likelihood, and kept within the limits of the search."""
    scope = table.scope
    weights = np.exp(table.score(scope.data).log_likelihood).sum()
    pace = stats.gmean(weights.index, weights=weights) * scope.frame_s
    rounded = float(f"{pace:.2g}")  # So that every machine simulates the same times.
    return float(np.clip(rounded, _LEAST_LENGTH / scope.frames, _MOST_LENGTH / scope.frames))
