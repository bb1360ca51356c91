"""The machinery under the samplers. Start reading at `request.sample`.

A sampler has three parts: a public function, a job in jobs.py, and a kernel in kernels/samplers.py.
"""

from .pool import Pool, time_limit
from .request import sample, sample_teams

__all__ = ["Pool", "sample", "sample_teams", "time_limit"]
