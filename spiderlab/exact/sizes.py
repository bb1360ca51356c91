"""How many states a chain has, counted without building it, so that a refusal is quick.

Spiders are interchangeable, so a team is a choice of w spiders, with repeats, from all that one
spider can be. The teams with *at least one* spider of some sort are all the teams, minus those that
are made of the other spiders only. Each count below is such a difference.
"""

from math import comb

import numpy as np

from ..team import Team, span

MAX_STATES = 250_000
MAX_SPIDERS = 5_000_000  # The limit on states × w, as a state lists every spider.


class TooLargeError(ValueError):
    """Raised if a team's Markov chain is too large to solve. The message names a sampler to use.

    Examples
    --------
    >>> import spiderlab as sl
    >>> try:
    ...     sl.exact.boundary_period(sl.Team(w=16, d=8, r=0.1))
    ... except sl.exact.TooLargeError:
    ...     print("Sample this team instead.")
    Sample this team instead.
    """


def limit(team: Team) -> int:
    """The most states that this team's chain may have."""
    return min(MAX_STATES, MAX_SPIDERS // team.w)


def require(team: Team, states: int, instead: str) -> None:
    if states > limit(team):
        raise TooLargeError(
            f"team {team} is too large to solve exactly: its chain may have more than "
            f"{limit(team):,} states. Lower w or d, or sample it with {instead}."
        )


def _teams(team: Team, choices: int, others: int) -> int:
    """The teams whose spiders have so many `choices`, without those made of `others` only."""
    return comb(choices + team.w - 1, team.w) - comb(others + team.w - 1, team.w)


def shapes(team: Team, offsets: int = 1) -> int:
    """The ways for a team to stand on product, with its rearmost leg on site 0.

    With `offsets`, each spider also has that many choices for where its track's substrate begins.
    """
    stances, not_on_site_0 = _stances(team)
    return _teams(team, stances * offsets, not_on_site_0 * offsets)


def marked_shapes(team: Team) -> int:
    """The shapes of a team in which one spider can be told from the others."""
    teammates = team.w - 1
    stances, not_on_site_0 = _stances(team)
    everywhere = stances * comb(stances + teammates - 1, teammates)
    return everywhere - not_on_site_0 * comb(not_on_site_0 + teammates - 1, teammates)


def _stances(team: Team) -> tuple[int, int]:
    """The ways for a spider to stand within a span of site 0, and those with no leg on site 0."""
    # One leg has span + 1 sites. Two legs have span places if 1 apart, and one fewer if 2 apart.
    stances = span(team) + 1 if team.legs == 1 else 2 * span(team) - 1
    return stances, max(0, stances - team.legs)


def period_states(team: Team, start: str) -> int:
    """An upper bound on the states of a boundary period. It stops counting once past the limit.

    The nearest substrate of any track is called site 0. The rearmost leg is then at most a span
    behind it, or no leg could be on substrate.
    """
    total = 0
    for rearmost in range(-span(team), 1):
        last = rearmost + span(team)
        total += _within(team, start, rearmost, last) - _within(team, start, rearmost + 1, last)
        if total > limit(team):
            break
    return total


def _within(team: Team, start: str, first: int, last: int) -> int:
    """The states of a period in which all legs are on the sites from `first` to `last`."""
    rears = np.arange(first, last + 1)
    fronts = rears if team.legs == 1 else np.concatenate([rears + 1, rears + 2])
    fronts = fronts[fronts <= last]

    def spiders(nearest: int, lead: int, furthest: int = span(team) + 2 - team.legs) -> int:
        """Those whose substrate begins on `nearest` to `furthest`, `lead` or more sites ahead."""
        return int((furthest + 1 - np.maximum(fronts + lead, nearest)).clip(0).sum())

    # Some front leg is on substrate, so not all the spiders have their substrate ahead of them.
    # And some track's substrate begins on site 0, so not all of them begin on site 1 or later.
    count = _teams(team, spiders(0, 0), spiders(0, 1)) - _teams(team, spiders(1, 0), spiders(1, 1))
    if team.legs == 2 and start == "all" and first <= 0 < last:
        # Site 0 may also be under a rear leg that has not moved yet. That adds 5 spiders: the front
        # leg is on site 1 and its substrate begins on 1, 2 or 3, or on 2 with it on 2 or 3.
        others = spiders(1, 0, span(team) + 1)
        count += _teams(team, others + (5 if last > 1 else 3), others)
    return count


def wall_states(team: Team, depth: int) -> int:
    """About the most states behind a wall: a period's, and those with no leg on substrate.

    Each of the latter is a shape, the offsets of the tracks' substrates (at least one of which is
    0), and a gap between the team and the substrate.
    """
    offsets = span(team) + 3 - team.legs
    at_each_gap = shapes(team, offsets) - shapes(team, offsets - 1)
    return at_each_gap * (depth + 1) + period_states(team, "front")
