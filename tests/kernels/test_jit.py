"""The disk cache of compiled kernels, tried on a package of two tiny ones."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from sdsp_fast.kernels import jit

PROGRAM = """
from numba.core import event
from tiny import outer
with event.install_recorder("numba:compile") as compiled:
    answer = outer.twice(1)
print(answer, bool(compiled.buffer))
"""


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "tiny"
    folder.mkdir()
    shutil.copy(jit.__file__, folder)
    (folder / "inner.py").write_text("from tiny.jit import inline\n@inline\ndef more(x): return x + 1\n")
    (folder / "outer.py").write_text(
        "from tiny.jit import kernel\nfrom tiny.inner import more\n@kernel\ndef twice(x): return 2 * more(x)\n"
    )
    return folder


def run(package: Path):
    env = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA")}
    done = subprocess.run(
        [sys.executable, "-B", "-c", PROGRAM], cwd=package.parent, env=env, capture_output=True, text=True
    )
    assert done.stderr == ""
    return done.stdout.strip()


def test_the_cache_is_used_until_a_helper_in_another_file_changes(package):
    assert [run(package), run(package)] == ["4 True", "4 False"]
    (package / "inner.py").write_text((package / "inner.py").read_text().replace("+ 1", "+ 2"))
    assert run(package) == "6 True"


def test_a_damaged_cache_is_compiled_anew(package):
    run(package)
    for path in (package / "__pycache__").iterdir():
        path.write_bytes(b"damaged")
    assert [run(package), run(package)] == ["4 True", "4 False"]
