"""The stage: a simulator that runs in the browser. Its source is in the folder stage/."""

import base64
import json
from pathlib import Path

from IPython.display import HTML

from .. import _checks, simulate
from ..team import Team, checked
from .animation import frame

# Of the seeds 1 to 100, this is one of the five whose team (w = 8, d = 4) and lone leg stay closest
# to their medians up to t = 1,000, at r = 0.1 and at r = 1.
TYPICAL_SEED = 89


def stage_html(team: Team, seed: int = TYPICAL_SEED) -> str:
    """A stage that needs no other file. Its script removes what is put at the comment "still"."""
    _checks.whole("w on the stage", checked(team).w, 1, 24)
    _checks.whole("d on the stage", team.d, 1, 12)
    _checks.real("r on the stage", team.r, 0.01, 1)
    settings = json.dumps(team._asdict() | {"seed": _checks.whole("seed", seed, 0, 2**32 - 1)})
    files = {f.name: f.read_text("utf-8") for f in Path(__file__).parent.glob("stage/[a-z]*")}
    script = "".join(files[name] for name in sorted(files) if name.endswith(".js"))
    return files["stage.html"].format(settings=settings, style=files["stage.css"], script=script)


def live(team: Team, seed: int = TYPICAL_SEED) -> HTML:
    """Show a team racing a lone leg, in a simulator that runs in the browser.

    You can pause the race, step through it one hop at a time, and change w, d, r and the legs.
    Charts show the mean displacement and a histogram of 400 runs of each. Once it is shown, it
    needs no kernel. A viewer that runs no scripts shows a picture of the team in its place.

    Parameters
    ----------
    team : Team
        The team that it opens with. The sliders reach w = 24 and d = 12, and r from 0.01 to 1.
    seed : int
        A whole number below 2³². The same seed shows the same runs. The browser has its own random
        numbers, so these are not the runs that `sl.events` gives for that seed. The default
        gives a typical race for w = 8, d = 4 and r = 0.1.

    Returns
    -------
    IPython.display.HTML
        The stage. End a notebook cell with it to show it. Its `.data` is HTML for any web page.

    Examples
    --------
    >>> import spiderlab as sl
    >>> from spiderlab import explorers
    >>> stage = explorers.live(sl.Team(w=8, d=4, r=0.1))
    """
    page = stage_html(team, seed)
    png = base64.b64encode(frame(simulate.events(team, 100, seed=seed), 100)).decode()
    still = f'<img alt="The team on its tracks at t = 100." src="data:image/png;base64,{png}">'
    return HTML(page.replace("<!-- still -->", still))
