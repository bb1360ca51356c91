"""Reading a table of results, after whatever pandas or a CSV file has done to it.

Every summary and plot reads its table through this package. A table that is certainly wrong is
refused. One that may well be right, but cannot be told from a wrong one, gets a warning.
"""

from .columns import flat, numbers, require_one_team
from .curves import alpha_errors, by_time, by_x
from .periods import grid, offsets
from .trajectories import traces

__all__ = [
    "alpha_errors",
    "by_time",
    "by_x",
    "flat",
    "grid",
    "numbers",
    "offsets",
    "require_one_team",
    "traces",
]
