"""Sliders for the notebooks. Each function returns a widget: end a cell with it to show it."""

from .animation import animation
from .live import live
from .panel import Panel
from .views import delivery, long_run, periods, run, superdiffusion, terminal, theory

__all__ = [
    "Panel",
    "animation",
    "delivery",
    "live",
    "long_run",
    "periods",
    "run",
    "superdiffusion",
    "terminal",
    "theory",
]
