"""Figures: a DataFrame goes in and an Axes comes out. Each function draws on `ax` if given."""

from .curves import alpha, curve, msd
from .tables import state_matrix, terminal
from .theme import style, use_theme
from .tracks import kymograph, snapshot

__all__ = [
    "alpha",
    "curve",
    "kymograph",
    "msd",
    "snapshot",
    "state_matrix",
    "style",
    "terminal",
    "use_theme",
]
