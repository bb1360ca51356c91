"""The r→0 theory of two tethered spiders, generated from the rules.

Its conventions are not the simulator's: see docs/model.md. Centres of mass are numbered as in the
paper's state matrices, where the lagging spider cleaves site `legs`.
"""

from collections import Counter, defaultdict
from functools import cache
from itertools import combinations
from typing import Any, NamedTuple

import pandas as pd

from . import _checks, rules
from .rules import Spider, State
from .team import Team

__all__ = [
    "expected_steps",
    "forward_probability",
    "gap_chain",
    "microstates",
    "state_matrix",
    "survival_probability",
]


class _Limbo(NamedTuple):
    labels: dict[State, str]
    survival: float


def _pair(d: int, legs: int) -> Team:
    team = Team(2, d, 1.0, legs)
    _checks.whole("d", d, team.legs)  # A two-legged pair cannot move at d=1.
    return team


def _largest_gap(team: Team) -> int:
    return team.d + 2 - team.legs


def _stances(team: Team, low: int, high: int) -> list[tuple[int, ...]]:
    return [
        (rear, *ahead)
        for rear in range(high, low - 1, -1)
        for ahead in combinations(range(rear + 1, rear + 3), team.legs - 1)
    ]


def _microstates(team: Team) -> list[State]:
    """Lagging spider, then leader, at the instant of the cleavage. All that follows is product."""
    site, product = team.legs, (False,) * team.legs
    return [
        (Spider(lagging, product), Spider(leading, product))
        for lagging in _stances(team, 0, site)
        if lagging[-1] == site
        for leading in _stances(team, site - team.d, site + team.d)
        if rules.is_allowed(team, leading, (Spider(lagging, product),))
    ]


def _whole_step(state: State) -> str:
    """B once the first spider's centre has gone from 1 to 2, and D once it has gone to 0."""
    return {2.0: "B", 0.0: "D"}.get(rules.position(state[:1]), "")


def _absorb(team: Team, starts: list[State]) -> _Limbo:
    """Solve for the chance of B before D from a uniform start, by eliminating state after state.

    Nothing is subtracted (Grassmann, Taksar and Heyman), so no r is too small.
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

    # In the order of the leader's position, each state has few neighbours left.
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


def survival_probability(d: int, legs: int) -> float:
    """Π: the chance that the lagging spider, having cleaved, steps forward before it steps back.

    It is solved from the absorbing chain of both spiders, averaged over the microstates.
    """
    return _limbo(_pair(d, legs)).survival


def expected_steps(d: int, legs: int) -> float:
    """The theory's ⟨S⟩ = (N − 1 + Π)/(1 − Π), with N = d + 1 for one leg and d for two."""
    team = _pair(d, legs)
    survival = _limbo(team).survival
    return (_largest_gap(team) - 1 + survival) / (1 - survival)


def gap_chain(d: int, legs: int) -> pd.DataFrame:
    """For each gap between the first substrates, what the next cleavage does, as probabilities."""
    team = _pair(d, legs)
    survival = _limbo(team).survival
    rows = [(0, 1, 0), *[(0.5, 0.5, 0)] * (_largest_gap(team) - 1), (survival, 0, 1 - survival)]
    return pd.DataFrame(rows, columns=["narrows", "widens", "ends"]).rename_axis("gap")


def microstates(d: int, legs: int) -> pd.DataFrame:
    """The equally likely stances at the largest gap: the legs' sites, and each first substrate."""
    team = _pair(d, legs)
    stances = [(lagging.sites, leading.sites) for lagging, leading in _microstates(team)]
    frame = pd.DataFrame(stances, pd.RangeIndex(1, len(stances) + 1), ["lagging", "leading"])
    return frame.assign(
        lagging_substrate=team.legs, leading_substrate=team.legs + _largest_gap(team)
    )


def state_matrix(d: int, legs: int) -> pd.DataFrame:
    """Start (S), limbo (L), boundary (B) and diffusive (D) states, by the two centres of mass."""
    labels = {
        (rules.position(state[:1]), rules.position(state[1:])): label
        for state, label in _limbo(_pair(d, legs)).labels.items()
    }
    return pd.Series(labels).rename_axis(["lagging", "leading"]).unstack(fill_value="")


def forward_probability(r: float) -> float:
    """Antal and Krapivsky's p₊, solved from the chain of a lone two-legged spider.

    The spider does not rebind, and starts stretched with its front leg on substrate. p₊ is the
    chance that it takes a whole step forward before one back. r may be 0, for the limit.
    """
    r = _checks.real("r", r, 0, 1)
    team = Team(1, 1, max(r, 1e-100), legs=2, rebind=False)
    return _absorb(team, [(Spider((0, 2), (False, True), 3),)]).survival
