"""The limits on a sampler's work, and the refusal of a request that would take too long."""

from collections.abc import Mapping

from .._memory import RefusedError
from .._progress import HOUR, in_words
from .jobs import Job
from .kernels.vectors import LANES

# One sample has a limit of its own, as it can be neither shared among cores nor stored half done.
MAX_SAMPLE_SECONDS = 12 * HOUR
MAX_SECONDS = 7 * 24 * HOUR
MAX_LAW_SECONDS = 1200  # Of one core, for sl.long_run.
# A number takes 8 bytes three times: in its chunk, in the joined array, and in the DataFrame.
BYTES_A_NUMBER = 3 * 8


def require_time(left: Mapping[Job, int], cores: int, measured: Mapping[Job, float] = {}) -> None:
    """Refuse the samples `left` if one of them, or all together, would take too long.

    A sample costs its job's `least_seconds`, or the seconds `measured` if those are more. `cores`
    is 0 on an executor, whose size is unknown, and the total is then not limited.
    """
    cost = {job: max(job.least_seconds(), measured.get(job, 0)) for job in left if left[job]}
    if not cost:
        return
    slowest = max(cost, key=lambda job: cost[job])
    # A core steps LANES samples together, so each lasts LANES times its share of the core's time.
    if (one := cost[slowest] * LANES) > MAX_SAMPLE_SECONDS:
        raise RefusedError(
            f"Each sample of {slowest.team} would take about {in_words(one)} or more, and the "
            f"limit is {in_words(MAX_SAMPLE_SECONDS)}. {slowest.if_too_slow()}"
        )
    if cores and (total := sum(cost[job] * left[job] for job in cost) / cores) > MAX_SECONDS:
        raise RefusedError(
            f"With {left[slowest]:,} samples of {slowest.team} to go, this would take about "
            f"{in_words(total)} or more on {cores} cores, and the limit is "
            f"{in_words(MAX_SECONDS)}. {slowest.if_too_slow()} Or lower the number of samples."
        )
