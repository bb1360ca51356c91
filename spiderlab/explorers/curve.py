"""One team's numbers, and the part that they play in a picture."""

from enum import Enum
from typing import Any, NamedTuple

import pandas as pd

from .. import plots
from ..plots.theme import PALETTE
from ..team import Team

# The opening team's line is wide, so that it shows from under a curve that covers it.
_OPENING_WIDTH = 5


class Role(Enum):
    """Why a curve is in the picture. The value is how its label begins."""

    OPENING = "opened with: "
    PINNED = "pinned: "
    CURRENT = ""


class Curve(NamedTuple):
    """What a view computed for one position of the controls."""

    team: Team
    data: pd.DataFrame
    sentence: str
    name: str  # The team in words, such as "w=8, d=4, r=0.1, 1 leg".
    role: Role = Role.CURRENT
    colour: str = PALETTE[0]

    @property
    def detail(self) -> str:
        """What the label says of controls that are not the team's, such as ", seed 3"."""
        return str(self.data.attrs.get("label", ""))

    @property
    def label(self) -> str:
        return f"{self.role.value}{self.name}{self.detail}"

    @property
    def line(self) -> dict[str, Any]:
        """The keywords of `ax.plot` that give this curve its look and its label."""
        line = plots.style(self.team.legs) | {"label": self.label, "color": self.colour}
        if self.role is Role.OPENING:
            line |= {"linewidth": _OPENING_WIDTH, "linestyle": "-"}
        return line

    def has_settings_of(self, other: "Curve | None") -> bool:
        """Whether the two are for the same team and controls, and so would cover each other."""
        return other is not None and (self.team, self.detail) == (other.team, other.detail)
