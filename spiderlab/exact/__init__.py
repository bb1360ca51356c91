"""Noise-free answers at any r, from the Markov chains that the rules generate."""

from .diffusion import diffusion_constant
from .periods import BoundaryPeriod, boundary_period
from .sizes import TooLargeError
from .wall import long_run

__all__ = ["BoundaryPeriod", "TooLargeError", "boundary_period", "diffusion_constant", "long_run"]
