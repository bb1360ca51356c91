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


def _imported(path: Path, tree: ast.Module) -> Iterator[Path]:
    """The files that a module imports from its own package, which it always does relatively."""
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            for alias in node.names:
                if file := _module(base / alias.name) or _module(base):
                    yield file


def of_code(*paths: Path) -> str:
    """A digest of these files and of all that they import relatively, however indirectly."""
    waiting, code = list(paths), {}
    while waiting:
        path = waiting.pop()
        if path not in code and path.name != _IGNORED:
            tree = _code(path)
            code[path] = ast.unparse(tree)
            waiting += _imported(path, tree)
    return hashlib.sha256(repr(sorted(code.values())).encode()).hexdigest()
