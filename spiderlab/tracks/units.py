"""What the index of a table of tracks counts."""

import numpy as np
import pandas as pd


def still_counts_frames(x: pd.DataFrame) -> bool:
    """Whether the index of a table of tracks seems to count frames, and not seconds."""
    is_one_apart = bool(np.all(np.diff(x.index) == 1))
    return is_one_apart and "frame" in f"{x.index.name} {x.attrs}".lower()
