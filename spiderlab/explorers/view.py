"""What every view must say. The views themselves are in views/, and docs/panels.md has a recipe."""

from abc import ABC, abstractmethod
from itertools import product
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from ..team import Team
from .controls import Control, for_team
from .curve import Curve

# The numbers to draw, and a sentence about them. The table's `.attrs` may hold a "size", to stand
# in place of "4,096 traces", and a "label", to follow the team in the legend.
Result = tuple[pd.DataFrame, str]
Setting = dict[str, Any]  # A value for each control.

PAPERS_TEAM = Team(8, 4, 0.1)
# Views pass these to every sampler, so that a picture depends only on the size of its sample.
FIXED_SEED: dict[str, Any] = {"seed": 0, "progress": False}
QUICK_STATES = 20_000  # A chain of this size is solved in a moment, which is an effort of 1.
_FRAME_EFFORT = 7  # Enough to solve the largest chain among the frames of terminal states.


class Grid(NamedTuple):
    """The values that the book and the slides offer. A parameter with none has no slider there."""

    w: tuple[int, ...] = ()
    d: tuple[int, ...] = ()
    r: tuple[float, ...] = ()
    legs: tuple[int, ...] = (1, 2)

    def controls(self) -> dict[str, tuple[float, ...]]:
        return {name: values for name, values in self._asdict().items() if values}

    def named(self, values: tuple[float, ...]) -> Setting:
        """The setting that has these values, one for each control in the order w, d, r, legs."""
        return dict(zip(self.controls(), values, strict=True))

    def settings(self) -> list[Setting]:
        return [self.named(values) for values in product(*self.controls().values())]


class View(ABC):
    """One kind of panel: its controls, and what it computes, draws and says.

    A subclass's `__init__` and docstring become the parameters and the help of `explorers.NAME`.
    """

    # The teams that get a frame, which is a picture drawn ahead for the book and the slides.
    grid: Grid
    # The opening team, and then those that its chapter and talk tell the reader to try, each as
    # (w, d, r, legs). The tests check these frames, and a deck's PDF has a page for each.
    moves: tuple[tuple[float, ...], ...] = ()
    # What the axes show. Each picture's alternative text begins with it.
    shows: str
    # What `compute` counts, such as "traces". It is empty if nothing is averaged.
    samples = ""
    # The samples in a frame.
    frame_count = 4096
    # With fewer samples than this, two standard errors of a mean are over an eighth of the spread.
    least_count = 256
    # Whether a sample is sure to end soon, so that it is always worth waiting for.
    has_bounded_cost = False
    # Whether the axes grow to hold what is drawn. If not, they stand still, and a note says so.
    grows_to_fit = False
    # The names of the stored datasets that it reads. If one changes, its frames are drawn again.
    datasets: tuple[str, ...] = ()

    def __init__(self, team: Team = PAPERS_TEAM) -> None:
        self.team = team
        self.controls: dict[str, Control] = for_team(team)

    @abstractmethod
    def compute(self, team: Team, count: int, *args: Any, **kwargs: Any) -> Result:
        """Take `count` samples. Controls that are not the team's are passed as keywords."""

    @abstractmethod
    def draw(self, figure: Figure, curves: list[Curve]) -> None:
        """Draw each curve with its `line`, on axes whose limits do not depend on the teams.

        The opening team's curve comes first, then the pinned ones, and the current one last.
        """

    @abstractmethod
    def describe(self, curve: Curve) -> str:
        """What this curve shows, to end the sentence "For w = 8, d = 4, …"."""

    def prepare(self, team: Team) -> None:
        """Do and remember any slow work that `compute` needs, before the time limit begins."""
        return

    def solve(self, team: Team, effort: int) -> Result | None:
        """An answer that needs no sampling, if one can be had in `effort` moments."""
        return None

    def advice(self, team: Team) -> str:
        """What else to try if this team is too slow to sample."""
        return ""

    def frame(self, team: Team) -> Result:
        """The numbers for a frame. They must not depend on the speed of the machine."""
        return self.solve(team, _FRAME_EFFORT) or self.sample_frame(team)

    def sample_frame(self, team: Team) -> Result:
        """The numbers for a frame that cannot be solved."""
        return self.sample(team, self.frame_count, self.opening())

    def sample(self, team: Team, count: int, setting: Setting) -> Result:
        """The result of `compute`, with a sentence that begins with the size of the sample."""
        others = {name: value for name, value in setting.items() if name not in Team._fields}
        data, sentence = self.compute(team, count, **others)
        if not self.samples:
            return data, sentence
        size = data.attrs.setdefault("size", f"{count:,} {self.samples}")
        return data, f"{size.capitalize()}. {sentence}"

    def opening(self) -> Setting:
        """The value that each control opens with."""
        return {name: control.value for name, control in self.controls.items()}

    def team_at(self, setting: Setting) -> Team:
        """The team that these values of the controls stand for, with r rounded as it is shown."""
        values = {name: value for name, value in setting.items() if name in Team._fields}
        if "r" in values:
            values["r"] = float(f"{values['r']:.2g}")
        return self.team._replace(**values)
