"""The tracks that a team walks on: how long they are, and how many of their sites are missing."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple, Self

from . import _checks
from .team import Team

# The simulator keeps sites in 16 bits: see _engine/kernels/state.py.
MAX_SITES = 10_000


class _Fields(NamedTuple):
    sites: int | None
    defects: float


# Like Team, this is a tuple, since pandas' to_parquet must write .attrs as JSON.
class Surface(_Fields):
    """The tracks under a team, which may have two ends, and sites that are already cleaved.

    `sl.Surface()` is the paper's: its tracks are endless and perfect.

    Parameters
    ----------
    sites : int, optional
        The number of sites on each track, from 2 to 10,000. They are numbered from 0, so the last
        of 16 sites is 15 steps from the first. The team starts at site 0, and no leg can land
        behind it. A leg that lands on the last site stays there for good. By default the tracks
        have no ends.
    defects : float
        The chance, from 0 to 1, that a site is product before any leg has touched it. It is drawn
        afresh for each site, track and sample. The sites that the team starts on and the last
        site are never defects.

    Examples
    --------
    >>> import spiderlab as sl
    >>> sl.Surface(sites=16, defects=0.15)
    Surface(sites=16, defects=0.15)
    """

    __slots__ = ()

    def __new__(cls, sites: int | None = None, defects: float = 0) -> Self:
        if sites is not None:
            sites = _checks.whole("sites", sites, 2, MAX_SITES)
        return super().__new__(cls, sites, _checks.real("defects", defects, 0, 1))

    @classmethod
    def _make(cls, values: Iterable[Any]) -> Self:  # type: ignore[override]
        # The tuple's own _make, and so _replace, would skip the checks.
        return cls(*values)


PERFECT = Surface()


def checked(surface: Surface | None, team: Team) -> Surface:
    """The surface, if it has room for the team. None stands for endless, perfect tracks."""
    if surface is None:
        return PERFECT
    allowed = "a Surface, such as sl.Surface(sites=16, defects=0.15)"
    _checks.instance("surface", surface, Surface, allowed)
    if surface.sites is not None and surface.sites <= team.legs:
        raise ValueError(
            f"sites must be at least {team.legs + 1} for spiders with {team.legs} legs, not "
            f"{surface.sites}: they need a site to start on for each leg, and a last site."
        )
    return surface


def greatest_displacement(surface: Surface, team: Team) -> float:
    """How far the team has moved when its legs stand on the last sites. It is inf with no ends."""
    return math.inf if surface.sites is None else surface.sites - team.legs
