"""The one way in which mixest compiles a kernel."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

COMPILING = "Compiling the fast routines. Only the first start does this, for up to a minute."

# Reordered sums let loops vectorise. The flags that assume finite values stay off.
_FAST_MATH = {"reassoc", "contract", "nsz", "arcp"}


def kernel(function: Function) -> Function:
    """Compile at the first call, and keep the machine code on disk.

    Kernels are serial and release the interpreter lock, so a thread pool runs them side by side.
    Numba's own `parallel=True` aborts the process when two threads enter it under the `workqueue`
    layer. Numba's cache watches only a kernel's own file, so it calls no kernel of another file but
    `exponential`. After changing that one, delete the `__pycache__` folders.
    """
    return _compiled(function)


def inner_kernel(function: Function) -> Function:
    """A kernel for other kernels to call. It allocates nothing, and so counts no references.

    It is always inlined. Otherwise each caller would carry a copy, optimised in its own way, and
    all would run whichever was loaded first: fresh and cached code would round differently.
    """
    return _compiled(function, _nrt=False, forceinline=True)


def _compiled(function: Function, **extra: bool) -> Function:
    options = {"nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy", **extra}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        # Neither the install nor the user's cache folder can be written.
        return cast(Function, numba.njit(**options)(function))


@contextmanager
def announcing_compilation(announce: Callable[[], object]) -> Iterator[None]:
    """Call `announce` once if a kernel has to be compiled and not just loaded."""
    waiting = [announce]

    class Listener(event.Listener):
        def on_start(self, _event: object) -> None:
            if waiting:
                waiting.pop()()

        def on_end(self, _event: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
