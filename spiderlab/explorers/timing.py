"""Sampling against the clock, so that a panel answers in a moment on any machine."""

import contextlib
import time
from collections.abc import Callable

from .._engine import time_limit
from .view import Result

# A panel should answer within a second, and drawing and sending the picture take the rest of it.
SAMPLING_SECONDS = 0.22
USUAL_COUNT = 4096
# Without its first sample a panel has nothing to draw, so that may take this many times as long.
PATIENCE, MOST_PATIENCE = 3, 30
_SHARE_OF_TIME_LEFT = 0.7  # A sample aims at this share, as one that runs over is lost.
_LEAST_GROWTH = 1.5  # A sample that is larger by less than this is not worth the wait.
_COUNT_STEP = 64  # Counts are multiples of this, so that small changes of speed rarely show.


def sample_in_time(
    sample: Callable[[int], Result], least_count: int, effort: int, is_patient: bool
) -> Result:
    """Take a small sample, and then as large a one as its speed says will fit in the time.

    The effort multiplies both the time and the usual count. If even the small sample takes too
    long, this raises TimeoutError.
    """
    seconds = effort * SAMPLING_SECONDS
    most = effort * USUAL_COUNT
    patience = MOST_PATIENCE if is_patient else PATIENCE
    began = time.monotonic()
    deadline = began + seconds
    count = least_count
    with time_limit(max(2 * seconds, patience * SAMPLING_SECONDS)):
        result = sample(count)
    with contextlib.suppress(TimeoutError), time_limit(deadline - time.monotonic()):
        while True:
            now = time.monotonic()
            last_took = max(now - began, 1e-3)
            growth = min(most / count, _SHARE_OF_TIME_LEFT * (deadline - now) / last_took)
            if growth < _LEAST_GROWTH:
                break
            count = _COUNT_STEP * round(count * growth / _COUNT_STEP)
            began = now
            result = sample(count)
    return result
