"""Tables as heatmaps."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap

from .. import _checks, _tables
from .theme import SUBSTRATE, axes, whole_ticks

_STATE_COLOURS = {"": "none", "D": "#d9d9d9", "L": "#d6ebf7", "S": "#56b4e9", "B": SUBSTRATE}
_STATE_WORDS = {"D": "ended", "L": "limbo", "S": "start", "B": "survived"}


def terminal(table: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw where the tracks' first substrates lie when a boundary period ends, as a heatmap.

    Parameters
    ----------
    table : DataFrame
        P(offset | rank) for one team: from `sl.terminal_table`, the `.terminal` of
        `sl.exact.boundary_period`, or one team's rows of `sl.dataset("terminal_states")`.
    ax : Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    Axes
        Offsets run across, in sites, and ranks run up. A probability of 0 is white and 1 is dark
        blue. A small table has its numbers written in, and a large one has a colour bar.

    Examples
    --------
    >>> import spiderlab as sl
    >>> from spiderlab import plots
    >>> ax = plots.terminal(sl.exact.boundary_period(sl.Team(w=3, d=2, r=0.1)).terminal)
    """
    _checks.frame("table", table, "the columns that sl.terminal_table gives")
    if {"rank", "offset", "probability"} <= set(table.columns):  # As in sl.dataset.
        _tables.require_one_team("table", table)
        table = table.pivot(index="rank", columns="offset", values="probability")
    table = _tables.grid("table", table, "rank", "offset").dropna(axis=1, how="all")
    ranks, offsets = (np.arange(axis.min(), axis.max() + 1) for axis in table.axes)
    # Rows and columns that were filtered out stay blank, so that the rest keep their places.
    chances = _tables.numbers("table", table.reindex(index=ranks, columns=offsets))
    if (chances < 0).any() or (np.nansum(chances, axis=1) > 1.05).any():
        raise ValueError("table must be from sl.terminal_table, whose rows add up to 1")
    ax, is_small = axes(ax), max(chances.shape) <= 6
    heatmap(pd.DataFrame(chances, ranks, offsets), ax, with_numbers=is_small)
    if not is_small:
        ax.figure.colorbar(ax.images[-1], ax=ax, label="probability")
    return ax


def heatmap(chances: pd.DataFrame, ax: Axes, with_numbers: bool) -> None:
    """Draw P(offset | rank) for consecutive ranks and offsets, on a colour scale from 0 to 1."""
    ranks, offsets = chances.axes
    # Not seaborn's heatmap, which draws the whole figure once more to place its labels.
    edges = offsets[0] - 0.5, offsets[-1] + 0.5, ranks[0] - 0.5, ranks[-1] + 0.5
    ax.imshow(chances, "Blues", vmin=0, vmax=1, aspect="auto", origin="lower", extent=edges)
    if with_numbers:
        look: dict[str, Any] = {"size": 11, "ha": "center", "va": "center", "clip_on": True}
        for (rank, offset), chance in chances.stack().dropna().items():
            ax.text(offset, rank, f"{chance:.2f}", c="white" if chance > 0.6 else "black", **look)
    whole_ticks(ax.xaxis, ax.yaxis, most=8)
    ax.set(xlabel="offset (sites)", ylabel="track, by rank")


def state_matrix(matrix: pd.DataFrame, ax: Axes | None = None, *, words: bool = False) -> Axes:
    """Draw the paper's state matrix of two spiders as r → 0, with a colour for each letter.

    Parameters
    ----------
    matrix : DataFrame
        The table from `sl.theory.state_matrix`, which explains its letters S, L, B and D.
    ax : Axes, optional
        Where to draw. By default a new figure is made.
    words : bool
        Whether to write "start", "limbo", "survived" or "ended" once in each row, in place of the
        paper's letter in each cell.

    Returns
    -------
    Axes
        The leading spider's centre runs across and the lagging one's runs down, both in sites.

    Examples
    --------
    >>> import spiderlab as sl
    >>> from spiderlab import plots
    >>> ax = plots.state_matrix(sl.theory.state_matrix(d=4, legs=2))
    """
    _checks.frame("matrix", matrix, "the labels that sl.theory.state_matrix gives")
    matrix = _tables.grid("matrix", matrix, "lagging", "leading").fillna("")
    if not matrix.isin(list(_STATE_COLOURS)).all(axis=None):
        raise ValueError("matrix must be from sl.theory.state_matrix, and hold S, L, B and D")
    ax, codes = axes(ax), matrix.map(list(_STATE_COLOURS).index).to_numpy(int)
    colours = ListedColormap(list(_STATE_COLOURS.values()))
    ax.pcolormesh(matrix.columns, matrix.index, codes, cmap=colours, vmin=0, vmax=4)
    # A wide matrix has room for a letter in only some of its columns.
    every = 1 + matrix.shape[1] // 20
    for row, labels in matrix.iterrows():
        texts = labels.iloc[::every]
        if _checks.flag("words", words):
            texts = labels[labels != ""].map(_STATE_WORDS)
            texts = texts.iloc[len(texts) // 2 :].head(1)
        for column, text in texts[texts != ""].items():
            ax.text(column, row, text, color="black", ha="center", va="center")
    ax.set(xlabel="leader's centre (site)", ylabel="lagging centre (site)", yticks=matrix.index)
    ax.invert_yaxis()
    return ax
