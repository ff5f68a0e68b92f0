import sys
from importlib import import_module

import numba
import pytest

from sdsp_fast.kernels.jit import store

SOURCE = """
from typing import NamedTuple
from sdsp_fast.kernels.jit import Ints, Ints2D, inline, kernel

class Pair(NamedTuple):
    table: Ints2D
    scale: float

@inline
def more(x): return x + 1

@kernel
def small(x: int) -> int: return x + 1

@kernel
def large(x: int) -> int: return 2 * more(x)

@kernel
def corner(pair: Pair) -> float: return pair.table[0, 0] * pair.scale
"""


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """An empty cache, in place of the usual one."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    store.folders.cache_clear()
    yield store.folders()[0]
    store.folders.cache_clear()


@pytest.fixture
def few(tmp_path, monkeypatch, cache):
    """A module of kernels that have not been compiled."""
    (tmp_path / "few.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    yield import_module("few")
    del sys.modules["few"]
