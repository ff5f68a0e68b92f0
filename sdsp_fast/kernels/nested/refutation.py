"""A search for any choice of images that reaches a target, exact within stretches. If it fails, the bound falls.

It goes from the latest image to the earliest. The images and windows since the last merge form a stretch, which is
tested exactly. When the stretch grows too large, what it can leave is merged into one window, which only relaxes.
"""

from typing import NamedTuple

from sdsp_fast.kernels.jit import Bools2D, Ints, Ints2D, inline, kernel
from sdsp_fast.kernels.nested.needs import Chunk, need_for
from sdsp_fast.kernels.nested.relaxation import Stages
from sdsp_fast.kernels.nested.stretch import (
    BARRED,
    BEST,
    CAPACITY,
    DURATION,
    LEAST,
    OPTIONAL,
    Stretch,
    begin_test,
    most_carry,
)
from sdsp_fast.kernels.problem import Problem, first_above, serves

SEARCHING, REFUTED, RELAXED, SOLVED = range(4)
"""RELAXED: the target stands, as far as these stretches can tell. SOLVED: the stretch holds a real schedule."""

# Columns of Search.path, whose row s is the state once the images from stage s on are decided.
TRIED, TAKEN, EARNED, CARRY, NUM_IMAGES, BASE, MERGED, CHECKED = range(8)
# Entries of Search.cursor. TEST_WORK is what the test under way has cost.
STAGE, TARGET, MAX_STRETCH, MAX_WINDOWS, AMPLE_CARRY, WORK_PER_TEST, WORK, TEST_WORK = range(8)
# Rows of Search.hints.
CONTRARY, BREAK = range(2)

_WORK_PER_TURN = 20_000


class Search(NamedTuple):
    """The state of the search, so that it can pause."""

    path: Ints2D
    """The stretch runs from stage BASE, and has one more window, of size MERGED, for all that came before."""
    failed: Ints2D
    """For each row of the table, a (reward still wanted, merged carry) from which the target was not reached."""
    cursor: Ints
    members: Ints2D
    """The stretch's images, in row 0, and its windows, in row 1."""
    hints: Bools2D
    """For each stage: whether the choice with less carry to spare goes first, and whether a stretch ends there."""


@kernel
def refute(problem: Problem, stages: Stages, needs: Chunk, search: Search, stretch: Stretch, work: int) -> int:
    """Go on until WORK reaches `work`. The table must be exact, in one chunk, and made for no higher a target."""
    path, cursor, count = search.path, search.cursor, len(stages.image)
    while cursor[WORK] < work:
        cursor[WORK] += 1
        above = cursor[STAGE]
        if above == 0:
            return SOLVED if path[0, BASE] == count and path[0, CHECKED] else RELAXED
        if path[above, TRIED] == 2:
            if above == count:
                return REFUTED
            if path[above, BASE] == above:
                row = _row(needs, above, cursor[TARGET] - path[above, EARNED])
                search.failed[row, 0], search.failed[row, 1] = cursor[TARGET] - path[above, EARNED], path[above, CARRY]
            cursor[STAGE] += 1
        elif _step(problem, stages, needs, search, stretch, above - 1):
            cursor[STAGE] -= 1
    return SEARCHING


@inline
def _row(needs: Chunk, stage: int, wanted: int) -> int:
    return first_above(needs.reward, needs.offset[stage], needs.offset[stage + 1], wanted - 1)


@inline
def _first(problem: Problem, stages: Stages, stage: int) -> int:
    return problem.first[stages.image[stage]] if stage < len(stages.image) else len(problem.capacity)


