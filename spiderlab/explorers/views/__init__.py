"""The views, one to a file. The file NAME.py gives the panel `explorers.NAME`.

docs/panels.md says how to write one. A file whose name begins with an underscore is no view.
"""

import importlib
import inspect
import pkgutil

from ..view import View


def names() -> list[str]:
    """The name of each view, which is that of its file."""
    return [file.name for file in pkgutil.iter_modules(__path__) if not file.name.startswith("_")]


def find(name: str) -> type[View]:
    """The subclass of View that the file of this name defines."""
    if name not in names():
        raise ValueError(f"There is no view called {name!r}. The views are {', '.join(names())}.")
    module = importlib.import_module(f".{name}", __package__)
    classes = [each for _, each in inspect.getmembers(module, inspect.isclass)]
    own_classes = [each for each in classes if inspect.getmodule(each) is module]
    found = [each for each in own_classes if issubclass(each, View)]
    if len(found) != 1:
        raise ValueError(f"views/{name}.py must define one subclass of View, not {len(found)}.")
    return found[0]
