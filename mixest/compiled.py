"""The one way in which mixest compiles a kernel."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Reordered sums let loops vectorise. The flags that assume finite values stay off.
_FAST_MATH = {"reassoc", "contract", "nsz", "arcp"}


def kernel(function: Function) -> Function:
    """Compile at the first call, and keep the machine code on disk.

    Kernels are serial and release the interpreter lock, so a thread pool runs them side by side.
    Numba's own `parallel=True` aborts the process when two threads enter it under the `workqueue`
    layer. A kernel calls only kernels of its own file, since Numba's cache watches only that file.
    """
    options = {"nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        # Neither the install nor the user's cache folder can be written.
        return cast(Function, numba.njit(**options)(function))
