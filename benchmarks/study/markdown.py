"""Tables and numbers in Markdown."""

from statistics import fmean

from sdsp_fast.report.wording import number

NAMES = {"auto": "auto", "seha": "SEHA", "greedy": "greedy", "cplex": "CPLEX", "highs": "HiGHS", "cpsat": "CP-SAT"}


def table(header, rows, labels=1):
    """Return a table whose first `labels` columns are text and the rest numbers. Short rows are padded."""
    rule = ["---"] * labels + ["--:"] * (len(header) - labels)
    lines = [[*map(cell, row), *[""] * (len(header) - len(row))] for row in (header, rule, *rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def cell(value):
    if value is None:
        return "–"
    return value if isinstance(value, str) else number(round(value, 2))


def size(case):
    return f"{case.images} × {case.windows}"


def mean_reward(runs):
    return fmean(run["reward"] for run in runs) if runs else None
