"""The two ways in which this library calls numba.

Neither uses fast-math, so arithmetic is not reordered to suit the processor.
"""

from collections.abc import Callable
from typing import Any

import numba

# Compiled code here never allocates, so numba's reference counting can be switched
# off (_nrt); left on, it costs more than the work of a simulated event.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that Python calls, and keep the result on disk."""
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # Neither the package nor the user's cache can be written.
        return numba.njit(**_OPTIONS)(function)


def step(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a step of a larger loop, to be merged into its caller."""
    merged = ("forceinline", "no_cpython_wrapper", "no_cfunc_wrapper")
    options: dict[str, Any] = _OPTIONS | dict.fromkeys(merged, True)
    return numba.njit(**options)(function)
