"""`compile_kernels` and `sdsp compile`. That each kernel's annotations match its callers is checked in every test."""

import re

import pytest

import sdsp_fast as sdsp
from sdsp_fast.kernels.jit import compiler, everything, store
from tests.support import PACKAGE, invoke, run_python

SOLVING = """
import sdsp_fast as sdsp
from numba.core import event
with event.install_recorder("numba:compile") as compiled:
    for family in ("paper", "tight", "whole", "stations"):
        for method in ("auto", "seha"):
            instance = sdsp.generate(50, seed=1, family=family)
            sdsp.solve(instance, method, 1, max_iterations=99, segmentation=family != "whole")
print(len(compiled.buffer))
"""


def test_every_kernel_is_found_and_stored_and_a_new_process_compiles_nothing():
    folder = sdsp.compile_kernels()
    marked = sum(len(re.findall(r"^@kernel\b", path.read_text(), re.MULTILINE)) for path in PACKAGE.rglob("*.py"))
    assert sum(kernel.is_stored() for kernel in everything.all_kernels()) == marked
    assert compiler.has_shortcuts()
    assert run_python("-W", "error::RuntimeWarning", "-c", SOLVING).stdout == "0\n"
    assert str(folder) in invoke("compile", "--workers", 1).stdout


def test_a_cache_that_cannot_be_filled_is_an_error(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setattr(store, "folders", lambda: [tmp_path / "file" / "cache"])
    done = invoke("compile")
    assert done.exit_code == 2
    assert f"cannot write the compiled code to {tmp_path / 'file'}; set NUMBA_CACHE_DIR" in done.stderr


def test_a_wrong_number_of_workers_is_refused():
    with pytest.raises(sdsp.InputError, match="workers: expected a whole number"):
        sdsp.compile_kernels(0)
