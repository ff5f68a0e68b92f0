"""A kernel's first call: its signature, and the store."""

import signal

import llvmlite.binding
import numba
import numpy as np
import pytest

from sdsp_fast.kernels.jit import store
from sdsp_fast.kernels.jit.loading import KERNELS


def test_a_kernel_compiled_from_its_annotations_serves_its_callers(few):
    ahead = KERNELS[few.corner].load()
    assert few.corner(few.Pair(np.array([[3]]), 0.5)) == 1.5
    assert KERNELS[few.corner].code is ahead


def test_wrong_annotations_are_named_and_the_call_still_works(few):
    with pytest.warns(RuntimeWarning, match=r"few.corner: Pair's scale is annotated as float64 but is int64"):
        assert few.corner(few.Pair(np.array([[3]]), 2)) == 6


def test_bounds_checks_refuse_a_later_call_with_other_types(few, monkeypatch):
    store.identity()
    monkeypatch.setattr(numba.config, "BOUNDSCHECK", 1)
    table = np.ones((3, 3), dtype=np.int64)
    assert few.corner(few.Pair(table, 2.0)) == 2
    with pytest.raises(TypeError, match=r"few\.corner was compiled for"):
        few.corner(few.Pair(table[:, ::2], 2.0))


def test_a_damaged_entry_is_compiled_anew(few, cache):
    kernel = KERNELS[few.large]
    kernel.build()
    for path in cache.iterdir():
        content = bytearray(path.read_bytes())
        content[len(content) // 2] ^= 1
        path.write_bytes(content)
    kernel.code = None
    assert not kernel.is_stored()
    assert few.large(1) == 4
    assert kernel.is_stored()


def test_a_full_disk_costs_only_the_cache(few, cache, monkeypatch):
    def fail(path, _):
        path.touch()
        raise OSError("no space left")

    monkeypatch.setattr("pathlib.Path.write_bytes", fail)
    assert few.large(1) == 4
    assert list(cache.iterdir()) == []


def test_ctrl_c_while_machine_code_is_handed_over_interrupts_and_harms_nothing(few, monkeypatch):
    engine = llvmlite.binding.ExecutionEngine
    find = engine._find_module_ptr  # it is called within LLVM's call back

    def press(*arguments):
        signal.raise_signal(signal.SIGINT)
        return find(*arguments)

    few.small(1)
    with monkeypatch.context() as patch:
        patch.setattr(engine, "_find_module_ptr", press)
        with pytest.raises(KeyboardInterrupt):
            few.large(1)
    assert few.large(1) == 4
