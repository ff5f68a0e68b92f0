"""What a user gets who installs the package."""

import re
import zipfile
from email import message_from_bytes

import pytest

from tests.support import PACKAGE, run_python


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    pytest.importorskip("hatchling")
    if not (PACKAGE.parent / "pyproject.toml").is_file():
        pytest.skip("the package is not run from a checkout")
    folder = tmp_path_factory.mktemp("wheel")
    run_python("-m", "hatchling", "build", "--target", "wheel", "--directory", folder, cwd=PACKAGE.parent)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def record(wheel, name):
    return next(content for path, content in wheel.items() if path.endswith(f".dist-info/{name}"))


def test_the_wheel_holds_the_whole_package_and_nothing_else(wheel):
    files = [path for path in PACKAGE.rglob("*") if path.is_file() and "__pycache__" not in path.parts]
    expected = {path.relative_to(PACKAGE.parent).as_posix() for path in files}
    assert {name for name in wheel if ".dist-info/" not in name} == expected
    assert "sdsp_fast/py.typed" in wheel


def test_the_wheel_installs_the_command_and_requires_no_extra(wheel):
    assert b"sdsp = sdsp_fast.cli:main" in record(wheel, "entry_points.txt")
    required = [
        line for line in message_from_bytes(record(wheel, "METADATA")).get_all("Requires-Dist") if ";" not in line
    ]
    assert {re.match(r"[\w-]+", line)[0] for line in required} == {"numba", "numpy", "rich", "typer"}
