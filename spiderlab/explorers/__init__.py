"""Sliders for the notebooks. Each function returns a widget: end a cell with it to show it."""

from collections.abc import Callable

from . import views
from .animation import animation
from .live import live
from .panel import Panel, panel_function
from .views.delivery import Delivery
from .views.long_run import LongRunLaw
from .views.periods import Periods
from .views.run import Run
from .views.slow_limit import SlowLimit
from .views.superdiffusion import Superdiffusion
from .views.terminal import Terminal
from .views.theory import Theory

delivery = panel_function("delivery", Delivery)
long_run = panel_function("long_run", LongRunLaw)
periods = panel_function("periods", Periods)
run = panel_function("run", Run)
slow_limit = panel_function("slow_limit", SlowLimit)
superdiffusion = panel_function("superdiffusion", Superdiffusion)
terminal = panel_function("terminal", Terminal)
theory = panel_function("theory", Theory)

__all__ = [
    "Panel",
    "animation",
    "delivery",
    "live",
    "long_run",
    "periods",
    "run",
    "slow_limit",
    "superdiffusion",
    "terminal",
    "theory",
]


def __getattr__(name: str) -> Callable[..., Panel]:
    """A new file in views/ is a panel at once. Listing it above makes it a public name."""
    if name not in views.names():
        raise AttributeError(f"module 'spiderlab.explorers' has no attribute {name!r}")
    return panel_function(name, views.find(name))


def __dir__() -> list[str]:
    return sorted({*globals(), *views.names()})