@inline
def _step(problem: Problem, stages: Stages, needs: Chunk, search: Search, stretch: Stretch, stage: int) -> bool:
    """Try the next choice for the stage's image, the one with more carry to spare first. Tell whether it holds."""
    path, cursor, above = search.path, search.cursor, stage + 1
    priority, duration = stages.priority[stage], stages.duration[stage]
    wanted = cursor[TARGET] - path[above, EARNED]
    take_first = need_for(needs, stage, wanted - priority) + duration <= need_for(needs, stage, wanted)
    taken = int(take_first == (path[above, TRIED] == search.hints[CONTRARY, stage]))
    path[above, TRIED] += 1

    wanted -= taken * priority
    gain = stages.behind[above] - stages.behind[stage]
    carry = path[above, CARRY] + gain - taken * duration
    need = need_for(needs, stage, wanted)
    if carry < need or _known_to_fail(needs, search, stage, wanted, carry):
        return False
    path[stage, TRIED], path[stage, TAKEN], path[stage, EARNED] = 0, taken, cursor[TARGET] - wanted
    path[stage, NUM_IMAGES] = path[above, NUM_IMAGES] + taken
    path[stage, BASE], path[stage, MERGED], path[stage, CHECKED] = path[above, BASE], path[above, MERGED], 0

    base = _first(problem, stages, path[stage, BASE])
    merge = stage > 0 and (
        path[stage, NUM_IMAGES] == cursor[MAX_STRETCH]
        or search.hints[BREAK, stage]
        or carry >= cursor[AMPLE_CARRY]
        or base - _first(problem, stages, stage - 1) > cursor[MAX_WINDOWS]
    )
    # More windows than a stretch holds can only have come all at once, just after a merge.
    if base - _first(problem, stages, stage) <= cursor[MAX_WINDOWS]:
        rows, columns = path[stage, NUM_IMAGES], base - _first(problem, stages, stage) + 1
        if cursor[TEST_WORK] == 0:
            _describe(problem, stages, search, stretch, stage)
            begin_test(stretch, rows, columns)
        work_per_node = (rows + 1) * (rows + columns) // 4 + 1
        ended, nodes = most_carry(
            stretch, rows, columns, need, carry if merge else need, _WORK_PER_TURN // work_per_node
        )
        cursor[WORK] += nodes * work_per_node
        # Once the stretch is known to pass, finding its very best carry is worth less.
        cursor[TEST_WORK] += nodes * work_per_node * (1 if stretch.progress[BEST] < 0 else 8)
        if not ended and cursor[TEST_WORK] < cursor[WORK_PER_TEST]:
            path[above, TRIED] -= 1  # come back to this choice
            return False
        cursor[TEST_WORK] = 0
        if ended and stretch.progress[BEST] < 0:
            return False
        path[stage, CHECKED] = ended
        carry = stretch.progress[BEST] if ended and merge else carry
    path[stage, CARRY] = carry
    if merge:
        path[stage, NUM_IMAGES], path[stage, BASE], path[stage, MERGED] = 0, stage, carry
    return not (merge and _known_to_fail(needs, search, stage, wanted, carry))


@inline
def _known_to_fail(needs: Chunk, search: Search, stage: int, wanted: int, carry: int) -> bool:
    """One window of a given size is at least as good as any windows with that much in all."""
    row = _row(needs, stage, wanted)
    return wanted >= search.failed[row, 0] and carry <= search.failed[row, 1]


@inline
def _describe(problem: Problem, stages: Stages, search: Search, stretch: Stretch, stage: int) -> None:
    """Write the stretch that ends at this stage. Its last window is the merged one."""
    base, members = search.path[stage, BASE], search.members
    rows = columns = 0
    for earlier in range(base - 1, stage - 1, -1):
        if search.path[earlier, TAKEN]:
            members[0, rows] = stages.image[earlier]
            stretch.images[DURATION, rows] = stages.duration[earlier]
            stretch.images[LEAST, rows] = stages.duration[earlier] if problem.whole else problem.min_segment
            rows += 1
    stretch.images[LEAST, rows] = problem.min_segment
    for window in range(_first(problem, stages, base) - 1, _first(problem, stages, stage) - 1, -1):
        members[1, columns] = window
        stretch.windows[CAPACITY, columns] = problem.capacity[window]
        for row in range(rows):
            stretch.arcs[row, columns] = OPTIONAL if serves(problem, members[0, row], window) else BARRED
        stretch.arcs[rows, columns] = OPTIONAL
        columns += 1
    stretch.windows[CAPACITY, columns] = search.path[stage, MERGED]
    for row in range(rows + 1):
        stretch.arcs[row, columns] = OPTIONAL
