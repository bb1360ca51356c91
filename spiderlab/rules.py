"""The model in plain Python: slow, and meant to be read.

The theory and the exact solvers are built on these rules, and the kernels are tested against them.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple, TypeVar

from .surface import Surface
from .team import Team

Item = TypeVar("Item")


class Spider(NamedTuple):
    """One spider and its track."""

    sites: tuple[int, ...]  # Rear leg first.
    on_substrate: tuple[bool, ...]
    unvisited: float = math.inf  # The first site that no leg has stood on, or inf for none.


State = tuple[Spider, ...]


class Hop(NamedTuple):
    """One way for a leg to detach and land, with its rate and the state that follows."""

    rate: float
    spider: int
    leg: int
    cleaves: bool
    after: State


def initial(team: Team, start: str = "all") -> State:
    """All spiders side by side from site 0, with product behind and substrate ahead."""
    on_substrate = tuple(start == "all" or leg == team.legs - 1 for leg in range(team.legs))
    return (Spider(tuple(range(team.legs)), on_substrate, team.legs),) * team.w


def is_allowed(team: Team, sites: tuple[int, ...], others: State) -> bool:
    """Whether a spider may stand on these sites, given the reach of its legs and the tether."""
    if team.legs == 2 and sites[1] - sites[0] not in (1, 2):
        return False
    return all(abs(own - far) <= team.d for other in others for far in other.sites for own in sites)


def landed(spider: Spider, leg: int, to: int) -> Spider:
    """The spider after one leg has left its site, cleaving it, and has landed on the site `to`."""
    fresh = to == spider.unvisited
    sites = _replaced(spider.sites, leg, to)
    on_substrate = _replaced(spider.on_substrate, leg, fresh)
    return Spider(sites, on_substrate, spider.unvisited + fresh)


def spider_hops(
    team: Team, state: State, index: int, first_site: float = -math.inf
) -> Iterator[Hop]:
    """Every hop that one spider can make, with its rate. No leg lands behind `first_site`."""
    spider, others = state[index], state[:index] + state[index + 1 :]
    for leg, site in enumerate(spider.sites):
        landings = [
            to
            for to in (site - 1, site + 1)
            if to >= first_site and is_allowed(team, _replaced(spider.sites, leg, to), others)
        ]
        if team.rebind or not landings:
            landings.append(site)
        cleaves = spider.on_substrate[leg]
        for to in landings:
            rate = (team.r if cleaves else 1.0) / len(landings)
            yield Hop(rate, index, leg, cleaves, _replaced(state, index, landed(spider, leg, to)))


def hops(team: Team, state: State) -> list[Hop]:
    """Every hop that the team can make, with its rate."""
    return [hop for index in range(len(state)) for hop in spider_hops(team, state, index)]


def hops_on_surface(team: Team, state: State, surface: Surface) -> Iterator[Hop]:
    """Every hop that the team can make on tracks with ends or defects, with its rate.

    Whether a site is a defect makes no difference until a leg first lands on it. So it is decided
    then: that hop has two outcomes, which share its rate.
    """
    if surface.sites is None:
        first_site, last_site = -math.inf, math.inf
    else:
        first_site, last_site = 0, surface.sites - 1
    for index, spider in enumerate(state):
        for hop in spider_hops(team, state, index, first_site):
            if spider.sites[hop.leg] == last_site:
                continue  # This leg stays for good.
            to = hop.after[index].sites[hop.leg]
            if to == spider.unvisited and to != last_site:
                yield from _with_and_without_defect(hop, surface.defects)
            else:
                yield hop


def _with_and_without_defect(hop: Hop, defects: float) -> Iterator[Hop]:
    """The outcomes of a hop to a new site, which is product with the chance `defects`."""
    if defects < 1:
        yield hop._replace(rate=hop.rate * (1 - defects))
    if defects > 0:
        spider = hop.after[hop.spider]
        on_product = spider._replace(on_substrate=_replaced(spider.on_substrate, hop.leg, False))
        after = _replaced(hop.after, hop.spider, on_product)
        yield hop._replace(rate=hop.rate * defects, after=after)


def at_boundary(state: State) -> bool:
    """Whether any leg is on substrate, which defines a boundary (B) period."""
    return any(any(spider.on_substrate) for spider in state)


def position(state: State) -> float:
    """The mean site of all legs."""
    sites = [site for spider in state for site in spider.sites]
    return sum(sites) / len(sites)


def _replaced(items: tuple[Item, ...], index: int, item: Item) -> tuple[Item, ...]:
    return (*items[:index], item, *items[index + 1 :])
