"""What a long run shows in a terminal, a log and a notebook."""

import os
import re
import sys
from types import SimpleNamespace

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient

import spiderlab as sl
from spiderlab import _progress
from spiderlab._engine import jobs, pace, time_limit
from spiderlab._engine.kernels.samplers import CONTROL


@pytest.fixture(autouse=True)
def shown(monkeypatch):
    sl.trajectories(sl.Team(2, 2, 0.1), 1, [1])
    monkeypatch.delenv("TQDM_DISABLE")
    monkeypatch.setattr(_progress, "_FIRST_SECONDS", 0.1)


def run_briefly(**options):
    with pytest.raises(TimeoutError), time_limit(0.7):
        sl.trajectories(sl.Team(2, 2, 0.1), 1, [1e9], **options)


@pytest.mark.parametrize("asked", [True, False])
def test_a_terminal_s_line_is_wiped_at_the_end(asked, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    run_briefly(progress=asked)
    written = capsys.readouterr().err
    assert ("left" in written) == asked and "\n" not in written
    assert not asked or written.split("\r")[-2].isspace()


def test_a_log_gets_a_plain_line_now_and_then(capsys, monkeypatch):
    run_briefly()
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(_progress, "_LOG_SECONDS", 0.4)
    run_briefly()
    written = capsys.readouterr().err
    assert written.endswith("left\n") and "\r" not in written and written.isascii()


def test_the_time_left_leaves_out_compiling(monkeypatch):
    """Compiling takes 50 seconds, and half of the samples take 10. A log shows nothing between."""
    chunk = jobs.Chunk(jobs.Periods(sl.Team(2, 2, 0.1), seed=1), range(8))
    running, clock = [(chunk, np.zeros(1, CONTROL)[0])], iter([0, 0, 50, 50, 60, 60]).__next__
    monkeypatch.setattr(pace, "time", SimpleNamespace(monotonic=clock, process_time=clock))
    watched = pace.Pace(cores=1)
    watched.begin_round([chunk])
    watched.watch(running)
    assert "Compiling" in watched.in_words(running)
    running[0][1]["begun"], running[0][1]["done"] = 8, 4
    watched.watch(running)
    assert watched.in_words(running).endswith("50%, about 10 seconds left")


def test_the_long_run_shows_the_share_of_all_its_rounds(monkeypatch):
    def begin_round(self, chunks):
        rounds.append(len(lines))
        original(self, chunks)

    lines, rounds, original = [], [], pace.Pace.begin_round
    monkeypatch.setattr(pace.Pace, "begin_round", begin_round)
    monkeypatch.setattr(_progress.Progress, "show", lambda _, text: lines.append(text))
    sl.long_run(sl.Team(4, 3, 0.05), precision=0.01, seed=1)
    assert len(rounds) >= 3
    ends = [int(re.search(r"(\d+)%", lines[after - 1])[1]) for after in [*rounds[1:], 0]]
    assert max(ends[:-1]) < 30 and ends[-1] == 100


@pytest.mark.slow
def test_a_notebook_is_left_with_nothing_to_show():
    code = """
import contextlib, spiderlab as sl
with contextlib.suppress(TimeoutError), sl._engine.time_limit(2):
    sl.trajectories(sl.Team(2, 2, 0.1), 1, [4e9])
"""
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    NotebookClient(notebook).execute(env=dict(os.environ))
    assert [(o.output_type, o.data) for o in notebook.cells[0].outputs] == [("display_data", {})]
