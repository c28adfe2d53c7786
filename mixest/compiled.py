"""The one way in which mixest compiles a kernel."""

import threading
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


class _Listener(event.Listener):
    def __init__(self, start: Callable[[], object], end: Callable[[], object] = bool) -> None:
        self._start, self._end = start, end

    def on_start(self, _event: object) -> None:
        self._start()

    def on_end(self, _event: object) -> None:
        self._end()


# An entry for each compilation that is under way, in any thread.
_UNDER_WAY: list[None] = []
event.register("numba:compile", _Listener(lambda: _UNDER_WAY.append(None), _UNDER_WAY.pop))


@contextmanager
def announcing_compilation(announce: Callable[[], object]) -> Iterator[None]:
    """Call `announce` once if this thread has to compile a kernel, or to wait for one that does."""
    waiting, thread = [announce], threading.current_thread()

    def check() -> None:
        if waiting and _UNDER_WAY and threading.current_thread() is thread:
            waiting.pop()()

    with (
        event.install_listener("numba:compile", _Listener(check)),
        event.install_listener("numba:compiler_lock", _Listener(check)),
    ):
        yield
