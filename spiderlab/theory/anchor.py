"""The chance that a boundary period survives the cleavage of its lone anchor, as r → 0.

The anchor's teammates cannot reach their substrate, so they move as if their tracks were all
product. They matter because the tether may bar the anchor's way.
"""

import numpy as np
from scipy import sparse

from .. import rules
from ..exact import balance, chains
from ..team import Team
from . import absorbing


def survival_with_limbo(team: Team) -> float:
    """Π, as the paper defines it: the anchor takes a whole step forward before it takes one back.

    It starts on the site that it has cleaved, and all microstates are equally likely.
    """

    def is_in_limbo(spider: rules.Spider) -> bool:
        # Steps are counted from a centre that is `legs` sites behind the next substrate.
        has_stepped_back = spider.unvisited - rules.position((spider,)) >= team.legs + 1
        return not (has_stepped_back or any(spider.on_substrate))

    has_cleaved = rules.initial(team)[0]._replace(on_substrate=(False,) * team.legs)
    chain, anchors = chains.build_around(team, has_cleaved, is_in_limbo)
    is_start = np.array([anchor.unvisited - anchor.sites[-1] == 1 for anchor in anchors])
    is_on_substrate = np.array([any(anchor.on_substrate) for anchor in anchors])
    has_stepped = np.array([not is_in_limbo(anchor) for anchor in anchors])

    # A state stands for one microstate for each way to assign the spiders to its places.
    microstates = balance.orderings(chain.states) * (is_start & ~has_stepped)
    chance = chain.weight / np.bincount(chain.source, chain.weight)[chain.source]
    inflow = sparse.csr_array((chance, (chain.target, chain.source)), (len(anchors),) * 2)
    visits = absorbing.visits(team, inflow, microstates / microstates.sum())
    return float(visits[is_on_substrate].sum() / visits[has_stepped].sum())


def survival_at_once(team: Team) -> float:
    """Π′, as in a simulation: the leg that cleaves lands straight on the next substrate.

    The anchor waits so long that the team's shape is in its steady state when it cleaves.
    """
    first = rules.initial(team, "front")[0]
    chain, anchors = chains.build_around(team, first, lambda spider: any(spider.on_substrate))
    is_waiting = np.array([any(anchor.on_substrate) for anchor in anchors])
    size = len(anchors)
    landings = chain.weight * (chain.cleaves & is_waiting[chain.target])
    survival = np.bincount(chain.source, landings, size)[is_waiting]
    if len(survival) == 1:  # A lone leg has only one shape.
        return float(survival[0])

    roams = ~chain.cleaves
    ends = chain.target[roams], chain.source[roams]
    rates = sparse.csr_array((chain.weight[roams], ends), (size, size))[is_waiting][:, is_waiting]
    leaving = rates.sum(axis=0)
    inflow = (rates @ sparse.diags_array(1 / leaving)).tocsr()
    guess = balance.orderings(chain.states[is_waiting]) * leaving
    time = balance.stationary(team, inflow, guess) / leaving
    return float(time @ survival / time.sum())
