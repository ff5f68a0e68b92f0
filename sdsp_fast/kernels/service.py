"""Row and column sums of r_ij, over the windows that can carry something."""

from sdsp_fast.kernels.jit import Ints, Ints2D, kernel
from sdsp_fast.kernels.problem import Problem, choice, num_choices


@kernel
def count_service(problem: Problem, stride: int, per_image: Ints, per_window: Ints, scratch: Ints2D) -> None:
    """Fill `per_image` and `per_window`, the paper's service coefficient (15), from every `stride`-th image.

    All three arrays start as zeros; `scratch` has two rows of one more than the number of windows.
    """
    usable_before, change = scratch[0], scratch[1]
    for window in range(len(per_window)):
        usable_before[window + 1] = usable_before[window] + (problem.capacity[window] > 0)
    for image in range(0, len(per_image), stride):
        if problem.filtered or problem.row_start[image + 1] > problem.row_start[image]:
            for index in range(num_choices(problem, image)):
                window = choice(problem, image, index)
                if window >= 0 and problem.capacity[window] > 0:
                    per_image[image] += 1
                    per_window[window] += 1
        else:
            per_image[image] = usable_before[problem.last[image]] - usable_before[problem.first[image]]
            change[problem.first[image]] += 1
            change[problem.last[image]] -= 1
    in_range = 0
    for window in range(len(per_window)):
        in_range += change[window]
        if problem.capacity[window] > 0:
            per_window[window] += in_range
