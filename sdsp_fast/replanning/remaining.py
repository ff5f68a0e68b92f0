"""The problem that is left at `now`."""

import numpy as np

from sdsp_fast.instance import Instance
from sdsp_fast.replanning.history import History
from sdsp_fast.solvers.flattening import Flat, flatten
from sdsp_fast.solvers.trimming import Usable, trim
from sdsp_fast.units import Ints, carried


def flatten_remaining(instance: Instance, history: History, failed: Ints, segmentation: bool) -> Flat:
    """Flatten the images' remainders and the time that is still to come."""
    data = instance._columns
    window_end = data.window_end.copy()
    window_end[failed] = data.window_start[failed]  # an empty window takes no time from the others
    shared = trim(data._replace(window_end=window_end))
    start = np.maximum(shared.start, history.opens[shared.window])
    left = start < shared.end
    usable = Usable(shared.window[left], start[left], shared.end[left], shared.trimmed)
    if data.rate is None:
        return flatten(instance, segmentation, usable, history.remainder)

    # The end of the segment under way was rounded to the clock. The rest of its window gets that half tick back,
    # or else what the earlier schedule put there might no longer fit, and the bound would be too low.
    rate, room = data.rate[usable.window], usable.end - usable.start
    resumed = (start > shared.start)[left] & (rate != 1)
    capacity = np.where(resumed, carried(2 * room + 1, rate / 2), carried(room, rate))
    in_data = usable._replace(start=np.zeros_like(capacity), end=capacity)
    flat = flatten(Instance(data._replace(rate=None)), segmentation, in_data, history.remainder)
    return flat._replace(instance=instance, usable=usable)
