"""Find the parts of a problem that share no window."""

from sdsp_fast.kernels.jit import Ints, inline, kernel
from sdsp_fast.kernels.problem import Problem


@kernel
def label_parts(problem: Problem, of_image: Ints, of_window: Ints, scanned: Ints) -> None:
    """Label each image and window with the lowest window of its part. `scanned` is zeros, one for each group.

    Holes that a deadline leaves in a range are ignored, so a part may hold more than it must.
    """
    for window in range(len(of_window)):
        of_window[window] = window
    for image in range(len(of_image)):
        if problem.row_start[image + 1] > problem.row_start[image]:
            anchor = problem.first[image]
            for index in range(problem.row_start[image], problem.row_start[image + 1]):
                _join(of_window, anchor, problem.row_windows[index])
        else:
            # Images ascend by their first window, so what the group has scanned beyond it is joined already.
            group, anchor = problem.group[image], problem.first[image]
            while anchor < problem.last[image] - 1 and not problem.permits[group, problem.station[anchor]]:
                anchor += 1
            for window in range(max(anchor, scanned[group]), problem.last[image]):
                if problem.permits[group, problem.station[window]]:
                    _join(of_window, anchor, window)
            scanned[group] = max(scanned[group], problem.last[image])
        of_image[image] = anchor
    for window in range(len(of_window)):
        of_window[window] = of_window[of_window[window]]
    for image in range(len(of_image)):
        of_image[image] = of_window[of_image[image]]


@inline
def _join(parent: Ints, one: int, other: int) -> None:
    while parent[one] != parent[other]:  # Rem's algorithm: a parent is never above its child
        if parent[one] < parent[other]:
            one, other = other, one
        above = parent[one]
        parent[one] = parent[other]
        if above == one:
            return
        one = above
