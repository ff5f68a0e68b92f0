"""Fill spare time, which never lowers the reward."""

from sdsp_fast.kernels.cut import ANY_WASTE, CRAMPED, cut, gather
from sdsp_fast.kernels.draft import Draft, commit, is_sent
from sdsp_fast.kernels.jit import Ints, kernel
from sdsp_fast.kernels.problem import Problem

_WINDOWS_COMPARED = 12
_WINDOWS_PASSED = 512


@kernel
def tidy(problem: Problem, draft: Draft, order: Ints) -> None:
    """Take the images in order, and insert each one that waits and fits."""
    tolerance = ANY_WASTE if problem.whole else CRAMPED
    for image in order:
        count = 0 if is_sent(draft, image) else gather(problem, draft, image, 0, _WINDOWS_COMPARED, _WINDOWS_PASSED)
        if count and cut(problem, draft, image, count, len(draft.slots), tolerance, 0.0):
            commit(draft)
