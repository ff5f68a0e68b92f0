"""Install the package for `tox -e floors`, with each dependency and extra at the oldest version that it allows."""

import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]


def floors():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = [needs for extra, needs in project["optional-dependencies"].items() if extra != "dev"]
    needs = [need for group in (project["dependencies"], *extras) for need in group if "sdsp-fast" not in need]
    if lacking := [need for need in needs if ">=" not in need]:
        sys.exit(f"no floor is given for {', '.join(lacking)}")
    return [need.replace(">=", "==") for need in needs]


if __name__ == "__main__":
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-compile"]
    sys.exit(subprocess.call([*pip, "--editable", f"{ROOT}[dev]", *floors()]))
