"""The parameters of the model."""

from collections.abc import Iterable
from typing import Any, NamedTuple, Self

from . import _checks

# The simulator keeps sites in 16 bits, which sets both limits: see _engine/kernels/state.py.
MAX_W = 1024
MAX_D = 10_000
STARTS = ("all", "front")


class _Fields(NamedTuple):
    w: int
    d: int
    r: float
    legs: int
    rebind: bool


# This is a tuple and not a dataclass, since pandas' to_parquet must write .attrs as JSON.
class Team(_Fields):
    """A team of molecular spiders, each on its own track and all tethered together.

    A team cannot be changed, but `team._replace(d=8)` gives a copy with another value. Jupyter
    draws it in its starting position.

    Parameters
    ----------
    w : int
        The number of spiders, from 1 to 1,024.
    d : int
        The length of the tether, from 1 to 10,000 sites. Legs of different spiders are never
        further apart than this.
    r : float
        The rate at which a leg leaves substrate and so cleaves it, with 0 < r ≤ 1. A leg leaves
        product at rate 1, which sets the unit of time.
    legs : int
        The legs of each spider, 1 or 2.
    rebind : bool
        If True, as in the paper, a leg may land on the site that it has just left. If False, it
        must move whenever a neighbouring site is free.

    Examples
    --------
    >>> import spiderlab as sl
    >>> team = sl.Team(w=8, d=4, r=0.1)
    >>> team._replace(legs=2)
    Team(w=8, d=4, r=0.1, legs=2, rebind=True)
    """

    __slots__ = ()

    def __new__(cls, w: int, d: int, r: float, legs: int = 1, rebind: bool = True) -> Self:
        return super().__new__(
            cls,
            _checks.whole("w", w, 1, MAX_W),
            _checks.whole("d", d, 1, MAX_D),
            _checks.rate(r),
            _checks.whole("legs", legs, 1, 2),
            _checks.flag("rebind", rebind),
        )

    @classmethod
    def _make(cls, values: Iterable[Any]) -> Self:  # type: ignore[override]
        # The tuple's own _make, and so _replace, would skip the checks.
        return cls(*values)

    def _repr_svg_(self) -> str:
        """The picture that Jupyter shows, with 24 pixels from one site or track to the next."""
        shown, half = min(self.w, 8), min(self.d + 2, 9)
        parts = []
        for track in range(shown):
            y = 16 + 24 * track
            for site in range(-half + self.legs, half):
                fill = "#e69f00" if site >= 0 else "#d5d5d5"
                x = 24 * (site + half - self.legs) + 16
                parts.append(f'<circle cx="{x}" cy="{y}" r="9" fill="{fill}"/>')
                if 0 <= site < self.legs:
                    parts.append(f'<circle cx="{x}" cy="{y}" r="5" fill="#222"/>')
        body = 24 * (half - self.legs) + 4 + 12 * self.legs
        parts.append(f'<path d="M{body} 16v{24 * shown - 24}" stroke="#222" stroke-width="2"/>')
        more = f", first {shown} tracks" if shown < self.w else ""
        parts.append(f'<text x="6" y="{24 * shown + 24}" font-size="14">{self!r}{more}</text>')
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="480" height="{24 * shown + 34}" '
            f'font-family="sans-serif" style="background:white">{"".join(parts)}</svg>'
        )


def checked(team: Team) -> Team:
    _checks.instance("team", team, Team, "a Team, such as sl.Team(w=8, d=4, r=0.1)")
    return team


def is_frozen(team: Team) -> bool:
    """Whether the team can never move: two-legged spiders on a tether of 1 have no free site."""
    return team.legs == 2 and team.d == 1 and team.w > 1


def span(team: Team) -> int:
    """The greatest distance between any two legs. It is d, except for a lone spider."""
    return team.d if team.w > 1 else team.legs
