"""The one way in which mixest compiles a kernel, and how a small job does without.

Importing Numba and loading its cache take longer than one estimate does, and compiling takes far
longer. So the routines that one sample needs have a plain twin in NumPy, which runs until a large
job comes or the twins have used some seconds. The two agree but for rounding.
"""

import hashlib
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, update_wrapper, wraps
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

COMPILING = "Compiling the fast routines. Only the first start does this, for up to a minute."

# Reordered sums let loops vectorise. The flags that assume finite values stay off.
_FAST_MATH = {"reassoc", "contract", "nsz", "arcp"}
_MOST_PLAIN_SECONDS = 3.0
_BUILDING = threading.RLock()


@dataclass
class _Choice:
    compiled: bool = False
    # While another process fills the cache, it is better to wait for that than to compile too.
    held: bool = False
    plain_seconds: float = 0.0


_CHOICE = _Choice()


def use_kernels() -> None:
    """From now on, unless they are held back."""
    _CHOICE.compiled |= not _CHOICE.held


def hold_kernels(held: bool) -> None:
    _CHOICE.held = held


def with_twin(plain: Callable[..., Any]) -> Callable[[Function], Function]:
    """For a kernel, or a function that calls one. `plain` takes the same arguments."""

    def decorated(fast: Function) -> Function:
        @wraps(fast, updated=())
        def either(*arguments: Any) -> Any:
            if _CHOICE.compiled:
                return fast(*arguments)
            start = time.perf_counter()
            found = plain(*arguments)
            _CHOICE.plain_seconds += time.perf_counter() - start
            if _CHOICE.plain_seconds > _MOST_PLAIN_SECONDS:
                use_kernels()
            return found

        return cast(Function, either)

    return decorated


def kernel(function: Function) -> Function:
    """Compile at the first call, and keep the machine code on disk.

    Kernels are serial and release the interpreter lock, so a thread pool runs them side by side.
    Numba's own `parallel=True` aborts the process when two threads enter it under the `workqueue`
    layer.
    """
    return cast(Function, _Kernel(function))


def short_kernel(function: Function) -> Function:
    """A kernel whose loops are short enough for one sample to be its own twin."""
    return with_twin(function)(kernel(function))


def inner_kernel(function: Function) -> Function:
    """A kernel for other kernels to call. It allocates nothing, and so counts no references.

    It is always inlined. Otherwise each caller would carry a copy, optimised in its own way, and
    all would run whichever was loaded first: fresh and cached code would round differently.
    """
    return cast(Function, _Kernel(function, _nrt=False, forceinline=True))


class _Kernel:
    """It stands in for Numba's dispatcher until that is needed."""

    def __init__(self, function: Any, **options: bool) -> None:
        self._function, self._options, self._dispatcher = function, options, None
        update_wrapper(self, function)

    def __call__(self, *arguments: Any) -> Any:
        return (self._dispatcher or self.dispatcher())(*arguments)

    def dispatcher(self) -> Any:
        with _BUILDING:
            self._dispatcher = self._dispatcher or self._built()
        return self._dispatcher

    def fingerprint(self) -> str:
        """Of all that is frozen into the machine code: constants, other kernels and options."""
        function = self._function
        codes = [*_with_nested(function.__code__)]
        names = [name for code in codes for name in code.co_names]
        used: list[object] = [sorted(_FAST_MATH), self._options, names]
        for code in codes:
            used += [code.co_code, *(each for each in code.co_consts if type(each) is not CodeType)]
        used += [getattr(each, "_fields", None) for each in function.__annotations__.values()]
        for value in map(function.__globals__.get, names):
            # A constant may also be named through its module.
            found = map(vars(value).get, names) if isinstance(value, ModuleType) else [value]
            used += map(_frozen, found)
        return hashlib.sha256(repr(used).encode()).hexdigest()[:8]

    def _built(self) -> Any:
        function, names = self._function, dict(self._function.__globals__)
        for name in function.__code__.co_names:
            if isinstance(names.get(name), _Kernel):
                names[name] = names[name].dispatcher()
        function = update_wrapper(FunctionType(function.__code__, names), function)
        # Numba names its cache after this, and itself watches only the kernel's own file.
        function.__qualname__ += f"_{self.fingerprint()}"
        options = {"nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy", **self._options}
        try:
            return _numba().njit(cache=True, **options)(function)
        except RuntimeError:
            # Neither the install nor the user's cache folder can be written.
            return _numba().njit(**options)(function)


def _with_nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for each in code.co_consts:
        yield from _with_nested(each) if isinstance(each, CodeType) else ()


def _frozen(value: Any) -> object:
    if isinstance(value, _Kernel):
        return value.fingerprint()
    if isinstance(value, int | float | str | tuple):
        return value
    return value.tolist() if hasattr(value, "ndim") and not callable(value) else None


# An entry for each compilation that is under way, in any thread.
_UNDER_WAY: list[None] = []
_WATCHERS: list[Callable[[], None]] = []


@cache
def _numba() -> Any:
    import numba
    from numba.core import event

    class Listener(event.Listener):
        def on_start(self, happening: Any) -> None:
            _UNDER_WAY.extend([None] * (happening.kind == "numba:compile"))
            for watcher in list(_WATCHERS):
                watcher()

        def on_end(self, happening: Any) -> None:
            if happening.kind == "numba:compile":
                _UNDER_WAY.pop()

    for kind in ("numba:compile", "numba:compiler_lock"):
        event.register(kind, Listener())
    return numba


@contextmanager
def announcing_compilation(announce: Callable[[], object]) -> Iterator[None]:
    """Call `announce` once if this thread has to compile a kernel, or to wait for one that does."""
    waiting, thread = [announce], threading.current_thread()

    def check() -> None:
        if waiting and _UNDER_WAY and threading.current_thread() is thread:
            waiting.pop()()

    _WATCHERS.append(check)
    try:
        yield
    finally:
        _WATCHERS.remove(check)
