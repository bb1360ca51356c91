"""The team's Markov chain, with translation and the order of the spiders factored out.

A spider is the site of its rear leg and a kind: all else about it, as seen from that leg.
The rules give each kind's hops once; numpy then applies them to whole layers of states.
"""

import contextlib
import math
import threading
from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from .. import rules
from ..team import Team, span

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

_MOVE = np.dtype([("weight", "f8"), ("shift", "i4"), ("kind", "i4"), ("cleaves", "?")])
_lock, _limit, _solves = threading.Lock(), contextlib.ExitStack(), 0


class Chain(NamedTuple):
    """States by spider, the first state being the start; then one entry for each transition."""

    kinds: list[rules.Spider]
    kind: NDArray[np.int32]
    rear: NDArray[np.int32]
    source: Integers
    target: Integers
    weight: Floats  # The rate, short of the factor r of a hop that cleaves.
    cleaves: NDArray[np.bool_]
    shift: Integers  # How far the team's rearmost leg moves.
    lifts: NDArray[np.bool_]  # Whether the wall then lifts the team.


def _kinds_and_moves(
    team: Team, first: rules.Spider, depth: int
) -> tuple[list[rules.Spider], NDArray[Any]]:
    """All kinds, and their moves by whether the tether is taut behind and ahead."""
    team = team._replace(d=span(team), r=1.0)
    kinds, numbers, table = [first], {first: 0}, []
    for spider in kinds:
        moves = np.zeros((2, 2, 4), _MOVE)
        for behind, ahead in product((0, 1), (0, 1)):
            anchors = (team.d,) * behind + (spider.sites[-1] - team.d,) * ahead
            for slot, hop in enumerate(
                rules.spider_hops(team, (spider, rules.Spider(anchors, ())), 0)
            ):
                moved = hop.after[0]
                shift = moved.sites[0]
                kind = moved._replace(
                    sites=tuple(site - shift for site in moved.sites),
                    unvisited=moved.unvisited - shift,
                )
                # In a period, or behind a wall, no track's substrate is as far off as this.
                if moved == spider or 2 * team.d + 3 + depth < kind.unvisited < math.inf:
                    continue
                if kind not in numbers:
                    numbers[kind] = len(kinds)
                    kinds.append(kind)
                moves[behind, ahead, slot] = hop.rate, shift, numbers[kind], hop.cleaves
        table.append(moves)
    return kinds, np.array(table)


def build(team: Team, first: rules.Spider, depth: int = 0) -> Chain:
    """Every state that w copies of `first` reach.

    If they start on substrate, leaving it ends the chain, unless there is a wall. That lifts the
    team by one site whenever its leading leg is more than `depth` sites from all substrate.
    """
    kinds, table = _kinds_and_moves(team, first, depth)
    length = np.array([kind.sites[-1] for kind in kinds])
    is_endless = depth > 0 or not any(first.on_substrate)
    goes_on = np.array([any(kind.on_substrate) or is_endless for kind in kinds])
    unvisited = np.array([kind.unvisited for kind in kinds])
    number_of = {kind: number for number, kind in enumerate(kinds)}
    lifted = np.array([number_of.get(k._replace(unvisited=k.unvisited - 1), 0) for k in kinds])

    layer = np.zeros((1, team.w), np.int32)
    numbers, layers, transitions = {layer.tobytes(): 0}, [], []
    while len(layer):
        layers.append(layer)
        known = len(numbers)
        rear, kind = np.divmod(layer, len(kinds))
        front = rear + length[kind]
        taut_behind = front.max(axis=1, keepdims=True) - rear >= span(team)
        taut_ahead = front >= span(team)

        # Equal spiders lead to the same state: move the first of each run, at the run's rate.
        heads = np.flatnonzero(np.diff(layer, axis=1, prepend=-1))
        copies = np.diff(heads, append=layer.size)
        moves = table[kind.flat[heads], 1 * taut_behind.flat[heads], 1 * taut_ahead.flat[heads]]
        is_live = goes_on[kind].max(axis=1)[heads // team.w]
        head, slot = np.nonzero(moves["weight"] * is_live[:, None])
        move, (state, spider) = moves[head, slot], np.divmod(heads[head], team.w)

        after = layer[state]
        moved = (rear[state, spider] + move["shift"]) * len(kinds) + move["kind"]
        after[np.arange(len(after)), spider] = moved
        lifts = np.zeros(len(after), bool)
        if depth:
            rear, kind = np.divmod(after, len(kinds))
            lifts = (rear + unvisited[kind]).min(axis=1) - (rear + length[kind]).max(axis=1) > depth
            after[lifts] = rear[lifts] * len(kinds) + lifted[kind[lifts]]
        after.sort(axis=1)
        shift = after[:, 0] // len(kinds)
        after -= shift[:, None] * len(kinds)

        keys = after.view(f"V{4 * team.w}").ravel().tolist()
        target = np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int64)
        source = state + known - len(layer)
        weight = move["weight"] * copies[head]
        transitions.append((source, target, weight, move["cleaves"], shift, lifts))
        reached, first_seen = np.unique(target, return_index=True)
        layer = after[first_seen[reached >= known]]

    rear, kind = np.divmod(np.concatenate(layers), len(kinds))
    return Chain(kinds, kind, rear, *map(np.concatenate, zip(*transitions, strict=True)))


@contextlib.contextmanager
def one_thread() -> Iterator[None]:
    """BLAS threads gain these solves nothing, and slow them sevenfold when the cores are busy.

    The setting is the whole process's: the first solve to begin makes it, and the last undoes it.
    """
    global _solves
    with _lock:
        if not _solves:
            _limit.enter_context(threadpool_limits(1, "blas"))
        _solves += 1
    try:
        yield
    finally:
        with _lock:
            _solves -= 1
            if not _solves:
                _limit.close()


def require_converged(team: Team, what: str, residual: float, tolerance: float) -> None:
    if not residual <= tolerance:
        raise ArithmeticError(
            f"The solve for {what} of {team} did not converge: its residual is {residual:.1e}, "
            f"and {tolerance:.0e} is needed. Sample this team instead."
        )
