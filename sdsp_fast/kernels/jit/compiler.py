"""Compile with the shortcuts on a Numba that they were tried on, and through its public interface on any other."""

from collections.abc import Callable
from contextlib import suppress
from types import FunctionType
from typing import Any

import numba

from sdsp_fast.kernels.jit import store
from sdsp_fast.kernels.jit.signatures import Signature

TRIED = (0, 60), (0, 68)
"""The oldest and the newest Numba that pass the tests with the shortcuts."""

_GONE = AttributeError, ImportError, KeyError, TypeError
"""What the use of an internal name raises once Numba has changed it."""

_owners: list[Any] = []  # of the compiled code


def _accepts(option: str, value: object) -> bool:
    """Numba checks options only when it compiles, so ask its parser now."""
    with suppress(*_GONE):
        from numba.core.compiler import Flags

        probe = numba.njit(**{option: value})(lambda: None)
        probe.targetdescr.options.parse_as_flags(Flags(), probe.targetoptions)
        return True
    return False


# Without Numba's runtime a kernel cannot allocate, and counts no references to the arrays that it passes around.
_WANTED = {"_nrt": False, "no_cfunc_wrapper": True, "no_cpython_wrapper": True}
_ACCEPTED = {option: value for option, value in _WANTED.items() if _accepts(option, value)}
_HELPER_OPTIONS: dict[str, Any] = {"error_model": "numpy", **_ACCEPTED}
_KERNEL_OPTIONS = {name: value for name, value in _HELPER_OPTIONS.items() if name != "no_cpython_wrapper"}

_usable = False
if _ACCEPTED == _WANTED and TRIED[0] <= tuple(numba.version_info.short) <= TRIED[1]:
    with suppress(*_GONE):
        from sdsp_fast.kernels.jit import shortcuts

        _usable = True


def has_shortcuts() -> bool:
    """Tell whether the shortcuts are in use, and with them the store. If not, Numba's own cache serves."""
    return _usable and shortcuts.Pipeline.enabled


def helper(function: Callable[..., Any], *, inline: bool = False, fold: bool = False) -> Any:
    """Return the function in the form that kernels can call."""
    if not has_shortcuts():
        return numba.njit(forceinline=inline, inline="always" if fold else "never", **_HELPER_OPTIONS)(function)
    pipeline = shortcuts.FoldedPipeline if fold else shortcuts.Pipeline
    dispatcher = numba.njit(forceinline=inline or fold, pipeline_class=pipeline, **_HELPER_OPTIONS)(function)
    with suppress(*_GONE):
        shortcuts.ignore_constants(dispatcher)
    return dispatcher


def is_stored(name: str, signature: Signature) -> bool:
    """Tell whether `load` will find a kernel."""
    return has_shortcuts() and store.read(name, signature) is not None


def load(name: str, signature: Signature) -> Callable[..., Any] | None:
    """Return a kernel from the store, if it is there."""
    return _by_shortcut(lambda: (data := store.read(name, signature)) and shortcuts.load_kernel(data))


def build(function: Callable[..., Any], signature: Signature) -> Callable[..., Any]:
    """Compile a kernel, and cache it if there is a place to."""

    def quickly() -> Any:
        dispatcher = numba.njit(nogil=True, pipeline_class=shortcuts.Pipeline, **_KERNEL_OPTIONS)(function)
        return shortcuts.compile_kernel(dispatcher, signature)

    return _by_shortcut(quickly) or _build_publicly(function, signature)


def _by_shortcut(make: Callable[[], Any]) -> Callable[..., Any] | None:
    """Return the entry point of what is made. It skips the check of its arguments, a tenth of a small solve."""
    try:
        if has_shortcuts() and (result := make()):
            _owners.append(result)
            return result.entry_point
    except _GONE:
        shortcuts.Pipeline.enabled = False
    return None


def _build_publicly(function: Callable[..., Any], signature: Signature) -> Callable[..., Any]:
    # Numba names its files after the function, so with the fingerprint in the name it notices edits to helpers too.
    named = FunctionType(function.__code__, function.__globals__, function.__name__)
    named.__qualname__ += f"_{store.fingerprint()}{'_checked' * bool(numba.config.BOUNDSCHECK)}"
    try:
        return numba.njit([signature], nogil=True, cache=True, **_KERNEL_OPTIONS)(named)
    except Exception:  # no folder is writable, or an entry is damaged, and unpickling that can raise anything
        return numba.njit([signature], nogil=True, **_KERNEL_OPTIONS)(named)
