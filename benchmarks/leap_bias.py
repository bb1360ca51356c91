"""The bias of method="leap" against the solved long-run law. It takes about 15 minutes on 2 cores.

Each difference is the leaping result minus the law's, in percent, with one standard error. That of
the mean is relative to the square root of the MSD, as some teams' means are near 0.
"""

import sys

import numpy as np
import pandas as pd

import spiderlab as sl

NARROW = [(2, 2, 0.01), (4, 2, 0.1), (3, 2, 0.5, 1, False), (2, 2, 0.1, 2, False)]
WIDE = [(2, 16, 0.01), (3, 6, 0.1), (2, 16, 0.5, 1, False), (2, 8, 0.05, 2)]
TEAMS = [sl.Team(*team) for team in NARROW + WIDE]
COUNTS = {1e7: 160_000, 1e9: 16_000}


def compare(team: sl.Team, time: float) -> dict[str, float]:
    law = sl.exact.long_run(team).msd([time]).iloc[0]
    x = sl.trajectories(team, COUNTS[time], [time], seed=int(time), method="leap").iloc[0]
    row = {"time": time}
    for name, power in (("mean", 1), ("msd", 2)):
        percent = law["msd"] ** (power / 2) / 100
        row[name] = ((x**power).mean() - law[name]) / percent
        row[f"{name}_se"] = (x**power).sem() / percent
    return row


def main() -> None:
    sys.stdout.reconfigure(errors="backslashreplace")  # Windows-1252 has no Greek letters.
    print("| w, d, r, legs, rebind | t | mean | MSD |\n" + "|---" * 4 + "|")
    rows = []
    for time in COUNTS:
        for team in TEAMS:
            rows.append(compare(team, time))
            line = "{time:.0e} | {mean:+.2f} ± {mean_se:.2f} | {msd:+.2f} ± {msd_se:.2f}"
            print(f"| {tuple(team)} | {line.format(**rows[-1])} |", flush=True)

    print("\n| t | mean, pooled | MSD, pooled | 95% bound | largest z |\n" + "|---" * 5 + "|")
    for time, part in pd.DataFrame(rows).groupby("time"):
        cells, bound, largest = [], 0.0, 0.0
        for name in ("mean", "msd"):
            # A plain mean, since an error that comes from the samples is correlated with them.
            pooled, error = part[name].mean(), np.linalg.norm(part[f"{name}_se"]) / len(part)
            cells.append(f"{pooled:+.2f} ± {error:.2f}")
            bound = max(bound, abs(pooled) + 1.96 * error)
            largest = max(largest, (part[name] / part[f"{name}_se"]).abs().max())
        print(f"| {time:.0e} | {' | '.join(cells)} | {bound:.2f} | {largest:.1f} |")


if __name__ == "__main__":
    main()
