"""Invariants of event logs, checked without the rules module, over seeded random teams."""

import numpy as np
import pytest

import spiderlab as sl


@pytest.mark.parametrize("seed", range(40))
def test_invariants(seed):
    rng = np.random.default_rng(seed)
    w, d, legs = rng.integers(1, (10, 7, 3))
    team = sl.Team(w, d, rng.uniform(0.02, 1), legs, rng.random() < 0.5)
    start = rng.choice(["all", "front"])
    log = sl.events(team, 300, start=start, seed=seed)
    assert len(log) > 0
    assert log["time"].is_monotonic_increasing and log["time"].between(0, 300).all()

    feet = [list(range(legs)) for _ in range(w)]
    first_substrate, cleaved_sites = (0 if start == "all" else legs - 1), set()

    def is_substrate(spider, site):
        return site >= first_substrate and (spider, site) not in cleaved_sites

    for _, spider, leg, origin, to, cleaved, state in log.itertuples(index=False):
        assert feet[spider][leg] == origin and abs(to - origin) <= 1
        assert cleaved == is_substrate(spider, origin)
        cleaved_sites.add((spider, origin))
        own = feet[spider]
        own[leg] = to
        assert legs == 1 or own[1] - own[0] in (1, 2)
        assert all(abs(to - site) <= d for other in feet if other is not own for site in other)
        held = any(is_substrate(k, site) for k, sites in enumerate(feet) for site in sites)
        assert state == ("B" if held else "D")


def test_a_log_is_the_start_of_a_longer_one_across_buffers():
    team = sl.Team(4, 3, 0.2)
    short, long = sl.events(team, 100, seed=1), sl.events(team, 40_000, seed=1)
    assert len(long) > 2 * 2**16
    assert short.equals(long[long["time"] <= 100])
    previous = long.groupby("spider")["to"].shift(fill_value=0)
    assert (long["from"] == previous).all()


def test_an_empty_log_has_its_columns():
    log = sl.events(sl.Team(2, 2, 0.1), 0)
    assert log.empty
    assert list(log) == ["time", "spider", "leg", "from", "to", "cleaved", "state"]
