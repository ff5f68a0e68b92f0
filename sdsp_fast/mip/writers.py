"""The lines of an MPS or an LP file."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sdsp_fast.mip.model import Matrix

_TERMS_PER_LINE = 5


class Document(NamedTuple):
    """A model with comments, and names that are safe in both formats."""

    comments: list[str]
    matrix: Matrix
    columns: list[str]
    rows: list[str]


def mps_lines(document: Document) -> Iterator[str]:
    """Free MPS, with the OBJSENSE section to maximise."""
    comments, matrix, columns, rows = document
    yield from (f"* {comment}" for comment in comments)
    yield from ("NAME sdsp", "OBJSENSE", "    MAX", "ROWS", " N  reward")
    yield from (f" {'E' if equal else 'L'}  {name}" for name, equal in zip(rows, matrix.equal.tolist(), strict=True))

    order = matrix.column.argsort(kind="stable")
    row = np.arange(len(rows)).repeat(np.diff(matrix.start))[order].tolist()
    value = matrix.value[order].tolist()
    starts = matrix.column[order].searchsorted(np.arange(len(columns) + 1)).tolist()
    yield from ("COLUMNS", "    MARKER  'MARKER'  'INTORG'")
    for index, (name, (low, high)) in enumerate(zip(columns, pairwise(starts), strict=True)):
        if matrix.objective[index]:
            yield f"    {name}  reward  {_number(matrix.objective[index])}"
        yield from (f"    {name}  {rows[row[entry]]}  {_number(value[entry])}" for entry in range(low, high))
        if index + 1 == matrix.binaries:
            yield "    MARKER  'MARKER'  'INTEND'"

    yield "RHS"
    yield from (f"    RHS  {rows[index]}  {_number(matrix.limit[index])}" for index in np.flatnonzero(matrix.limit))
    yield "BOUNDS"
    yield from (f" UP BOUND  {name}  {_number(upper)}" for name, upper in zip(columns, matrix.upper, strict=True))
    yield "ENDATA"


def lp_lines(document: Document) -> Iterator[str]:
    """CPLEX's LP format."""
    comments, matrix, columns, rows = document

    def expression(label: str, indices: list[int], values: list[float], ending: str = "") -> Iterator[str]:
        terms = [
            f"{'-' if v < 0 else '+'} {_number(abs(v))} {columns[i]}" for i, v in zip(indices, values, strict=True)
        ]
        for low in range(0, len(terms), _TERMS_PER_LINE):
            high = low + _TERMS_PER_LINE
            yield f" {' ' if low else label + ':'} {' '.join(terms[low:high])}{ending if high >= len(terms) else ''}"

    yield from (f"\\ {comment}" for comment in comments)
    yield "Maximize"
    paying = np.flatnonzero(matrix.objective).tolist() or [0]
    yield from expression("reward", paying, matrix.objective[paying].tolist())
    yield "Subject To"
    column, value = matrix.column.tolist(), matrix.value.tolist()
    for index, (low, high) in enumerate(pairwise(matrix.start.tolist())):
        ending = f" {'=' if matrix.equal[index] else '<='} {_number(matrix.limit[index])}"
        yield from expression(rows[index], column[low:high], value[low:high], ending)
    yield "Bounds"
    for index in range(matrix.binaries, len(columns)):
        yield f" 0 <= {columns[index]} <= {_number(matrix.upper[index])}"
    yield "Binaries"
    yield from (f" {name}" for name in columns[: matrix.binaries])
    yield "End"


def _number(value: float) -> str:
    """Return the shortest text that reads back as the same float."""
    return repr(float(value)).removesuffix(".0")


WRITERS = {".mps": mps_lines, ".lp": lp_lines}
