"""Make room in a window by sliding the cuts of the images that stay in it."""

from sdsp_fast.kernels.jit import inline
from sdsp_fast.kernels.plan import AFTER, IMAGE, LENGTH, NONE, SIBLING, WINDOW, Plan, resize_segment

_SEGMENTS = 3
_SIBLINGS = 4
MAX_CHANGES = 2 * _SEGMENTS * _SIBLINGS


@inline
def pull_free_time(plan: Plan, window: int, min_segment: int) -> None:
    """Shorten segments in the window, and lengthen their images' other segments into the time free beside them."""
    slots = plan.slots
    slot = slots[window, AFTER]
    for _ in range(_SEGMENTS):
        if slot == window:
            return
        other = plan.first_slot[slots[slot, IMAGE]]
        for _ in range(_SIBLINGS):
            if other == NONE:
                break
            amount = min(plan.free_time[slots[other, WINDOW]], slots[slot, LENGTH] - min_segment)
            if other != slot and amount > 0:
                resize_segment(plan, slot, -amount)
                resize_segment(plan, other, amount)
            other = slots[other, SIBLING]
        slot = slots[slot, AFTER]
