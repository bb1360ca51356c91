"""The kernel on tracks with ends and defects, against exact and independent values."""

import math
from functools import cache, partial, reduce
from itertools import product

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import expm_multiply
from support import assert_counts, assert_mean

import spiderlab as sl
from spiderlab import rules
from spiderlab._engine.kernels.tick import WIDE

COUNT = 50_000
R = 0.1  # Small enough for a defect to make a clear difference.
TINY = sl.Surface(sites=5, defects=0.3)
TIMES = (8.0, 30.0, 80.0)
CASES = [
    (sl.Team(2, 1 + legs, R, legs, rebind), start)
    for (legs, start), rebind in product([(1, "all"), (2, "all"), (2, "front")], (True, False))
]


def hops_on(surface, team):
    return partial(rules.hops_on_surface, team, surface=surface)


def exact_chances(team, start, hops, times, goal=math.inf):
    """For each time, the chance of each number of net hops from 0 up, by the master equation.

    The spiders are alike, so a state is stored sorted. One that has reached `goal` stays there.
    """
    states, net_hops, rates = [rules.initial(team, start)], [], {}
    number = {states[0]: 0}
    for here, state in enumerate(states):  # The list grows as new states are found.
        net_hops.append(sum(sum(spider.sites) - (team.legs - 1) for spider in state))
        for hop in hops(state) if net_hops[-1] < goal else []:
            after = tuple(sorted(hop.after))
            if after not in number:
                number[after] = len(states)
                states.append(after)
            rates[number[after], here] = rates.get((number[after], here), 0) + hop.rate
            rates[here, here] = rates.get((here, here), 0) - hop.rate
    generator = sparse.csr_array(
        (list(rates.values()), np.transpose(list(rates))), (len(states),) * 2
    )
    at_start = np.eye(1, len(states))[0]
    return [
        np.bincount(np.maximum(net_hops, 0), expm_multiply(generator * time, at_start))
        for time in times
    ]


@cache
def sampled(team, start, surface):
    traces = sl.trajectories(team, COUNT, TIMES, surface=surface, start=start, seed=6)
    return np.rint(traces.to_numpy() * team.w * team.legs).astype(int)


def assert_agree(net_hops, chances):
    for row, chance in zip(net_hops, chances, strict=True):
        assert 0 <= row.min() <= row.max() < len(chance)
        assert_counts(np.bincount(row, minlength=len(chance)), chance)


@pytest.mark.parametrize("surface", [TINY, sl.Surface(4), sl.Surface(4, 1)], ids=str)
@pytest.mark.parametrize(("team", "start"), CASES, ids=str)
def test_displacements_on_a_tiny_track(team, start, surface):
    chances = exact_chances(team, start, hops_on(surface, team), TIMES)
    assert_agree(sampled(team, start, surface), chances)


@pytest.mark.parametrize(("team", "start"), CASES, ids=str)
def test_arrivals_at_the_end_of_a_tiny_track(team, start):
    distance, edges = TINY.sites - team.legs, [0, 10, 20, 40, 80, 160]
    goal = distance * team.w * team.legs
    arrived = [each[goal] for each in exact_chances(team, start, hops_on(TINY, team), edges, goal)]
    times = sl.first_passage(team, COUNT, distance, 160, surface=TINY, start=start, seed=6)["time"]
    assert_counts(np.histogram(times, [*edges, np.inf])[0], np.diff([*arrived, 1]))


@pytest.mark.slow
@pytest.mark.parametrize("legs", [1, 2])
def test_a_wide_team_on_a_slack_tether_is_so_many_lone_spiders(legs):
    """Wide teams have their own copy of the kernel's loop."""
    lone, wide = sl.Team(1, 1, R, legs), sl.Team(WIDE, TINY.sites, R, legs)
    alone = exact_chances(lone, "all", hops_on(TINY, lone), TIMES)
    assert_agree(sampled(wide, "all", TINY), [reduce(np.convolve, [each] * WIDE) for each in alone])


def start_is_one_site_further_back(team, state, monkeypatch):
    unbroken = rules.spider_hops
    with monkeypatch.context() as patch:
        patch.setattr(rules, "spider_hops", lambda *given: unbroken(*given[:3], first_site=-1))
        return list(rules.hops_on_surface(team, state, TINY))


def last_site_lets_go(team, state, _):
    yield from rules.hops_on_surface(team, state, TINY)
    for hop in rules.hops(team, state):
        left, reached = (each[hop.spider].sites[hop.leg] for each in (state, hop.after))
        if reached <= left == TINY.sites - 1:
            yield hop


def track_is_one_site_longer(team, state, _):
    return rules.hops_on_surface(team, state, TINY._replace(sites=TINY.sites + 1))


def defects_are_a_little_rarer(team, state, _):
    return rules.hops_on_surface(team, state, TINY._replace(defects=0.2))


def first_sites_are_defects(team, state, _):
    for hop in rules.hops_on_surface(team, state, TINY):
        is_first = hop.cleaves and state[hop.spider].sites[hop.leg] < team.legs
        yield hop._replace(rate=hop.rate / team.r) if is_first else hop


@pytest.mark.parametrize("legs", [1, 2])
@pytest.mark.parametrize(
    "broken",
    [
        start_is_one_site_further_back,
        last_site_lets_go,
        track_is_one_site_longer,
        defects_are_a_little_rarer,
        first_sites_are_defects,
    ],
)
def test_the_comparison_notices_each_broken_rule(broken, legs, monkeypatch):
    team = sl.Team(2, 1 + legs, R, legs)
    chances = exact_chances(team, "all", lambda state: broken(team, state, monkeypatch), TIMES)
    with pytest.raises(AssertionError):
        assert_agree(sampled(team, "all", TINY), chances)


@pytest.mark.parametrize(
    ("team", "surface", "time", "mean", "msd"),
    [
        (sl.Team(4, 3, 0.1), sl.Surface(16), 300, (10.300, 0.025), (124.93, 0.46)),
        (sl.Team(4, 3, 0.1), sl.Surface(16, 0.15), 300, (9.946, 0.026), (119.33, 0.48)),
        (sl.Team(3, 4, 0.1, 2), sl.Surface(16, 0.15), 600, (8.358, 0.027), (91.14, 0.44)),
        (sl.Team(8, 4, 0.1), sl.Surface(defects=0.2), 1000, (18.685, 0.086), (569.65, 3.06)),
        (sl.Team(3, 4, 0.1, 2), sl.Surface(defects=0.2), 1000, (4.650, 0.060), (130.92, 1.03)),
    ],
    ids=str,
)
def test_values_from_a_direct_method_simulator(team, surface, time, mean, msd):
    displacements = sl.trajectories(team, 20_000, [time], surface=surface, seed=6).loc[time]
    assert_mean(displacements, *mean)
    assert_mean(displacements**2, *msd)
