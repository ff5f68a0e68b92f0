"""The packer that the table of needs guides: from the latest image to the earliest, keeping a goal within reach."""

from sdsp_fast.kernels import rng
from sdsp_fast.kernels.cut import cut, gather, shuffle, sort_by_room
from sdsp_fast.kernels.draft import FREE, REWARD, Draft, commit, remove
from sdsp_fast.kernels.jit import Ints, folded, kernel
from sdsp_fast.kernels.nested.needs import UNREACHABLE, Chunk, need_for, reward_for
from sdsp_fast.kernels.nested.relaxation import Stages
from sdsp_fast.kernels.problem import Problem

# Entries of the cursor. Images from STAGE on are decided. WALL is the earliest dead end so far, and
# SPENT the steps taken at it. A retry is noisy down to stage CALM, and seldom after that.
STAGE, GOAL, LEAST_GOAL, PATIENCE, WALL, SPENT, FALLBACK, STEPS, CALM = range(9)
PAUSED, ARRIVED, GAVE_UP = range(3)

_LEAST_PATIENCE = 100
_WINDOWS_COMPARED = 12
_WINDOWS_PASSED = 256


@kernel
def pack(
    problem: Problem,
    draft: Draft,
    stages: Stages,
    chunk: Chunk,
    begin: int,
    end: int,
    cursor: Ints,
    state: Ints,
    steps: int,
) -> int:
    """Decide the images of the chunk's stages, from `end` down to `begin`, for at most this many steps.

    At a dead end, back up a random way and try again with noise. After PATIENCE steps at one wall, lower the goal
    and halve the patience: where one wall holds, there are often many more.
    """
    for _ in range(steps):
        if cursor[STAGE] == begin:
            return ARRIVED
        stage = cursor[STAGE] - 1
        retrying = stage >= cursor[WALL]
        noisy = retrying and (stage >= cursor[CALM] or rng.below(state, 8) == 0)
        cursor[STEPS] += 1
        cursor[SPENT] += retrying
        reachable = _decide(problem, draft, stages, chunk, stage, stage - begin, cursor[GOAL], noisy, state)
        if reachable >= cursor[GOAL]:
            cursor[STAGE] = stage
            commit(draft)
            continue

        if not retrying:  # a new wall
            cursor[WALL], cursor[SPENT], cursor[FALLBACK] = stage, 0, reachable
        cursor[FALLBACK] = max(cursor[FALLBACK], reachable)
        if cursor[SPENT] >= cursor[PATIENCE]:
            # First aim for the best that was seen at this wall. If that does not come again, take what there is.
            cursor[GOAL] = cursor[FALLBACK] if cursor[FALLBACK] < cursor[GOAL] else reachable
            cursor[PATIENCE] = max(cursor[PATIENCE] // 2, _LEAST_PATIENCE)
            cursor[SPENT] = 0
            if cursor[GOAL] < cursor[LEAST_GOAL]:
                return GAVE_UP
        if reachable < cursor[GOAL]:
            distance = 1 + rng.near(state, 1 + rng.near(state, 64 + cursor[SPENT] // 8) + 8)
            for _ in range(min(distance, end - cursor[STAGE])):
                remove(problem, draft, stages.image[cursor[STAGE]])
                cursor[STAGE] += 1
            cursor[CALM] = cursor[STAGE] - 1 - rng.near(state, 16)
        commit(draft)
    return PAUSED


@folded
def _decide(
    problem: Problem,
    draft: Draft,
    stages: Stages,
    chunk: Chunk,
    stage: int,
    index: int,
    goal: int,
    noisy: bool,
    state: Ints,
) -> int:
    """Take or skip the stage's image, whichever leaves more carry to spare, and return the goal.

    If neither keeps the goal within reach, skip it and return the most that either could lead to.
    """
    image, priority = stages.image[stage], stages.priority[stage]
    earned = draft.tally[REWARD]
    carry = draft.tally[FREE] - stages.behind[stage]
    spare_if_skipped = carry - need_for(chunk, index, goal - earned)
    need_if_taken = need_for(chunk, index, goal - earned - priority)
    if noisy and spare_if_skipped >= 0:  # now and then, favour either choice regardless
        draw = rng.below(state, 8)
        spare_if_skipped = 0 if draw == 0 else UNREACHABLE if draw == 1 else spare_if_skipped
    if spare_if_skipped >= 0 and spare_if_skipped > carry - stages.duration[stage] - need_if_taken:
        return goal

    reachable = -UNREACHABLE
    count = gather(problem, draft, image, problem.first[image], _WINDOWS_COMPARED, _WINDOWS_PASSED)
    if count:
        lean, tolerance = 0.0, 0
        if noisy and rng.below(state, 4):
            shuffle(draft, count, state)
            lean = rng.uniform(state) * rng.below(state, 2)
            spare = max(carry - stages.duration[stage] - need_if_taken, 0)
            tolerance = int(spare * rng.uniform(state)) * rng.below(state, 2)
        else:  # use up the small windows while there are large ones to finish in
            sort_by_room(draft, count, 1)
        if cut(problem, draft, image, count, count, tolerance, lean):
            left = draft.tally[FREE] - stages.behind[stage]
            if left - need_if_taken >= max(spare_if_skipped, 0):
                return goal
            reachable = earned + priority + reward_for(chunk, index, left)
            remove(problem, draft, image)
    return goal if spare_if_skipped >= 0 else max(reachable, earned + reward_for(chunk, index, carry))
