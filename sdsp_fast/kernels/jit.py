"""The decorators that compile kernels, and the clock that leaves compiling out."""

import hashlib
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Function = TypeVar("Function", bound=Callable[..., Any])

# Without Numba's runtime a kernel cannot allocate, and counts no references to the arrays that it passes around.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}

# Seconds spent compiling, and when the compilation under way began. One tuple, so that readers need no lock.
_compiling: tuple[float, float | None] = (0.0, None)
_dispatchers: list[Any] = []  # they own the compiled code


def clock() -> float:
    """Return seconds on a clock that stands still while a kernel is compiled or loaded."""
    spent, since = _compiling
    return (time.perf_counter() if since is None else since) - spent


def helper(function: Function) -> Function:
    """Mark a function that kernels call. It is compiled as part of them; Python may call it only with the JIT off."""
    return _helper(function, forceinline=False)


def inline(function: Function) -> Function:
    """Mark a helper that is to be inlined, because passing tuples of arrays costs more than its work."""
    return _helper(function, forceinline=True)


def folded(function: Function) -> Function:
    """Mark a large helper with one caller. Numba folds it into that caller, and so compiles its body only once."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


def _helper(function: Function, forceinline: bool) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    dispatcher = numba.njit(forceinline=forceinline, no_cpython_wrapper=True, **_OPTIONS)(function)
    # Numba would compile the helper again for each constant that a caller passes.
    resolve = dispatcher.get_call_template
    dispatcher.get_call_template = lambda types, keywords: resolve(tuple(map(numba.types.unliteral, types)), keywords)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Mark a function that Python calls. It is compiled on first use, cached on disk, and releases the GIL."""
    if numba.config.DISABLE_JIT:
        return function
    compiled = None

    @wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal compiled
        if compiled is None:
            with global_compiler_lock:
                compiled = compiled or _compile(function, arguments)
        return compiled(*arguments)

    return cast(Function, call)


def _compile(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    global _compiling
    spent, began = _compiling[0], time.perf_counter()
    _compiling = (spent, began)
    try:
        dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
        with suppress(RuntimeError):  # no folder is writable, so each process compiles anew
            dispatcher._cache = _Cache(function)
        entry_point = dispatcher.compile(tuple(numba.typeof(argument) for argument in arguments))
        dispatcher.disable_compile()
        _dispatchers.append(dispatcher)
        # A kernel has one signature. Checking each call against it takes a tenth of a small solve, so that is
        # left to the tests that run with bounds checks.
        return dispatcher if numba.config.BOUNDSCHECK else entry_point
    finally:
        _compiling = (spent + time.perf_counter() - began, None)


class _Cache(FunctionCache):  # type: ignore[misc]
    """Numba's disk cache, made to notice edits to helpers in other files and to survive a bad disk."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file._source_stamp = _fingerprint()

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling a damaged or outdated entry can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, data)


@cache
def _fingerprint() -> str:
    digest = hashlib.sha256(repr(numba.config.BOUNDSCHECK).encode())
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()
