"""Sliders for the notebooks. Each function returns a widget: end a cell with it to show it."""

from .animation import animation
from .panel import Panel
from .views import delivery, periods, run, superdiffusion, terminal, theory

__all__ = [
    "Panel",
    "animation",
    "delivery",
    "periods",
    "run",
    "superdiffusion",
    "terminal",
    "theory",
]
