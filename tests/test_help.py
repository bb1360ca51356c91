"""Shift-Tab alone is enough to use each public function. pytest runs their examples too."""

import inspect
import re

import pytest

import spiderlab as sl
from spiderlab import explorers, plots


def public():
    for module in (sl, sl.exact, sl.theory, plots, explorers):
        for name in module.__all__:
            thing = getattr(module, name)
            if inspect.isfunction(thing) or thing is sl.Team:
                yield pytest.param(thing, id=f"{module.__name__}.{name}")
    for kind in (sl.LongRun, sl.exact.BoundaryPeriod, explorers.Panel):
        for name, thing in vars(kind).items():
            if inspect.isfunction(thing) and not name.startswith("_"):
                yield pytest.param(thing, id=f"{kind.__name__}.{name}")


@pytest.mark.parametrize("function", list(public()))
def test_the_help_stands_alone(function):
    text, signature = inspect.getdoc(function), inspect.signature(function)
    headings = re.findall(r"^(\w[\w ]*)\n-+$", text, re.MULTILINE)
    explained = re.findall(r"^(\S[^:\n]*?)(?: : .*)?\n    \S", text, re.MULTILINE)
    names = {name.lstrip("*\\") for line in explained for name in line.split(", ")}
    assert set(signature.parameters) - {"self"} <= names
    if function is not sl.Team and signature.return_annotation not in (None, "None"):
        assert "Returns" in headings
    assert headings[-1] == "Examples" and ">>>" in text
    assert len(str(signature)) < 300
