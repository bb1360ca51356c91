"""Statistical checks, and the project's files.

The suite makes about 500 seeded comparisons. At these thresholds a correct simulator would fail
one of them for about 1 choice of seeds in 200.
"""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import settings
from scipy import stats

import spiderlab as sl

ROOT = Path(__file__).parent.parent
REFERENCE = pd.read_csv(ROOT / "tests" / "reference.csv")
MAX_Z, MIN_P = 4.4, 1e-5
# Property-based tests try the same examples in every run.
QUICK = settings(max_examples=60, derandomize=True, database=None, deadline=None)


def reference_rows(query):
    return list(REFERENCE.query(query).itertuples(index=False))


def team_of(row):
    return sl.Team(row.w, row.d, 1 if np.isnan(row.r) else row.r, row.legs, row.rebind)


def row_id(row):
    return "-".join(str(value) for value in row[:8] if not pd.isna(value))


def assert_mean(samples, expected, expected_error=0.0):
    error = np.hypot(stats.sem(samples), expected_error)
    assert abs(np.mean(samples) - expected) <= MAX_Z * error + 1e-12


def assert_rare(events, chance):
    """Check that the events have at most this chance, and that there are enough of them to tell.

    Enough means that five times the chance would fail the check for nine seeds in ten.
    """
    most = stats.binom.isf(MIN_P, len(events), chance)
    assert stats.binom.sf(most, len(events), 5 * chance) > 0.9, "too few trials to tell"
    assert sum(events) <= most, f"{sum(events)} of {len(events)}"


def _pooled(weights, least):
    """Bin numbers that join neighbouring cells until each bin has the least weight."""
    bins, number, held = [], 0, 0
    for weight in weights:
        bins.append(number)
        held += weight
        if held >= least:
            number, held = number + 1, 0
    return np.minimum(bins, max(0, number - 1))


def assert_counts(observed, probabilities):
    """Pearson's test of counts against the exact probabilities of all outcomes."""
    observed = np.asarray(observed)
    expected = np.asarray(probabilities) / np.sum(probabilities) * observed.sum()
    assert observed[expected < 1e-7].sum() == 0
    bins = _pooled(expected, 50)
    if bins.max() > 0:
        test = stats.chisquare(np.bincount(bins, observed), np.bincount(bins, expected))
        assert test.pvalue > MIN_P


def assert_same_distribution(first, second):
    """Pearson's test of two samples, in up to about 40 bins."""
    values, cell = np.unique(np.concatenate([first, second]), return_inverse=True)
    bins = _pooled(np.bincount(cell), len(cell) / 40)[cell]
    table = [np.bincount(part, minlength=bins.max() + 1) for part in np.split(bins, [len(first)])]
    assert len(values) > 1
    assert stats.chi2_contingency(table).pvalue > MIN_P


def run_python(code, python=sys.executable, **options):
    return run([python, "-c", code], **options)


def run(command, **options):
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=900, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def python_blocks(markdown):
    return re.findall(r"^```python\n(.*?)^```", markdown, re.MULTILINE | re.DOTALL)


def released_but_for(cases, *kept):
    """Parameters of which `make test` runs those kept, and `make test-release` the others."""
    return [pytest.param(case, marks=[] if case in kept else pytest.mark.release) for case in cases]
