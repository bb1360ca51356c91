"""The team's Markov chain: all its states, and the transitions between them.

Two states count as one if they differ only by a shift along the tracks, or in which spider is
which. That keeps the chain finite and small.

A spider is described by the site of its rear leg and by its *kind*: where its other leg and its
track's first unvisited site are, counted from the rear leg, and which legs are on substrate. The
two are packed into one integer, rear × (the number of kinds) + kind. A state is a sorted row of w
such integers, in which the rearmost leg is on site 0.

`rules.py` is asked once for the hops of each kind. numpy then applies them to many states at once.
"""

import contextlib
import threading
from collections.abc import Callable, Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from .. import rules
from .._types import Flags, Floats, Integers
from ..team import Team, span

_MOVE = np.dtype([("weight", "f8"), ("shift", "i4"), ("kind", "i4"), ("cleaves", "?")])
_lock, _limits = threading.Lock(), list[threadpool_limits]()


class Chain(NamedTuple):
    """Two arrays with a row for each state, and then six with an entry for each transition."""

    states: Integers  # The first is the start.
    unvisited: Floats  # Each track's first unvisited site.
    source: Integers
    target: Integers
    weight: Floats  # The rate, without the factor r of a hop that cleaves.
    cleaves: Flags
    lifts: Flags  # Whether the wall lifts the team after the hop.
    shift: Integers  # How far the team's rearmost leg moves.


def build(team: Team, first: rules.Spider, depth: int = 0) -> Chain:
    """Find every state that w copies of the spider `first` can reach, by breadth-first search.

    If they start on substrate, the chain ends when no leg is on it any more. With a `depth` it
    goes on instead, and a wall lifts the team one site forward whenever its leading leg is more
    than `depth` sites behind the nearest substrate.
    """
    is_endless = depth > 0 or not any(first.on_substrate)
    # Neither in a period nor behind a wall is a track's substrate further off than this.
    furthest = 2 * span(team) + 3 + depth
    kinds = _Kinds(team, [first], furthest, lambda spider: is_endless or any(spider.on_substrate))
    return _search(kinds, [0] * team.w, depth)


def build_around(
    team: Team, first: rules.Spider, goes_on: Callable[[rules.Spider], bool]
) -> tuple[Chain, list[rules.Spider]]:
    """Find every state of the spider `first` and of teammates whose tracks are all product.

    The chain ends when that spider no longer `goes_on`, which must be before it is more than a
    step behind its substrate. Beside the chain comes that spider's kind in each state.
    """

    def is_first_and_goes_on(spider: rules.Spider) -> bool:
        return spider.unvisited < np.inf and goes_on(spider)

    teammate = rules.Spider(first.sites, (False,) * team.legs)
    kinds = _Kinds(team, [first, teammate], team.legs + 2, is_first_and_goes_on)
    chain = _search(kinds, [0] + [1] * (team.w - 1), depth=0)
    own = chain.states[np.isfinite(chain.unvisited)] % kinds.count
    return chain, [kinds.spiders[kind] for kind in own]


def _search(kinds: "_Kinds", start: list[int], depth: int) -> Chain:
    layer: Any = np.array([start], np.int32)  # The newest states. 32 bits halve the memory.
    numbers, layers, transitions = {layer.tobytes(): 0}, [], []
    while len(layer):
        layers.append(layer)
        known = len(numbers)
        row, after, weight, cleaves = kinds.hop(layer)
        lifts = kinds.lift(after, depth) if depth else np.zeros(len(after), bool)

        # Sort the spiders and move the rearmost leg to site 0, so that equal states look equal.
        after.sort(axis=1)
        shift = after[:, 0] // kinds.count
        after -= shift[:, None] * kinds.count

        # Look each state up by its bytes. One that is new gets the next free number.
        keys = after.view(f"V{layer[0].nbytes}").ravel().tolist()
        target = np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int64)
        transitions.append((known - len(layer) + row, target, weight, cleaves, lifts, shift))
        reached, first_seen = np.unique(target, return_index=True)
        layer = after[first_seen[reached >= known]]

    states = np.concatenate(layers)
    unvisited = states // kinds.count + kinds.unvisited[states % kinds.count]
    return Chain(states, unvisited, *map(np.concatenate, zip(*transitions, strict=True)))


def runs(states: Integers) -> tuple[Integers, Integers]:
    """Where each run of equal spiders begins in the flattened states, and how long it is."""
    starts = np.flatnonzero(np.diff(states, axis=1, prepend=-1))
    return starts, np.diff(starts, append=states.size)


