"""The bias of method="leap" against exact stepping. It takes about 40 minutes on 2 cores.

Differences are leap less exact, in percent, with one standard error. The mean's is relative to the
root MSD, as some teams' means are near 0. KS is the largest gap between the two distribution
functions.
"""

from itertools import product

import numpy as np
import pandas as pd
from scipy import stats

import spiderlab as sl

NARROW, WIDE = (4, 2), (2, 32)
TEAMS = [
    sl.Team(*size, 0.1, legs, rebind)
    for size, legs, rebind in product((NARROW, WIDE), (1, 2), (True, False))
] + [sl.Team(8, 4, 0.1, legs) for legs in (1, 2)]
# Each team gets the same work at each time, so small teams get more traces.
TICKS = {1e3: 5e9, 1e4: 3e10, 1e5: 7e10, 1e6: 2.2e11}


def compare(team: sl.Team, time: float) -> dict[str, float]:
    count = round(TICKS[time] / (time * team.w * team.legs))
    exact, leapt = (
        sl.trajectories(team, count, [time], seed=int(time) + seed, method=method).iloc[0]
        for seed, method in enumerate(("exact", "leap"))
    )
    row = {"time": time, "count": count}
    for name, power in (("mean", 1), ("msd", 2)):
        one, other, percent = exact**power, leapt**power, (exact**2).mean() ** (power / 2) / 100
        row[name] = (other.mean() - one.mean()) / percent
        row[f"{name}_se"] = np.hypot(one.sem(), other.sem()) / percent
    test = stats.ks_2samp(exact, leapt, method="asymp")
    return row | {"ks": 100 * test.statistic, "p": test.pvalue}


def main() -> None:
    print("| w, d, r, legs, rebind | t | traces | mean | MSD | KS (p) |\n" + "|---" * 6 + "|")
    rows = []
    for time, team in product(TICKS, TEAMS):
        rows.append(compare(team, time))
        line = "{time:.0e} | {count:,} | {mean:+.2f} ± {mean_se:.2f} | {msd:+.2f} ± {msd_se:.2f}"
        line += " | {ks:.2f} ({p:.2f})"
        print(f"| {tuple(team)} | {line.format(**rows[-1])} |", flush=True)

    print("\n| t | mean, pooled | MSD, pooled | largest z | least KS p |\n" + "|---" * 5 + "|")
    for time, part in pd.DataFrame(rows).groupby("time"):
        cells, largest = [], 0.0
        for name in ("mean", "msd"):
            weights = part[f"{name}_se"] ** -2
            pooled = np.average(part[name], weights=weights)
            cells.append(f"{pooled:+.2f} ± {weights.sum() ** -0.5:.2f}")
            largest = max(largest, (part[name] / part[f"{name}_se"]).abs().max())
        print(f"| {time:.0e} | {' | '.join(cells)} | {largest:.1f} | {part['p'].min():.3f} |")


if __name__ == "__main__":
    main()
