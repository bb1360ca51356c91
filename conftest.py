"""Set-up for the tests, and for the notebooks that nbval runs."""

import os
import signal

import matplotlib
import matplotlib.pyplot as plt
import pytest

# Whether a line of progress appears depends on the clock, so it cannot be a stored output.
os.environ["TQDM_DISABLE"] = "1"
# A shell starts a background job with Ctrl-C ignored, and the tests of interrupts would never end.
signal.signal(signal.SIGINT, signal.default_int_handler)
matplotlib.use("Agg")
pytest.register_assert_rewrite("support")


def pytest_collectstart(collector):
    """A panel's still is HTML that holds a picture. Tables are compared as their plain text."""
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("text/html",)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture(autouse=True)
def examples_write_to_a_temporary_folder(request):
    if isinstance(request.node, pytest.DoctestItem):
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
