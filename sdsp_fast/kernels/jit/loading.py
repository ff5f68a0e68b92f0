"""Get a kernel's machine code: from the disk, from a process that is compiling it, or by compiling it here."""

import os
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from types import ModuleType
from typing import Any, ClassVar

import numba
from numba.core import event

from sdsp_fast.kernels.jit import compiler, signatures
from sdsp_fast.kernels.jit.signatures import Signature, SignatureWarning

COMPILING = "sdsp:compile"
"""The kind of Numba event that lasts while a call waits for the compiler."""

KERNELS: dict[Callable[..., Any], "Kernel"] = {}
"""Each imported function that `@kernel` returned."""

# Seconds spent compiling, and when the compilation under way began. One tuple, so that readers need no lock.
_compiling: tuple[float, float | None] = (0.0, None)
_lock = threading.Lock()


def clock() -> float:
    """Return seconds on a clock that stands still while a kernel is compiled or loaded."""
    spent, since = _compiling
    return (time.perf_counter() if since is None else since) - spent


class Kernel:
    """What is known of one kernel."""

    crew: ClassVar[Any] = None
    """The `Crew` at work, if there is one."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self.name = f"{function.__module__}.{function.__qualname__}"
        self.code: Callable[..., Any] | None = None

    @cached_property
    def signature(self) -> Signature:
        """The types in its annotations."""
        return signatures.declared(self.function)

    @cached_property
    def size(self) -> int:
        """The length of its bytecode and its helpers', which the time to compile it follows."""
        found, waiting = set(), [self.function]
        while waiting:
            found.add(function := waiting.pop())
            names = function.__code__.co_names
            values: list[Any] = [function.__globals__.get(name) for name in names]
            values += [vars(value).get(name) for value in values if isinstance(value, ModuleType) for name in names]
            waiting += {value.py_func for value in values if numba.extending.is_jitted(value)} - found
        return sum(len(function.__code__.co_code) for function in found)

    def is_stored(self) -> bool:
        """Tell whether it can be loaded from the disk."""
        return compiler.is_stored(self.name, self.signature)

    def load(self, arguments: tuple[Any, ...] | None = None) -> Callable[..., Any]:
        """Return its code, for the types of these arguments or else of its annotations."""
        signature = self.signature if arguments is None else signatures.of_call(arguments)
        if arguments is not None and signature != self.signature:
            wrong = "; ".join(signatures.differences(self.function, arguments))
            warnings.warn(f"{self.name}: {wrong} (see Ints2D in kernels.jit)", SignatureWarning, stacklevel=3)
            self.signature, self.code = signature, None
        with _exclusively():
            code = self.code = self.code or compiler.load(self.name, signature) or self._make()
        return self._checking(code) if numba.config.BOUNDSCHECK else code

    def build(self) -> Callable[..., Any]:
        """Compile it in this process."""
        self.code = compiler.build(self.function, self.signature)
        return self.code

    def _make(self) -> Callable[..., Any]:
        if not compiler.has_shortcuts():  # Numba may well have it cached, and raises its own event if not
            return self.build()
        with event.trigger_event(COMPILING):
            if (crew := Kernel.crew) is not None:
                crew.settle(self)
            return compiler.load(self.name, self.signature) or self.build()

    def _checking(self, code: Callable[..., Any]) -> Callable[..., Any]:
        """With bounds checks, also check the types of every call, and not only of the first."""
        seen = set()

        def call(*arguments: Any) -> Any:
            if (outline := signatures.outline(arguments)) not in seen:
                if (signature := signatures.of_call(arguments)) != self.signature:
                    raise TypeError(f"{self.name} was compiled for {self.signature}, but is called with {signature}")
                seen.add(outline)
            return code(*arguments)

        return call


@contextmanager
def _exclusively() -> Iterator[None]:
    global _compiling
    with _lock:
        spent, began = _compiling[0], time.perf_counter()
        _compiling = (spent, began)
        try:
            yield
        finally:
            _compiling = (spent + time.perf_counter() - began, None)


def _after_fork() -> None:
    """The threads that were waiting for a kernel are gone, and the crew is the parent's."""
    global _compiling, _lock
    _compiling, _lock, Kernel.crew = (_compiling[0], None), threading.Lock(), None


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
