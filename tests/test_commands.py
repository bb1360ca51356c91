"""The commands work under the settings that a cluster or Windows gives them."""

import os
import subprocess
import sys

import pytest
from support import ROOT, run

pytestmark = pytest.mark.slow
FOLDER = "α and κ"  # Windows-1252 has neither letter.


def printed_in_windows_1252(*words, cwd=None):
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run([sys.executable, *words], capture_output=True, env=environment, cwd=cwd)
    assert done.returncode == 0, done.stderr.decode("cp1252")
    return done.stdout.decode("cp1252")


def test_a_talk_is_checked_where_the_output_has_no_greek():
    assert r"\u03b1" in printed_in_windows_1252(ROOT / "tools" / "check_talk.py", "04", "--cells")


def test_a_folder_is_named_where_the_output_has_no_greek(tmp_path):
    words = ["reproduce", "--quick", "--only", "terminal_states", "--out", FOLDER]
    assert r"Wrote \u03b1" in printed_in_windows_1252("-m", "spiderlab", *words, cwd=tmp_path)
    assert (tmp_path / FOLDER / "terminal_states.parquet").exists()


@pytest.mark.release
@pytest.mark.parametrize("script", ["make_data", "period_studies", "long_run_studies"])
def test_a_script_that_writes_data_refuses_an_unknown_option(script, tmp_path):
    command = [sys.executable, ROOT / "tools" / f"{script}.py", "--out", tmp_path, "--quick"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert done.returncode == 2 and "unrecognized arguments: --quick" in done.stderr


@pytest.mark.release
def test_seeds_give_their_samples_on_a_generic_processor(tmp_path):
    """This is numba's setting for one cache that serves all the machines of a cluster."""
    environment = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    plain = ["--noconftest", "-o", "addopts=", ROOT / "tests" / "test_promises.py"]
    assert " passed" in run([sys.executable, "-m", "pytest", *plain], env=environment)
