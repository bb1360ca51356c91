"""Teams of tethered molecular spiders: samplers, exact solutions and the r→0 theory.

The names here are the public interface, with those in `spiderlab.plots` and
`spiderlab.explorers`, which load matplotlib and ipywidgets and so are imported separately.
"""

from . import exact, theory
from ._version import __version__
from .analysis import msd, superdiffusive_window, terminal_table
from .fit import compare_rates, fit_rates
from .law import LongRun
from .simulate import boundary_periods, events, first_passage, long_run, trajectories
from .store import dataset, load, save
from .surface import Surface
from .sweeps import sweep
from .team import Team
from .tracks import displacements

__all__ = [
    "LongRun",
    "Surface",
    "Team",
    "__version__",
    "boundary_periods",
    "compare_rates",
    "dataset",
    "displacements",
    "events",
    "exact",
    "first_passage",
    "fit_rates",
    "load",
    "long_run",
    "msd",
    "save",
    "superdiffusive_window",
    "sweep",
    "terminal_table",
    "theory",
    "trajectories",
]
