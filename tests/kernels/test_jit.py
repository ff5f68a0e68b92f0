"""Compiling and the disk cache, tried in new processes on a copy of `kernels/jit` with two tiny functions."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from sdsp_fast.kernels import jit

PROGRAM = """
import numba, numpy
from numba.core import event
{change}
from tiny import outer
from tiny.jit import compiler
with event.install_recorder("numba:compile") as compiled:
    answer = outer.twice(numpy.array([1]))
print(answer, "compiled" if compiled.buffer else "loaded", "quickly" if compiler.has_shortcuts() else "publicly")
"""


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "tiny"
    (folder / "jit").mkdir(parents=True)
    for path in Path(jit.__file__).parent.glob("*.py"):
        (folder / "jit" / path.name).write_text(path.read_text().replace("sdsp_fast.kernels", "tiny"))
    (folder / "inner.py").write_text("from tiny.jit import inline\n@inline\ndef more(x): return x[0] + 1\n")
    (folder / "outer.py").write_text(
        "from tiny.jit import Ints, kernel\nfrom tiny.inner import more\n"
        "@kernel\ndef twice(x: Ints) -> int: return 2 * more(x)\n"
    )
    return folder


def run(package, change="", **settings):
    env = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA")} | settings
    command = [sys.executable, "-B", "-c", PROGRAM.format(change=change)]
    done = subprocess.run(command, cwd=package.parent, env=env, capture_output=True, text=True)
    assert done.stderr == ""
    return done.stdout.strip()


def edit(package):
    (package / "inner.py").write_text((package / "inner.py").read_text().replace("+ 1", "+ 2"))


def test_the_cache_is_used_until_a_helper_in_another_file_changes(package):
    assert [run(package), run(package)] == ["4 compiled quickly", "4 loaded quickly"]
    edit(package)
    assert run(package) == "6 compiled quickly"
    assert len(list((package / "__pycache__").iterdir())) == 1


def test_a_cache_for_any_processor_can_be_moved_and_be_read_only(package, tmp_path):
    run(package, NUMBA_CACHE_DIR=str(tmp_path / "built"), NUMBA_CPU_NAME="generic")
    (tmp_path / "built").rename(tmp_path / "moved")
    (tmp_path / "elsewhere").mkdir()
    package = package.rename(tmp_path / "elsewhere" / "tiny")
    other_machine = (  # permissions do not stop root
        "import os, llvmlite.binding as llvm; llvm.get_host_cpu_name = lambda: 'x86-64'; os.access = lambda *_: False"
    )
    settings = {"NUMBA_CACHE_DIR": str(tmp_path / "moved")}
    assert run(package, other_machine, NUMBA_CPU_NAME="generic", **settings) == "4 loaded quickly"
    assert run(package, **settings) == "4 compiled quickly"


def test_a_newer_numba_is_used_through_its_public_interface(package):
    newer = "numba.version_info = numba.version_info._replace(short=(9, 0))"
    assert [run(package, newer), run(package, newer)] == ["4 compiled publicly", "4 loaded publicly"]
    edit(package)
    assert run(package, newer) == "6 compiled publicly"


@pytest.mark.parametrize(
    "change",
    [
        "[delattr(base, '_nrt') for base in numba.core.cpu.CPUTargetOptions.__mro__ if '_nrt' in vars(base)]",
        "del numba.core.compiler.CompileResult._reduce",
    ],
)
def test_a_numba_without_an_internal_name_still_serves(package, change):
    assert run(package, change) == "4 compiled publicly"
