"""How kernels are compiled and cached."""

import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import config, njit

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they can do without numba's reference counts, which are atomic.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}
_SOURCES = "".join(path.read_text("utf-8") for path in sorted(Path(__file__).parent.glob("*.py")))
DIGEST = hashlib.sha256(_SOURCES.encode()).hexdigest()[:8]


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. It is cached as a part of them."""
    # Inlined, since a call would copy every array's description, and hide its constant arguments.
    inlined = njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True, **_OPTIONS)
    return cast(Function, inlined(function))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it where a folder is writable."""
    # numba watches only the file that defines a kernel, not those of its helpers.
    function.__qualname__ += f"_{DIGEST}"
    try:
        compiled = njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:
        # A shared temporary folder is no way out: numba would run what others put there.
        compiled = njit(**_OPTIONS)(function)

    @functools.wraps(compiled, updated=())
    def call(*arguments: Any) -> Any:
        if config.DISABLE_JIT:
            raise RuntimeError(
                "The samplers work only when compiled: unset NUMBA_DISABLE_JIT. "
                "spiderlab/rules.py has the model in plain Python."
            )
        try:
            return compiled(*arguments)
        except OSError:  # The cache's disk is full, but numba has the kernel in memory by now.
            return compiled(*arguments)

    return cast(Function, call)
