"""`sdsp demo`: solve the shipped week and write its report."""

import itertools
import json
import os
from html import escape
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from sdsp_fast.cli import common
from sdsp_fast.files import check_contacts
from sdsp_fast.instance import Instance
from sdsp_fast.solve import solve

CAPTION = "A week of GAOFEN-2 passes, from CelesTrak's orbital elements, with synthetic images"

Report = Annotated[Path | None, typer.Option(metavar="FILE", help="The report; sdsp-demo.html by default.")]


def command(
    output: common.Output = None, report: Report = None, plot: common.Plot = None, contacts: common.Contacts = None
) -> None:
    """Plan a week of GAOFEN-2's downlink and write a report."""
    report = report or _free_name()
    common.check_plan_outputs([], output, report, plot, contacts)
    instance = Instance.from_dict(json.loads((files("sdsp_fast.scenarios") / "gaofen2-week.json").read_bytes()))
    check_contacts(instance, contacts)
    console = common.err if common.is_stdout(output) else common.out
    common.say(f"{CAPTION}.\n", console)
    common.run_search(
        lambda progress: solve(instance, progress=progress),
        output,
        report=report,
        plot=plot,
        contacts=contacts,
        caption=CAPTION,
    )
    common.say(f"\nOpen the report in a browser: {report.resolve().as_uri()}", console)


def _free_name() -> Path:
    """Return a name that is unused or that an earlier demo wrote: here, or failing that in a temporary folder."""
    if not os.access(".", os.W_OK):
        from tempfile import mkdtemp

        return Path(mkdtemp(prefix="sdsp-"), "sdsp-demo.html")
    names = (Path(f"sdsp-demo{f'-{copy}' if copy > 1 else ''}.html") for copy in itertools.count(1))
    return next(path for path in names if not os.path.lexists(path) or _is_demo_report(path))


def _is_demo_report(path: Path) -> bool:
    if path.is_symlink() or not path.is_file() or not os.access(path, os.R_OK | os.W_OK):
        return False
    with path.open("rb") as file:
        head = file.read(1024)
    return f'<meta name="description" content="{escape(CAPTION)}">'.encode() in head
