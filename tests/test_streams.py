"""The kernels' random variates against scipy's distributions."""

import numpy as np
import pytest
from numba import njit
from scipy import stats
from support import MAX_Z, MIN_P, assert_counts

from spiderlab._engine.kernels import streams

KEY = np.random.SeedSequence(6).generate_state(2, np.uint64)
COUNT = 400_000


@njit
def draws(key, parameter):
    """Each from the start of its own stream, which is where seeding faults would show."""
    state, out = np.zeros((4, 32), np.uint32), np.empty((4, COUNT))
    for index in range(COUNT):
        streams.seed(state, 0, key, index)
        out[0, index] = streams.uniform(state, 0)
        out[1, index] = streams.normal(state, 0)
        out[2, index] = streams.gamma(state, 0, max(1.0, parameter))
        out[3, index] = streams.poisson(state, 0, parameter)
    return out


@pytest.mark.slow
def test_uniform_and_normal():
    uniform, normal, _, _ = draws(KEY, 1.0)
    assert stats.kstest(uniform, "uniform").pvalue > MIN_P
    assert stats.kstest(normal, "norm").pvalue > MIN_P
    assert abs(np.corrcoef(uniform[1:], uniform[:-1])[0, 1]) < MAX_Z / np.sqrt(COUNT)


@pytest.mark.parametrize("parameter", [0.3, 9.9, 10.0, 47.5, 4096.0])
@pytest.mark.slow
def test_gamma_and_poisson(parameter):
    _, _, gamma, poisson = draws(KEY, parameter)
    assert stats.kstest(gamma, stats.gamma(max(1, parameter)).cdf).pvalue > MIN_P
    counts = np.bincount(poisson.astype(int), minlength=6000)
    assert_counts(counts, stats.poisson(parameter).pmf(np.arange(6000)))
