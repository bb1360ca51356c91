"""How kernels are compiled and cached."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import config, njit

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels release Python's lock, so that threads run side by side. They allocate no memory, so they
# can do without numba's reference counting (`_nrt`), which would slow them down.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}
_SOURCES = "".join(path.read_text("utf-8") for path in sorted(Path(__file__).parent.glob("*.py")))
DIGEST = hashlib.sha256(_SOURCES.encode()).hexdigest()[:8]


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. It is cached as a part of them."""
    # It is inlined, as a real call would copy each array's shape and strides, and would keep the
    # compiler from seeing which arguments are constants.
    inlined = njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True, **_OPTIONS)
    return cast(Function, inlined(function))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it where a folder is writable."""
    # numba's cache notices edits to a kernel's own file only. With a hash of all the files in its
    # name, the kernel is compiled again when one of its helpers changes, too.
    function.__qualname__ += f"_{DIGEST}"
    try:
        compiled = njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:
        # No cache folder is writable. A shared temporary one would let others plant code in it.
        compiled = njit(**_OPTIONS)(function)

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
