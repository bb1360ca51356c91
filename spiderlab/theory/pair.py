"""The paper's theory of two tethered spiders, in the limit of very slow cleavage (r → 0).

The two tracks' first substrates are some gap apart. At the largest gap only the lagging spider can
cleave, and the boundary period goes on only if that spider then steps forward before it steps back.
Until it has done either, it is "in limbo". All of this is computed from the model's rules.

Sites are numbered as in the paper's state matrices: the lagging spider cleaves the site `legs`.
"""

from collections import Counter, defaultdict
from functools import cache
from itertools import combinations, product
from typing import Any, NamedTuple

import pandas as pd

from .. import _checks, rules
from ..rules import Spider, State
from ..team import Team
from .offsets import largest_gap


class _Limbo(NamedTuple):
    labels: dict[State, str]
    survival: float


def _pair(d: int, legs: int) -> Team:
    team = Team(2, d, 1.0, legs)
    _checks.whole("d", d, team.legs)  # A two-legged pair cannot move at d=1.
    return team


def _microstates(team: Team) -> list[State]:
    """The pair's states just after the lagging spider has cleaved, with that spider first."""
    cleaved = team.legs
    # Every way for one spider to stand on product, within a tether's length of that site.
    spiders = [
        Spider((rear, *ahead), (False,) * team.legs)
        for rear in range(cleaved + team.d, cleaved - team.d - 1, -1)
        for ahead in combinations(range(rear + 1, rear + 3), team.legs - 1)
    ]
    pairs = product([spider for spider in spiders if spider.sites[-1] == cleaved], spiders)
    return [pair for pair in pairs if rules.is_allowed(team, pair[1].sites, pair[:1])]


def _whole_step(state: State) -> str:
    """Say "B" if the first spider's centre has gone from 1 to 2, "D" if to 0, and otherwise ""."""
    return {2.0: "B", 0.0: "D"}.get(rules.position(state[:1]), "")


def _absorb(team: Team, starts: list[State]) -> _Limbo:
    """The chance to reach "B" before "D", from one of the starting states picked at random.

    This is an absorbing Markov chain. We remove its states one by one, and pass the hops into each
    on to the states that it leads to. The method is Grassmann, Taksar and Heyman's. It subtracts
    nothing, so it loses no digits however small r is.
    """
    rates: dict[Any, Counter[Any]] = {"start": Counter(starts)}
    sources: dict[Any, set[Any]] = defaultdict(set, {state: {"start"} for state in starts})
    labels, queue = dict.fromkeys(starts, "S"), list(starts)
    for state in queue:
        rates[state] = Counter()
        for hop in rules.hops(team, state):
            outcome = _whole_step(hop.after)
            if hop.after not in labels and not outcome:
                queue.append(hop.after)
            labels.setdefault(hop.after, outcome or "L")
            rates[state][outcome or hop.after] += hop.rate  # type: ignore[assignment]
            sources[outcome or hop.after].add(state)

    # Removing states in the order of the leader's position keeps each one's neighbours few.
    for state in sorted(queue, key=lambda state: state[::-1]):
        exits = rates.pop(state)
        del exits[state]
        for source in [source for source in sources[state] if source in rates]:
            share = rates[source].pop(state) / exits.total()
            rates[source].update({target: share * rate for target, rate in exits.items()})
            for target in exits:
                sources[target].add(source)
    return _Limbo(labels, rates["start"]["B"] / rates["start"].total())


@cache
def _limbo(team: Team) -> _Limbo:
    return _absorb(team, _microstates(team))


def survival(team: Team) -> float:
    """Π for a pair, on a tether of any length."""
    return _limbo(team).survival


