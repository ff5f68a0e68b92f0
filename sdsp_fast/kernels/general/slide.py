"""Make room in a window by sliding the cuts of the images that stay in it."""

from sdsp_fast.kernels.draft import AFTER, IMAGE, LENGTH, NONE, SIBLING, WINDOW, Draft, resize_segment
from sdsp_fast.kernels.jit import inline

_SEGMENTS = 3
_SIBLINGS = 4
MAX_CHANGES = 2 * _SEGMENTS * _SIBLINGS


@inline
def pull_free_time(draft: Draft, window: int, min_segment: int) -> None:
    """Shorten segments in the window, and lengthen their images' other segments into the time free beside them."""
    slots = draft.slots
    slot = slots[window, AFTER]
    for _ in range(_SEGMENTS):
        if slot == window:
            return
        other = draft.first_slot[slots[slot, IMAGE]]
        for _ in range(_SIBLINGS):
            if other == NONE:
                break
            amount = min(draft.free_time[slots[other, WINDOW]], slots[slot, LENGTH] - min_segment)
            if other != slot and amount > 0:
                resize_segment(draft, slot, -amount)
                resize_segment(draft, other, amount)
            other = slots[other, SIBLING]
        slot = slots[slot, AFTER]
