"""Read a choice of images out of the table of needs, with no thought of how they would be cut."""

from sdsp_fast.kernels import rng
from sdsp_fast.kernels.jit import Bools, Ints, kernel
from sdsp_fast.kernels.nested.needs import Chunk, need_for
from sdsp_fast.kernels.nested.relaxation import Stages


@kernel
def choose(stages: Stages, chunk: Chunk, goal: int, state: Ints, taken: Bools) -> None:
    """Mark images that earn `goal`, which the table must reach. Where it has a choice, short images are more likely."""
    count, carry = len(stages.image), 0
    short = 2 * stages.duration[rng.below(state, count)]
    for stage in range(count - 1, -1, -1):
        duration = stages.duration[stage]
        carry += stages.behind[stage + 1] - stages.behind[stage]
        take = carry - duration >= need_for(chunk, stage, goal - stages.priority[stage])
        if take and carry >= need_for(chunk, stage, goal):
            take = duration < short * rng.uniform(state)
        taken[stages.image[stage]] = take
        carry, goal = carry - take * duration, goal - take * stages.priority[stage]
