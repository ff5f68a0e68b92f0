"""The compiler's shortcuts give what plain Python gives."""

from typing import NamedTuple

import numba
import numpy as np

from sdsp_fast.kernels.jit import Bools, Floats2D, Ints, Ints2D, compiler, folded, helper, kernel


class Rows(NamedTuple):
    one: Ints
    other: Ints


class Mixed(NamedTuple):
    rows: Rows
    flags: Bools
    table: Floats2D
    scale: float


@helper
def _pair(mixed, index):
    return mixed.rows.other[index], mixed.flags[index]


@folded
def _total(rows):
    total = 0
    for row in rows:
        total += row[-1] + len(row)
    return total


@kernel
def _stir(mixed: Mixed, grid: Ints2D, steps: int) -> tuple[float, int]:
    (one, other), flags, table, scale = mixed
    for index in range(-steps, steps):
        one[index] += _pair(mixed, index)[0] * _pair(mixed, -index - 1)[1]
        flags[index] = one[index] % 3
        table[index % 2, index] = grid[index, -1] * scale
        other[np.uint8(index % steps)] = table[-1][index]
        grid[index, index % 2] -= grid[:, 1][index] + other[1:][0] + len(grid)
        one[index] += max(one[-index - 1], other[index], -3) + min(index, 2) * min(flags[index], flags[0])
        table[0, index] += min(table[1, index], index) - max(-1, scale * index, table[0, 0])
    return table[-2, -1], _total(mixed.rows)


def test_indices_conversions_and_tuples_work_as_in_python(cache, monkeypatch):
    def outcome(stir):
        rng = np.random.default_rng(0)
        rows = Rows(*rng.integers(-50, 50, (2, 5)))
        mixed, grid = Mixed(rows, rng.random(5) < 0.5, rng.random((2, 5)), 1.75), rng.integers(-50, 50, (5, 3))
        return stir(mixed, grid, 5), mixed, grid

    compiled = outcome(_stir)
    assert compiler.has_shortcuts()
    for name in ("_pair", "_total"):
        monkeypatch.setitem(globals(), name, globals()[name].py_func)
    np.testing.assert_equal(compiled, outcome(_stir.__wrapped__))


def test_other_peoples_functions_are_compiled_as_ever(few):
    few.large(1)
    theirs = numba.njit(boundscheck=True)(lambda rows, index: rows.one[index])
    with np.testing.assert_raises(IndexError):
        theirs(Rows(np.zeros(1), np.zeros(1)), 1)
