"""Exact answers for small teams at any r, with no sampling noise.

Each function builds the team's Markov chain from the model's rules, and solves linear equations
on it. A chain grows quickly with w and d, and one that is too large raises `TooLargeError`.
"""

from .diffusion import diffusion_constant
from .periods import BoundaryPeriod, boundary_period
from .sizes import TooLargeError
from .wall import long_run

__all__ = ["BoundaryPeriod", "TooLargeError", "boundary_period", "diffusion_constant", "long_run"]
