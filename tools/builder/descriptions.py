"""The alternative text of a frame: its axes, and what its own numbers show."""

import numpy as np

from spiderlab.explorers import views
from spiderlab.explorers.panel import Curve


def _about(value: float, decimals: int = 0) -> str:
    return f"about {value:z,.{decimals}f}"


def _run(curve: Curve) -> str:
    many = views._ensemble(curve.team)
    start, end = many.iloc[0], many.iloc[-1]
    moved = end["mean"] - start["mean"]
    if end[0.9] - end[0.1] < 3 and moved < 1:
        return "the legs stay where they began, and the mean is flat"
    is_flat = moved < max(1, 3 * end["mean_se"])
    mean = "stays flat" if is_flat else f"climbs by {_about(moved)} sites"
    return f"the mean {mean}, and most runs end between sites {end[0.1]:z.0f} and {end[0.9]:z.0f}"


def _theory(curve: Curve) -> str:
    survival, steps = curve.data.iloc[-1]
    return f"the curves end at Π = {survival:.3f} and at {steps:.1f} steps"


def _periods(curve: Curve) -> str:
    chances = curve.data["at_least"]
    half, rare = (chances.index[chances >= least][-1] for least in (0.5, 0.01))
    return f"half of the periods reach s = {half:.1f}, and 1% reach {_about(rare)}"


def _terminal(curve: Curve) -> str:
    last = curve.data.iloc[-1]
    return (
        f"the leading track's likeliest offset is {last.idxmax()}, with a chance of "
        f"{_about(last.max(), 2)}, and its mean offset is {_about(last @ last.index, 1)}"
    )


def _alpha(curve: Curve) -> str:
    alpha = curve.data["alpha"].iloc[2:-2]  # The part that is drawn.
    return f"α is at most {_about(alpha.max(), 1)} and ends at {_about(alpha.iloc[-1], 1)}"


def _superdiffusion(curve: Curve) -> str:
    mean, error = curve.data[["mean", "mean_se"]].iloc[-1]
    way = "stays flat" if mean < max(1, 3 * error) else f"rises to {_about(mean)} sites"
    return f"the mean {way}, and {_alpha(curve)}"


def _law(curve: Curve) -> str:
    lead, decade = curve.data["lead"].iloc[-1], np.log10(curve.data.index[-1])
    end = f"{_about(lead, 2 if lead < 1 else 1)} at t = 10 to the power {decade:.0f}"
    return f"the lead ends at {end}, and {_alpha(curve)}"


def _delivery(curve: Curve) -> str:
    chances = curve.data["arrived"]
    if chances.iloc[-1] < 0.01:
        return "the curve stays flat at about 0"
    first = chances.index[chances >= 0.01][0]
    due = np.interp(curve.data.attrs["due"], chances.index, chances)
    return (
        f"the curve leaves 0 at {_about(round(first, -2))} s, is at {_about(due, 2)} at the "
        f"deadline, and ends at {_about(chances.iloc[-1], 2)}"
    )


# By the name of the function that draws the panel.
_KINDS = {
    "_draw_run": ("Sites against time, with the legs of one run and the mean of many", _run),
    "_draw_theory": ("A pair's state matrix, and its Π and mean steps against the tether", _theory),
    "_draw_periods": ("The chance of at least s steps in a boundary period, against s", _periods),
    "_draw_terminal": ("The chance of each offset, and the mean offset, by rank", _terminal),
    "_draw_superdiffusion": (
        "The mean displacement, the MSD and its exponent α against time",
        _superdiffusion,
    ),
    "_draw_law": ("The lead, the MSD and its exponent α against time", _law),
    "_draw_delivery": ("The chance to have arrived, against time in seconds", _delivery),
}


def of_frame(kind: str, curves: list[Curve], is_cut: bool) -> str:
    """A few sentences on the current curve, which is the last, and on the grey one before it."""
    axes, finding = _KINDS[kind]
    *opening, current = curves
    sentences = [f"{axes}.", f"For {_team(current)}, {finding(current)}."]
    sentences += [f"In grey, for {_team(curve)}, {finding(curve)}." for curve in opening]
    return " ".join(sentences + ["A curve leaves the frame."] * is_cut)


def _team(curve: Curve) -> str:
    label = curve.line["label"].removesuffix(curve.data.attrs.get("label", ""))
    return label.rpartition(": ")[2].replace("=", " = ")
