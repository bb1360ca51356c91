"""The machinery under the samplers. `request.sample` is the way in, and the place to start reading.

A sampler is a public function, a job in jobs.py, and a kernel in kernels/samplers.py.
"""

from . import jobs, wall
from .folder import Folder
from .limits import RefusedError, require_memory
from .pool import Pool, time_limit
from .progress import Progress
from .request import sample

__all__ = [
    "Folder",
    "Pool",
    "Progress",
    "RefusedError",
    "jobs",
    "require_memory",
    "sample",
    "time_limit",
    "wall",
]
