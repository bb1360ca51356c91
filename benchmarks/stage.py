"""The speed of the stage's simulator in Chromium, against the baseline in the same run.

Each side counts the processor time of its one thread, in the best of five turns.
"""

import sys
import time
from pathlib import Path

import baseline
import numpy as np
from playwright.sync_api import CDPSession, Page

import spiderlab as sl
from spiderlab.explorers.live import stage_html

sys.path.append(str(Path(__file__).parent.parent / "tools"))

from builder import chromium

TEAMS = [
    sl.Team(w=1, d=4, r=0.1),
    sl.Team(w=8, d=4, r=0.1),
    sl.Team(w=8, d=4, r=0.1, legs=2),
    sl.Team(w=24, d=8, r=0.02, legs=2),
]
T, TRIES, ROUNDS = 1e4, 5e6, 5


def stage_seconds(page: Page, session: CDPSession, team: sl.Team, count: int) -> float:
    def clock() -> float:
        metrics = session.send("Performance.getMetrics")["metrics"]
        return next(each["value"] for each in metrics if each["name"] == "ThreadTime")

    began = clock()
    page.evaluate("given => spiderlab.displacements(...given)", [team._asdict(), count, T, 1])
    return clock() - began


def baseline_seconds(team: sl.Team, count: int) -> float:
    began = time.thread_time()
    baseline.displacements(team.legs, team.w, team.d, team.r, T, count, np.random.default_rng(1))
    return time.thread_time() - began


def main() -> None:
    if chromium.program() is None:
        print("Install Chromium to measure the stage.")
        return
    print("| the stage's team | an attempted hop | speed over the baseline's |\n|---|---|---|")
    with chromium.launched() as browser:
        page = browser.new_page(reduced_motion="reduce")  # So the stage itself is paused.
        page.set_content(stage_html(TEAMS[1]))
        session = page.context.new_cdp_session(page)
        session.send("Performance.enable")
        for team in TEAMS:
            tries_in_a_run = T * team.w * team.legs
            count = round(TRIES / tries_in_a_run)
            turns = [
                (stage_seconds(page, session, team, count), baseline_seconds(team, count))
                for _ in range(ROUNDS)
            ]
            ours, theirs = np.min(turns, axis=0)
            name = f"w = {team.w}, d = {team.d}, r = {team.r}, legs = {team.legs}"
            cost = ours / count / tries_in_a_run * 1e9
            print(f"| {name} | {cost:.0f} ns | {theirs / ours:.2f}× |", flush=True)


if __name__ == "__main__":
    main()
