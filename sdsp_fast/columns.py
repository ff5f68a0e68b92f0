"""An instance's data as the package holds it: validated, in integers, in the caller's row order."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sdsp_fast.units import Bools, Floats, Ints


class Stations(NamedTuple):
    """Which station each window is at, and which stations each image may use."""

    names: tuple[str | None, ...]
    """Distinct stations of the windows; None stands for a window without one."""
    of_window: Ints
    """Index into `names`."""
    groups: tuple[tuple[str, ...] | None, ...]
    """Distinct station lists of the images. Group 0 is None: any station."""
    of_image: Ints
    """Index into `groups`."""

    def table(self) -> Bools:
        """Return groups × names: whether the group permits the station."""
        column = {name: index for index, name in enumerate(self.names)}
        table = np.zeros((len(self.groups), len(self.names)), dtype=np.bool_)
        table[0] = True
        for row, group in enumerate(self.groups):
            table[row, [column[name] for name in group or () if name in column]] = True
        return table


class Pairs(NamedTuple):
    """The caller's own r_ij, from a matrix or from lists of window ids."""

    restricted: Bools
    """Whether the image is limited to its listed pairs."""
    keys: Ints
    """image * number of windows + window for each permitted pair, ascending."""


class Columns(NamedTuple):
    """Times and durations are ticks. An optional column is None when the caller gave none."""

    min_segment: int
    setup: int
    iso: bool
    """Whether times came as dates, and so go back as dates."""

    image_ids: Sequence[str]
    priority: Ints
    """The caller's priorities times `priority_scale`."""
    priority_scale: int
    image_start: Ints
    image_end: Ints
    duration: Ints
    deadline: Ints | None
    """NO_DEADLINE for an image without one."""

    window_ids: Sequence[str]
    window_start: Ints
    window_end: Ints
    rate: Floats | None

    stations: Stations | None
    pairs: Pairs | None

    def as_reward(self, scaled: int) -> float:
        """Convert a sum of `priority` to the caller's unit. Whole priorities give an int."""
        return scaled if self.priority_scale == 1 else scaled / self.priority_scale
