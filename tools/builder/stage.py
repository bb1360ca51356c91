"""The stage in the handouts: on a page of its own, in a chapter, and on a slide."""

import re
from pathlib import Path

from spiderlab import Team
from spiderlab.explorers.live import TYPICAL_SEED, stage_html

OPENING = {"w": 8, "d": 4, "r": 0.1, "legs": 1, "seed": TYPICAL_SEED}
PAGE = Path(__file__).with_name("live.html")


def html(options: dict[str, str]) -> str:
    """A stage that opens with any of w, d, r, legs and seed, each given as text."""
    settings = dict(OPENING)
    for name, text in options.items():
        if name not in OPENING or not re.fullmatch(r"\d*\.?\d+", text):
            raise ValueError(
                f"the stage takes numbers for {', '.join(OPENING)}, not {name}: {text}"
            )
        settings[name] = float(text) if "." in text else int(text)
    seed = settings.pop("seed")
    return stage_html(Team(**settings), seed)


def cell_html(source: str) -> str:
    """The stage that a chapter's cell shows."""
    team = r"w=\d+, d=\d+, r=[\d.]+(, legs=\d)?"
    if not re.fullmatch(rf"explorers\.live\(sl\.Team\({team}\)(, seed=\d+)?\)", source):
        example = "explorers.live(sl.Team(w=8, d=4, r=0.1, legs=2), seed=1)"
        raise ValueError(f"A cell with the tag 'stage' must be one line, such as {example}.")
    return html(dict(re.findall(r"(\w+)=([\d.]+)", source)))


def write(site: Path) -> None:
    """Write live.html, which needs no other file."""
    page = PAGE.read_text("utf-8").replace("<!-- stage -->", html({}))
    (site / PAGE.name).write_text(page, "utf-8")
