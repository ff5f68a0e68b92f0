"""A nested problem as a sequence of stages, one for each image, priced by its linear relaxation."""

from typing import NamedTuple

from sdsp_fast.kernels.jit import Floats, Ints, Ints2D, helper, kernel

_MAX_LEADERS = 24


class Stages(NamedTuple):
    """Images from the earliest to the latest. Stage s lies just before image s; there is one more at the end.

    The carry at a stage is the time that the windows open to image s pass back to the images before it.
    """

    image: Ints
    priority: Ints
    duration: Ints
    behind: Ints
    """The capacity of the windows that only the images before the stage may use."""
    price: Floats
    """What a tick of carry costs at least."""
    rest: Floats
    """A bound on what the images from the stage on earn, if they pass nothing back."""
    relaxed_carry: Ints
    """The carry in the linear relaxation."""
    min_segment: int
    room: Ints
    """With storage, the most that the need may be once the stage's image is added to it. Empty without."""
    least: Ints
    """Where it is not always `min_segment`, the least need above 0 once each stage is over. Else empty."""


@kernel
def price_windows(
    priority: Ints,
    duration: Ints,
    first: Ints,
    capacity: Ints,
    order: Ints,
    share: Ints,
    price: Floats,
    scratch: Ints2D,
) -> None:
    """Solve the linear relaxation: in `order` of priority per tick, each image takes the earliest time open to it.

    An image that comes up short sets the price of all the windows that it found full. `price` starts as zeros.
    """
    left, skip = scratch[0], scratch[1]
    full_from = len(capacity)
    for window in range(full_from):
        left[window], skip[window] = capacity[window], window
    skip[full_from] = full_from
    for image in order:
        missing, window = duration[image], first[image]
        while missing > 0 and window < full_from:
            if skip[window] != window:  # union-find with path halving leads past the windows used up
                skip[window] = skip[skip[window]]
                window = skip[window]
                continue
            taken = min(missing, left[window])
            missing -= taken
            left[window] -= taken
            if left[window] == 0:
                skip[window] = window + 1
        share[image] = duration[image] - missing
        while missing > 0 and full_from > first[image]:
            full_from -= 1
            price[full_from] = priority[image] / duration[image]


@kernel
def fill_stages(
    stages: Stages, priority: Ints, duration: Ints, first: Ints, capacity: Ints, share: Ints, price: Floats
) -> None:
    """Settle the order in `image` and fill in the other columns. `price` must not fall from one window to the next."""
    _lead_with_long_images(stages.image, first, share)
    count, window = len(stages.image), len(capacity)
    behind = 0
    for size in capacity:
        behind += size
    rest = 0.0
    stages.behind[count], stages.price[count], stages.rest[count] = behind, 0.0, 0.0
    for stage in range(count - 1, -1, -1):
        image = stages.image[stage]
        stages.priority[stage], stages.duration[stage] = priority[image], duration[image]
        while window > first[image]:
            window -= 1
            behind -= capacity[window]
            rest += price[window] * capacity[window]
        rest += max(priority[image] - price[window] * duration[image], 0.0)
        stages.behind[stage], stages.price[stage], stages.rest[stage] = behind, price[window], rest
    stages.relaxed_carry[0] = 0
    for stage in range(count):
        gain = stages.behind[stage + 1] - stages.behind[stage]
        stages.relaxed_carry[stage + 1] = max(stages.relaxed_carry[stage] + share[stages.image[stage]] - gain, 0)


@helper
def _lead_with_long_images(images: Ints, first: Ints, share: Ints) -> None:
    """Among images with the same windows, put a few long ones that are likely to be sent in front.

    The packer comes to them last, and only a long image can mop up the small windows that are left by then.
    """
    begin = 0
    for end in range(1, len(images) + 1):
        if end == len(images) or first[images[end]] != first[images[begin]]:
            for front in range(begin, begin + min((end - begin) // 8, _MAX_LEADERS)):
                longest = front
                for index in range(front, end):
                    if share[images[index]] > share[images[longest]]:
                        longest = index
                leader = images[longest]
                for index in range(longest, front, -1):
                    images[index] = images[index - 1]
                images[front] = leader
            begin = end
