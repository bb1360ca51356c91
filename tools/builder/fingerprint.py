"""A digest of the code that some modules of spiderlab can run, which prose does not change."""

import ast
import hashlib
from collections.abc import Iterator
from pathlib import Path

# A new version's number changes no sample. A new stream of samples comes with new kernels.
_IGNORED = "_version.py"


def _code(path: Path) -> ast.Module:
    """The file's syntax, without its comments, layout and docstrings."""
    tree = ast.parse(path.read_bytes())
    for node in ast.walk(tree):
        has_body = isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef)
        if has_body and ast.get_docstring(node) is not None:
            del node.body[0]
    return tree


def _module(path: Path) -> Path | None:
    candidates = (path / "__init__.py", path.with_suffix(".py"))
    return next((file for file in candidates if file.is_file()), None)


def _imported(root: Path, path: Path, tree: ast.Module) -> Iterator[Path | None]:
    """The file of each module that this one imports, or None if it is not under `root`."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield _module(root.joinpath(*alias.name.split(".")))
        elif isinstance(node, ast.ImportFrom):
            start = path.parents[node.level - 1] if node.level else root
            base = start.joinpath(*(node.module or "").split("."))
            for alias in node.names:
                yield _module(base / alias.name) or _module(base)


def of_code(root: Path, *paths: Path) -> str:
    """A digest of these files, and of all under `root` that they import, however indirectly."""
    waiting, code = list(paths), {}
    while waiting:
        path = waiting.pop()
        if path not in code and path.name != _IGNORED:
            tree = _code(path)
            code[path] = ast.unparse(tree)
            waiting += filter(None, _imported(root, path, tree))
    return hashlib.sha256(repr(sorted(code.values())).encode()).hexdigest()
