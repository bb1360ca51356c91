"""The kernels against the plain-Python rules, in distribution."""

import math
import random
from functools import cache
from itertools import accumulate, product

import numpy as np
import pytest
from scipy import stats
from support import MIN_P, assert_same_distribution

import spiderlab as sl
from spiderlab import rules

pytestmark = pytest.mark.slow

CASES = [
    (sl.Team(3, 2 + (legs == 2), 0.3, legs, rebind), start)
    for (legs, start), rebind in product([(1, "all"), (2, "all"), (2, "front")], (True, False))
]
EARLY, LATE, DISTANCE = 2.0, 9.0, 0.5


def direct_method(team, start, count):
    """Displacements at two times, and the time of arrival, one hop at a time."""
    rng = random.Random(4)

    @cache
    def choices(state):
        hops, x = rules.hops(team, state), round(rules.position(state) - (team.legs - 1) / 2, 9)
        return x, [hop.after for hop in hops], list(accumulate(hop.rate for hop in hops))

    for _ in range(count):
        state, time, arrival = rules.initial(team, start), 0.0, math.inf
        while time <= LATE:
            late, states, rates = choices(state)
            if time <= EARLY:
                early = late
            if late >= DISTANCE:
                arrival = min(arrival, time)
            time += rng.expovariate(rates[-1])
            (state,) = rng.choices(states, cum_weights=rates)
        yield early, late, arrival


@pytest.mark.parametrize(("team", "start"), CASES, ids=str)
def test_displacements_and_arrivals(team, start):
    early, late, arrival = np.transpose(list(direct_method(team, start, 6000)))
    traces = sl.trajectories(team, 60_000, [EARLY, LATE], start=start, seed=4).round(9)
    assert_same_distribution(traces.loc[EARLY], early)
    assert_same_distribution(traces.loc[LATE], late)
    arrivals = sl.first_passage(team, 60_000, DISTANCE, LATE, start=start, seed=4)
    assert_same_distribution(arrivals["time"], arrival)
    assert arrivals["arrived"].equals(arrivals["time"] <= LATE)


@pytest.mark.parametrize(("team", "start"), CASES, ids=str)
def test_each_logged_hop_and_wait_has_the_rules_distribution(team, start):
    """Each goes through its distribution function given the state, and so should be uniform."""
    rng, waits, picks = random.Random(5), [], []
    for seed in range(30):
        state, before = rules.initial(team, start), 0.0
        # A fixed number of hops, as a fixed time would cut off the long waits.
        log = sl.events(team, 400, start=start, seed=seed).head(150)
        for time, spider, leg, _, to, cleaved, period in log.itertuples(index=False):
            hops = rules.hops(team, state)
            rates = [0, *accumulate(hop.rate for hop in hops)]
            moves = [(h.spider, h.leg, h.after[h.spider].sites[h.leg]) for h in hops]
            place = moves.index((spider, leg, to))
            waits.append(1 - math.exp(-rates[-1] * (time - before)))
            picks.append(rng.uniform(rates[place], rates[place + 1]) / rates[-1])
            state, before = hops[place].after, time
            assert (cleaved, period == "B") == (hops[place].cleaves, rules.at_boundary(state))
    assert len(waits) == 30 * 150
    assert stats.kstest(waits, "uniform").pvalue > MIN_P
    assert stats.kstest(picks, "uniform").pvalue > MIN_P