def gap_chain(d: int, legs: int) -> pd.DataFrame:
    """Tabulate the Markov chain of the gap between a pair's first substrates, as r → 0.

    Parameters
    ----------
    d : int
        The tether, in sites. It must be at least `legs`, or the pair could not move.
    legs : int
        The legs of each spider, 1 or 2.

    Returns
    -------
    DataFrame
        A row for each gap, in sites, with the probabilities that the next cleavage `narrows` the
        gap, `widens` it, or `ends` the boundary period.

    Examples
    --------
    >>> import spiderlab as sl
    >>> sl.theory.gap_chain(d=1, legs=1)
         narrows  widens  ends
    gap
    0        0.0     1.0   0.0
    1        0.5     0.5   0.0
    2        0.5     0.0   0.5
    """
    team = _pair(d, legs)
    survives = survival(team)
    rows = [(0, 1, 0), *[(0.5, 0.5, 0)] * (largest_gap(team) - 1), (survives, 0, 1 - survives)]
    return pd.DataFrame(rows, columns=["narrows", "widens", "ends"]).rename_axis("gap")


def microstates(d: int, legs: int) -> pd.DataFrame:
    """List the ways in which a pair can stand when the lagging spider cleaves at the largest gap.

    The theory takes all of these microstates to be equally likely.

    Parameters
    ----------
    d : int
        The tether, in sites. It must be at least `legs`, or the pair could not move.
    legs : int
        The legs of each spider, 1 or 2.

    Returns
    -------
    DataFrame
        A row for each microstate. `lagging` and `leading` are tuples of the sites of each spider's
        legs. `lagging_substrate` and `leading_substrate` are the first substrate on each track.

    Examples
    --------
    >>> import spiderlab as sl
    >>> sl.theory.microstates(d=1, legs=1)
      lagging leading  lagging_substrate  leading_substrate
    1    (1,)    (2,)                  1                  3
    2    (1,)    (1,)                  1                  3
    3    (1,)    (0,)                  1                  3
    """
    team = _pair(d, legs)
    stances = [(lagging.sites, leading.sites) for lagging, leading in _microstates(team)]
    frame = pd.DataFrame(stances, pd.RangeIndex(1, len(stances) + 1), ["lagging", "leading"])
    return frame.assign(
        lagging_substrate=team.legs, leading_substrate=team.legs + largest_gap(team)
    )


def state_matrix(d: int, legs: int) -> pd.DataFrame:
    """Label the states that a pair can reach after a cleavage at the largest gap, as in the paper.

    Parameters
    ----------
    d : int
        The tether, in sites. It must be at least `legs`, or the pair could not move.
    legs : int
        The legs of each spider, 1 or 2.

    Returns
    -------
    DataFrame
        A row for each centre of mass of the lagging spider and a column for each of the leader, in
        sites. A cell is "S" for a starting state, "L" for limbo (the lagging spider has not yet
        gone a whole step), "B" if it is back on the boundary, "D" if it has stepped back so that
        the team diffuses, and "" if the pair cannot get there. `plots.state_matrix` draws it.

    Examples
    --------
    >>> import spiderlab as sl
    >>> sl.theory.state_matrix(d=1, legs=1).loc[1.0].tolist()
    ['S', 'S', 'S']
    """
    labels = {
        (rules.position(state[:1]), rules.position(state[1:])): label
        for state, label in _limbo(_pair(d, legs)).labels.items()
    }
    return pd.Series(labels).rename_axis(["lagging", "leading"]).unstack(fill_value="")


def forward_probability(r: float) -> float:
    """Solve for p₊, the chance that a lone two-legged spider at the boundary steps forward.

    As in Antal and Krapivsky's model, a leg never lands on the site that it left. The spider starts
    stretched, with its front leg on substrate.

    Parameters
    ----------
    r : float
        The rate of leaving substrate, from 0 to 1, where product is left at rate 1. With 0, the
        result is the limit r → 0.

    Returns
    -------
    float
        The chance of a whole step forward before a whole step back. It equals (5 + r)/(8 + 4r).

    Examples
    --------
    >>> import spiderlab as sl
    >>> round(sl.theory.forward_probability(0), 4)
    0.625
    """
    r = _checks.real("r", r, 0, 1)
    team = Team(1, 1, max(r, 1e-100), legs=2, rebind=False)
    return _absorb(team, [(Spider((0, 2), (False, True), 3),)]).survival
