"""What a long run shows in a terminal, a log and a notebook."""

import os
import sys

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient

import spiderlab as sl
from spiderlab._engine import jobs, pace, progress, time_limit


@pytest.fixture(autouse=True)
def shown(monkeypatch):
    sl.trajectories(sl.Team(2, 2, 0.1), 1, [1])
    monkeypatch.delenv("TQDM_DISABLE")
    monkeypatch.setattr(progress, "_FIRST_SECONDS", 0.1)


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
    monkeypatch.setattr(progress, "_LOG_SECONDS", 0.4)
    run_briefly()
    written = capsys.readouterr().err
    assert written.endswith("left\n") and "\r" not in written and written.isascii()


def test_before_any_sample_has_begun_it_says_that_it_is_compiling():
    chunk = jobs.Chunk(jobs.Periods(team=sl.Team(2, 2, 0.1), seed=1), range(9))
    assert "Compiling" in pace.Pace([chunk]).in_words({chunk: np.zeros(4)}, on_threads=True)


def test_a_notebook_is_left_with_nothing_to_show():
    code = """
import contextlib, spiderlab as sl
with contextlib.suppress(TimeoutError), sl._engine.time_limit(2):
    sl.trajectories(sl.Team(2, 2, 0.1), 1, [4e9])
"""
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    NotebookClient(notebook).execute(env=dict(os.environ))
    assert [(o.output_type, o.data) for o in notebook.cells[0].outputs] == [("display_data", {})]