class _Kinds:
    """Arrays with an entry for each kind of spider that can occur, and the steps that use them."""

    def __init__(
        self,
        team: Team,
        firsts: list[rules.Spider],
        furthest: int,
        goes_on: Callable[[rules.Spider], bool],
    ) -> None:
        """Find the kinds that `firsts` can become, with their substrate at most `furthest` ahead.

        The chain ends in a state in which no spider `goes_on`.
        """
        self.span = span(team)
        team = team._replace(d=self.span, r=1.0)
        kinds, tables = list(firsts), []
        numbers = {kind: number for number, kind in enumerate(kinds)}
        for spider in kinds:  # The list grows as new kinds are found.
            # The moves depend on whether the tether is taut behind, and ahead. There are at most 4.
            tables.append(np.zeros((2, 2, 4), _MOVE))
            for behind, ahead in product((0, 1), (0, 1)):
                # A made-up teammate, with a leg at the tether's full length on each taut side.
                mate = rules.Spider((team.d,) * behind + (spider.sites[-1] - team.d,) * ahead, ())
                for slot, hop in enumerate(rules.spider_hops(team, (spider, mate), 0)):
                    sites, on_substrate, unvisited = hop.after[0]
                    seen_from_rear = tuple(site - sites[0] for site in sites)
                    kind = rules.Spider(seen_from_rear, on_substrate, unvisited - sites[0])
                    if hop.after[0] == spider or furthest < kind.unvisited < np.inf:
                        continue
                    if numbers.setdefault(kind, len(kinds)) == len(kinds):
                        kinds.append(kind)
                    tables[-1][behind, ahead, slot] = hop.rate, sites[0], numbers[kind], hop.cleaves

        self.spiders, self.count, self.moves = kinds, len(kinds), np.array(tables)
        self.length = np.array([kind.sites[-1] for kind in kinds])
        self.unvisited = np.array([kind.unvisited for kind in kinds])
        self.goes_on = np.array([goes_on(kind) for kind in kinds])
        # A lift brings a spider one site nearer to its substrate.
        nearer = (kind._replace(unvisited=kind.unvisited - 1) for kind in kinds)
        self.lifted = np.array([numbers.get(kind, 0) for kind in nearer])

    def hop(self, states: Integers) -> tuple[Integers, Integers, Floats, Flags]:
        """For every hop: the row that it leaves, the state after it, its weight, if it cleaves."""
        rear, kind = np.divmod(states, self.count)
        front = rear + self.length[kind]
        taut_behind = (front.max(axis=1, keepdims=True) - rear >= self.span).astype(int)
        taut_ahead = (front >= self.span).astype(int)

        # Equal spiders lead to the same state, so move only the first of a run, at the run's rate.
        movers, copies = runs(states)
        rows, spiders = np.divmod(movers, states.shape[1])
        moves = self.moves[kind.flat[movers], taut_behind.flat[movers], taut_ahead.flat[movers]]
        mover, slot = np.nonzero(moves["weight"] * self.goes_on[kind].max(axis=1)[rows, None])
        move, row, spider = moves[mover, slot], rows[mover], spiders[mover]

        after, new_rear = states[row], rear[row, spider] + move["shift"]
        after[np.arange(len(after)), spider] = new_rear * self.count + move["kind"]
        return row, after, move["weight"] * copies[mover], move["cleaves"]

    def lift(self, states: Integers, depth: int) -> Flags:
        """Lift, in place, the states that are too far behind the substrate, and say which."""
        rear, kind = np.divmod(states, self.count)
        gap = (rear + self.unvisited[kind]).min(axis=1) - (rear + self.length[kind]).max(axis=1)
        lifts: Flags = gap > depth
        states[lifts] = rear[lifts] * self.count + self.lifted[kind[lifts]]
        return lifts


@contextlib.contextmanager
def one_thread() -> Iterator[None]:
    """Keep BLAS to one thread. More gain nothing here, and are 7 times slower on busy cores.

    The setting holds for the whole process, and solves may overlap in time. Each one that ends
    undoes the newest limit, so the user's own setting comes back only when the last has ended.
    """
    with _lock:
        _limits.append(threadpool_limits(1, "blas"))
    try:
        yield
    finally:
        with _lock:
            _limits.pop().restore_original_limits()


def require_converged(team: Team, what: str, residual: float, tolerance: float) -> None:
    if not residual <= tolerance:
        raise ArithmeticError(
            f"The solve for {what} of {team} did not converge: its residual is {residual:.1e}, "
            f"and {tolerance:.0e} is needed. Sample this team instead."
        )
