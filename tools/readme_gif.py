"""Draw docs/team.gif, which heads the README, from a real run."""

import io
from pathlib import Path

import numpy as np
from PIL import Image

import spiderlab as sl
from spiderlab.explorers.animation import frame

events = sl.events(sl.Team(w=4, d=3, r=0.1), t_max=120, seed=1)
pictures = (Image.open(io.BytesIO(frame(events, time))) for time in np.arange(0, 120, 1.0))
# Left to choose the colours itself, PIL loses the pale band of the tether.
first, *rest = (picture.convert("RGB").quantize(64) for picture in pictures)
path = Path(__file__).parent.parent / "docs" / "team.gif"
first.save(path, save_all=True, append_images=rest, duration=140, loop=0, optimize=True)
