"""How many states a chain has, counted without building it."""

from itertools import product
from math import comb

import numpy as np

from ..team import Team, span

MAX_STATES = 250_000
MAX_SPIDERS = 5_000_000  # States times w, as a state lists every spider.


class TooLargeError(ValueError):
    """The chain is beyond the size that the exact solvers take."""


def limit(team: Team) -> int:
    return min(MAX_STATES, MAX_SPIDERS // team.w)


def require(team: Team, states: int, instead: str) -> None:
    if states > limit(team):
        raise TooLargeError(
            f"team {team} is too large to solve exactly: its chain may have more than "
            f"{limit(team):,} states. Lower w or d, or sample it with {instead}."
        )


def _teams_of(kinds: int, w: int) -> int:
    """The ways to pick w interchangeable spiders from so many kinds."""
    return comb(int(kinds) + w - 1, w)


def _stances(team: Team) -> int:
    """The ways for one spider to stand within the span."""
    return span(team) + 1 if team.legs == 1 else 2 * span(team) - 1


def shapes(team: Team) -> int:
    """The arrangements on all-product tracks, up to translation and the order of the spiders."""
    stances = _stances(team)
    return _teams_of(stances, team.w) - _teams_of(max(0, stances - team.legs), team.w)


def period_states(team: Team, start: str) -> int:
    """An upper bound on a boundary period's states. It stops counting once past the limit.

    With the nearest substrate at site 0, it sums over the rearmost site, and counts by inclusion
    and exclusion the teams that have a leg there, a substrate at 0 and a leg on substrate.
    """
    d, w, total = span(team), team.w, 0
    furthest_substrate = d + 2 - team.legs
    for rearmost, vacate in product(range(-d, 1), (0, 1)):
        rears = np.arange(rearmost + vacate, rearmost + d + 1)
        fronts = rears if team.legs == 1 else np.concatenate([rears + 1, rears + 2])
        fronts = fronts[fronts <= rearmost + d]
        count = 0
        for nearest, off in product((0, 1), (0, 1)):
            kinds = (furthest_substrate + 1 - np.maximum(fronts + off, nearest)).clip(0).sum()
            count += (-1) ** (nearest + off) * _teams_of(kinds, w)
        if team.legs == 2 and start == "all" and rearmost + vacate <= 0 < rearmost + d:
            # Here site 0 is under a rear leg that is still on its first site.
            kinds = (d + 2 - np.maximum(fronts, 1)).clip(0).sum()
            count += _teams_of(kinds + (5 if rearmost + d > 1 else 3), w) - _teams_of(kinds, w)
        total += (-1) ** vacate * count
        if vacate and total > limit(team):
            break
    return total


def wall_states(team: Team, depth: int) -> int:
    """About the most states behind a wall: a period's, and each shape and boundary at each gap."""
    offsets, far = span(team) + 3 - team.legs, 0
    for back, near in product((0, 1), (0, 1)):
        kinds = max(0, _stances(team) - back * team.legs) * (offsets - near)
        far += (-1) ** (back + near) * _teams_of(kinds, team.w)
    return far * (depth + 1) + period_states(team, "front")
