"""Tables as heatmaps."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap

from .. import checks
from .theme import PRODUCT, SUBSTRATE, axes, whole_ticks

_STATE_COLOURS = {"": "white", "D": PRODUCT, "L": "#d6ebf7", "S": "#56b4e9", "B": SUBSTRATE}


def terminal(table: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw a terminal table, sampled or exact, as a heatmap from 0 (white) to 1."""
    checks.frame("table", table, "the columns that sl.terminal_table gives", (0,))
    ax = axes(ax)
    # Not seaborn's heatmap, which draws the whole figure once more to place its labels.
    mesh = ax.imshow(table, "Blues", vmin=0, vmax=1, aspect="auto", origin="lower")
    if max(table.shape) <= 6:
        for (rank, offset), chance in np.ndenumerate(table.to_numpy()):
            colour = "white" if chance > 0.6 else "black"
            ax.text(offset, rank, f"{chance:.2f}", size=10, color=colour, ha="center", va="center")
    else:
        ax.figure.colorbar(mesh, ax=ax, label="probability")
    whole_ticks(ax.xaxis, ax.yaxis, most=8)
    ax.set(xlabel="offset (sites)", ylabel="track, by rank")
    return ax


def state_matrix(matrix: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw the S, L, B and D states from `sl.theory.state_matrix`."""
    checks.frame("matrix", matrix, "the labels that sl.theory.state_matrix gives")
    ax, labels = axes(ax), matrix.to_numpy()
    codes = (
        pd.Index(list(_STATE_COLOURS)).get_indexer(pd.Index(labels.ravel())).reshape(labels.shape)
    )
    colours = ListedColormap(list(_STATE_COLOURS.values()))
    ax.pcolormesh(matrix.columns, matrix.index, codes, cmap=colours, vmin=0, vmax=4)
    # A wide matrix has room for a letter in only some of its columns.
    every = 1 + matrix.shape[1] // 20
    for (row, column), label in np.ndenumerate(labels):
        if label and column % every == 0:
            ax.text(matrix.columns[column], matrix.index[row], label, ha="center", va="center")
    ax.set(xlabel="leader's centre (site)", ylabel="lagging centre (site)", yticks=matrix.index)
    ax.invert_yaxis()
    return ax
