"""The nested problem with storage: its prices, and the choice of images that a table of needs leads to."""

from sdsp_fast.kernels import rng
from sdsp_fast.kernels.bitset import assign, next_member
from sdsp_fast.kernels.jit import Bools, Floats, Ints, Ints2D, kernel
from sdsp_fast.kernels.nested.needs import Chunk, need_for
from sdsp_fast.kernels.nested.relaxation import Stages


@kernel
def price_backlog(stages: Stages, order: Ints, rank: Ints, sets: Ints2D, left: Ints, floor: Floats) -> None:
    """Solve the linear relaxation, and fill in the stages' `price`.

    The backlog drops its least valuable data when it has no room, and sends its most valuable. `order` lists the stages
    by priority per tick, `rank` is its inverse, and `sets` has two empty bitsets, for the backlog from either end.
    """
    count, backlog = len(order), 0
    for stage in range(count):
        left[stage] = stages.duration[stage]
        backlog += left[stage]
        assign(sets[0], rank[stage], True)
        assign(sets[1], count - 1 - rank[stage], True)
        floor[stage], stages.price[stage] = 0.0, 1e300
        for end in range(1, -1, -1):
            amount = backlog - stages.room[stage] if end else stages.behind[stage + 1] - stages.behind[stage]
            while amount > 0 and backlog > 0:
                place = next_member(sets[end], 0, count)
                other = order[count - 1 - place if end else place]
                taken = min(amount, left[other])
                amount, backlog, left[other] = amount - taken, backlog - taken, left[other] - taken
                (floor if end else stages.price)[stage] = stages.priority[other] / stages.duration[other]
                assign(sets[0], rank[other], left[other] > 0)
                assign(sets[1], count - 1 - rank[other], left[other] > 0)
            if amount > 0:
                stages.price[stage] = 0.0
    price = stages.priority[order[0]] / stages.duration[order[0]]
    for stage in range(count - 1, -1, -1):
        price = stages.price[stage] = max(min(price, stages.price[stage]), floor[stage])


@kernel
def choose(stages: Stages, chunk: Chunk, begin: int, end: int, cursor: Ints, noise: float, chosen: Bools) -> None:
    """Decide the images of a chunk's stages from the last, each the way that leaves more carry to spare.

    `cursor` is a random state, the reward still wanted, and the carry. With the chance `noise`, either way will do.
    """
    for stage in range(end - 1, begin - 1, -1):
        carry = min(cursor[2] + stages.behind[stage + 1] - stages.behind[stage], 2**61)
        room = min(carry, stages.room[stage]) - stages.duration[stage]
        if_skipped = carry - need_for(chunk, stage - begin, cursor[1])
        if_taken = room - need_for(chunk, stage - begin, cursor[1] - stages.priority[stage])
        either = min(if_skipped, if_taken) >= 0 and rng.uniform(cursor) < noise
        chosen[stage] = rng.below(cursor, 2) == 0 if either else if_taken >= if_skipped
        if chosen[stage]:
            cursor[1] -= stages.priority[stage]
            carry = room
        cursor[2] = carry if carry >= stages.least[max(stage - 1, 0)] else 0
