"""Compiled code on disk.

Numba's own cache misses an edit to a callee in another file, ignores a folder that it cannot write to, and writes an
index before its data, so that a process killed in between leaves old code under a new name. Here an entry is one
file, which appears whole or not at all, and whose path tells all that it was compiled from and for.
"""

import hashlib
import os
import shutil
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

import llvmlite
import numba
import numpy as np
from numba.core.registry import cpu_target

_SOURCES = Path(__file__).parents[1]
_PREFIX = "sdsp-kernels-"
_CHECKSUM_BYTES = 32


def read(name: str, signature: object) -> bytes | None:
    """Return an entry, unless it is missing or damaged."""
    for folder in folders():
        with suppress(OSError):
            content = (folder / _file_name(name, signature)).read_bytes()
            if hashlib.sha256(data := content[_CHECKSUM_BYTES:]).digest() == content[:_CHECKSUM_BYTES]:
                return data
    return None


def write(name: str, signature: object, data: bytes) -> None:
    """Store an entry, if the disk allows."""
    if (folder := writable_folder()) is None:
        return
    path = folder / _file_name(name, signature)
    unfinished = path.with_suffix(f".{os.urandom(6).hex()}.tmp")
    try:
        if folder.parent == _SOURCES / "__pycache__" and not folder.exists():  # the sources have been edited
            for outdated in set(folder.parent.glob(f"{_PREFIX}*")) - {folder}:
                shutil.rmtree(outdated, ignore_errors=True)
        folder.mkdir(parents=True, exist_ok=True)
        unfinished.write_bytes(hashlib.sha256(data).digest() + data)
        unfinished.replace(path)
    except OSError:
        with suppress(OSError):
            unfinished.unlink()


def folder_of(name: str, signature: object) -> Path | None:
    """Return the folder that has an entry."""
    return next((folder for folder in folders() if os.path.isfile(folder / _file_name(name, signature))), None)


@cache
def folders() -> list[Path]:
    """Return the folders to read from. They end with the first that can be written to."""
    chosen = [Path(numba.config.CACHE_DIR).absolute()] if numba.config.CACHE_DIR else []
    found = []
    for parent in (*chosen, _SOURCES / "__pycache__", *_users_cache()):
        found.append(parent / f"{_PREFIX}{fingerprint()}")
        if _can_write(found[-1]):
            break
    return found


def writable_folder() -> Path | None:
    """Return the folder that new entries go to."""
    return last if _can_write(last := folders()[-1]) else None


@cache
def fingerprint() -> str:
    """Sum up the sources of all kernels."""
    sources = [path.read_bytes() for path in sorted(_SOURCES.rglob("*.py"))]
    if not sources:  # a frozen program or an archive: go by the file that holds them
        holder = Path(sys.executable) if getattr(sys, "frozen", False) else _nearest(_SOURCES)
        sources = [repr((holder, holder.stat().st_mtime_ns, holder.stat().st_size)).encode()]
    return _digest(b"".join(sources))


@cache
def identity() -> str:
    """Sum up the sources, the processor, the libraries and the settings. Processes that agree can share code."""
    versions = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__.split(".")[:2]
    settings = bool(numba.config.BOUNDSCHECK), numba.config.OPT, numba.config.DEBUGINFO_DEFAULT
    processor = cpu_target.target_context.codegen().magic_tuple()
    return _digest(repr((fingerprint(), processor, versions, settings)).encode())


def _file_name(name: str, signature: object) -> str:
    return f"{name.rpartition('.')[2]}-{_digest(f'{name} {signature} {identity()}'.encode())}.nbc"


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def _users_cache() -> list[Path]:
    if sys.platform == "win32":
        root = os.environ.get("LOCALAPPDATA", "")
    else:
        usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
        root = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser(usual)
    return [Path(root, "numba")] if os.path.isabs(root) else []


def _can_write(folder: Path) -> bool:
    nearest = _nearest(folder)
    return os.path.isdir(nearest) and os.access(nearest, os.W_OK | os.X_OK)


def _nearest(path: Path) -> Path:
    return next((place for place in (path, *path.parents) if os.path.lexists(place)), path)
