"""Figures. Each function takes a table or a fit, draws it, and returns the matplotlib Axes."""

from .curves import alpha, curve, msd
from .rates import fit
from .tables import state_matrix, terminal
from .theme import style, use_theme
from .tracks import kymograph, snapshot

__all__ = [
    "alpha",
    "curve",
    "fit",
    "kymograph",
    "msd",
    "snapshot",
    "state_matrix",
    "style",
    "terminal",
    "use_theme",
]
