"""The survival and the mean steps of a boundary period as r → 0, for a team of w spiders."""

from functools import cache

from .. import _checks
from ..exact import TooLargeError, chains, sizes
from ..team import Team
from . import anchor, offsets, pair

# The most shapes of a team around its lone anchor. The largest solves then take some seconds.
_MAX_SHAPES = 160_000
# On a short tether, an anchor waits for up to 3^(w − 1) hops until all its teammates make way.
# Rounding errors grow by that factor, so a larger team could lose the sixth digit.
_MAX_SPIDERS = 16


def survival_probability(d: int, legs: int, *, w: int = 2) -> float:
    """Solve for the theory's Π, the chance that a team survives its lone anchor's cleavage.

    As r → 0, a boundary period can end only when one spider alone is on substrate, and the tether
    keeps all the others from reaching theirs. Π is the chance that this lone anchor, once it has
    cleaved, takes a whole step forward to fresh substrate before it takes one back.

    Parameters
    ----------
    d : int
        The tether, in sites. It must be at least `legs`, or the team could not move.
    legs : int
        The legs of each spider, 1 or 2.
    w : int
        The number of spiders. The paper's theory has 2. With 1, `d` has no effect.

    Returns
    -------
    float
        Π, averaged over the microstates in which the cleavage can happen. As in the paper, these
        count as equally likely.

    Raises
    ------
    sl.exact.TooLargeError
        If the team is too large to solve. w may be up to 16, and a larger w needs a shorter tether.
        Eight spiders may have up to d = 10 with one leg, and d = 6 with two.

    Examples
    --------
    >>> import spiderlab as sl
    >>> round(sl.theory.survival_probability(d=2, legs=2), 4)
    0.6534
    >>> round(sl.theory.survival_probability(d=2, legs=2, w=3), 4)
    0.6626
    """
    return _survival(_solvable_team(w, d, legs))


def expected_steps(d: int, legs: int, *, w: int = 2) -> float:
    """Compute the theory's ⟨S⟩, the mean steps of a boundary period as r → 0.

    It is M/(1 − Π) − 1. Π is `survival_probability`, and M is the mean steps from one cleavage by a
    lone anchor (the only spider on substrate) to the next. For a pair, M is d + 1 with one leg and
    d with two, which gives the paper's table. Simulated periods do not tend to this value, but to
    `simulated_steps`. Chapter 1 derives both.

    Parameters
    ----------
    d : int
        The tether, in sites. It must be at least `legs`, or the team could not move.
    legs : int
        The legs of each spider, 1 or 2.
    w : int
        The number of spiders. The paper's theory has 2. With 1, M is 1 and `d` has no effect.

    Returns
    -------
    float
        ⟨S⟩, in steps of one site.

    Raises
    ------
    sl.exact.TooLargeError
        If the team is too large to solve. w may be up to 16, and a larger w needs a shorter tether.
        Eight spiders may have up to d = 10 with one leg, and d = 6 with two.

    Examples
    --------
    >>> import spiderlab as sl
    >>> round(sl.theory.expected_steps(d=4, legs=1), 4)
    9.0
    >>> round(sl.theory.expected_steps(d=4, legs=1, w=3), 4)
    19.5238
    """
    return _expected_steps(_solvable_team(w, d, legs))


def simulated_steps(d: int, legs: int, *, w: int = 2) -> float:
    """Compute the mean steps ⟨S⟩ that simulated boundary periods tend to as r → 0.

    This is the exact limit of `sl.boundary_periods(team, count, start="front")`, for a team with
    the default `rebind=True`. Nothing is sampled. It differs from `expected_steps` because a
    simulated period starts with level tracks, ends as soon as no leg is on substrate, and counts
    every cleavage. Chapter 1 derives both.

    Parameters
    ----------
    d : int
        The tether, in sites. It must be at least `legs`, or the team could not move.
    legs : int
        The legs of each spider, 1 or 2.
    w : int
        The number of spiders. With 1, `d` has no effect.

    Returns
    -------
    float
        ⟨S⟩: the mean number of cleavages in a period, divided by w.

    Raises
    ------
    sl.exact.TooLargeError
        If the team is too large to solve. w may be up to 16, and a larger w needs a shorter tether.
        Eight spiders may have up to d = 10 with one leg, and d = 6 with two.

    Examples
    --------
    >>> import spiderlab as sl
    >>> round(sl.theory.simulated_steps(d=4, legs=1, w=3), 3)
    25.02
    >>> slow = sl.Team(w=3, d=4, r=1e-9)
    >>> round(sl.exact.boundary_period(slow, start="front").mean_steps, 3)
    25.02
    """
    return _simulated_steps(_solvable_team(w, d, legs))


@cache
def _survival(team: Team) -> float:
    if team.w == 2:
        return pair.survival(team)
    with chains.one_thread():
        return anchor.survival_with_limbo(team)


@cache
def _expected_steps(team: Team) -> float:
    survival = _survival(team)
    if team.w == 2:
        between = float(offsets.largest_gap(team))
    else:
        with chains.one_thread():
            between = offsets.steps_between_lone_anchors(team)
    return (between - 1 + survival) / (1 - survival)


@cache
@chains.one_thread()
def _simulated_steps(team: Team) -> float:
    survival = anchor.survival_at_once(team)
    times_survived = survival / (1 - survival)
    between = offsets.steps_between_lone_anchors(team)
    return offsets.steps_from_level(team) + times_survived * between


def _solvable_team(w: int, d: int, legs: int) -> Team:
    team = Team(w, d, 1.0, legs)
    if team.w == 1:
        return team._replace(d=team.legs)  # A lone spider has no tether, so any d will do.
    _checks.whole("d", d, team.legs)  # A two-legged team cannot move at d=1.
    if not _is_within_reach(team):
        slow = f"sl.Team(w={team.w}, d={team.d}, r=0.001, legs={team.legs})"
        raise TooLargeError(
            f"The team with w={team.w}, d={team.d} and legs={team.legs} is too large to solve as "
            f"r → 0. {_what_fits(team)} Or approach the limit by sampling at a small r: "
            f'sl.boundary_periods({slow}, 100, start="front")["steps"].mean()'
        )
    return team


def _is_within_reach(team: Team) -> bool:
    return team.w <= _MAX_SPIDERS and sizes.marked_shapes(team) <= _MAX_SHAPES


def _what_fits(team: Team) -> str:
    if team.w > _MAX_SPIDERS:
        return f"Lower w to {_MAX_SPIDERS} or less."
    return f"Lower w, or lower d to {longest_tether(team.w, team.legs)} or less."


def longest_tether(w: int, legs: int) -> int:
    """The longest tether that can be solved for 3 to 16 spiders."""
    longest = legs
    while _is_within_reach(Team(w, longest + 1, 1.0, legs)):
        longest += 1
    return longest
