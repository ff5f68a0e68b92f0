"""Check a schedule against the model. This is plain NumPy, and shares no code with the solvers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from sdsp_fast.columns import Columns
from sdsp_fast.ids import positions
from sdsp_fast.instance import Instance, require_instance
from sdsp_fast.schedule import Schedule, require_schedule
from sdsp_fast.units import MAX_SECONDS, TICKS, Bools, Floats, Ints, to_ticks


@dataclass(frozen=True)
class Violation:
    """One broken rule."""

    kind: str
    """One of `unknown_image`, `unknown_window`, `bad_time`, `not_served`, `outside_window`, `short_segment`,
    `incomplete`, `excess`, `not_abandoned`, `segmented`, `overlap` and `setup`."""
    message: str

    def __str__(self) -> str:
        return f"{self.kind}: {self.message}"


def verify(instance: Instance, schedule: Schedule, *, segmentation: bool = True) -> list[Violation]:
    """Return every violation of the paper's constraints (6) to (13) and of the timeline; none when valid.

    With `segmentation=False`, an image in more than one segment is a violation too.
    """
    check = _Check(require_instance(instance), require_schedule(schedule))
    if check.rows_make_sense():
        check.serving()
        check.amounts(segmentation)
        check.timeline()
    return check.violations


def earned(instance: Instance, schedule: Schedule) -> int:
    """Return the reward of a valid schedule, in the unit of `Columns.priority`."""
    data = instance._columns
    sent = np.zeros(instance.num_images, dtype=np.int64)
    sent[positions(schedule.image, schedule.image_ids, data.image_ids)] = 1
    if schedule.abandoned:
        sent[positions(np.array(schedule.abandoned), schedule.image_ids, data.image_ids)] = 0
    return int(sent.dot(data.priority))


class _Check:
    def __init__(self, data: Columns, schedule: Schedule) -> None:
        self.data = data
        self.schedule = schedule
        self.image = positions(schedule.image, schedule.image_ids, data.image_ids)
        self.window = positions(schedule.window, schedule.window_ids, data.window_ids)
        self.violations: list[Violation] = []

    def flag(self, kind: str, wrong: Bools, describe: Callable[[int], str]) -> None:
        if _any(wrong):
            self.violations += [Violation(kind, describe(row)) for row in np.flatnonzero(wrong).tolist()]

    def flag_segments(self, kind: str, wrong: Bools, cause: str) -> None:
        if _any(wrong):
            self.flag(kind, wrong, lambda row: f"{self.segment(row)} {cause}")

    def segment(self, row: int) -> str:
        plan = self.schedule
        image = _label(plan.image[row], plan.image_ids or self.data.image_ids)
        window = _label(plan.window[row], plan.window_ids or self.data.window_ids)
        return f"segment {row + 1} (image {image}, window {window})"

    def rows_make_sense(self) -> bool:
        """Check what the other checks rely on: known ids and real intervals."""
        data, plan = self.data, self.schedule
        if not _within(self.image, len(data.priority) - 1):
            self.flag_segments("unknown_image", (self.image < 0) | (self.image >= len(data.priority)), "names no image")
        if not _within(self.window, len(data.window_end) - 1):
            unknown = (self.window < 0) | (self.window >= len(data.window_end))
            self.flag_segments("unknown_window", unknown, "names no window")
        if not (_within(plan.start, MAX_SECONDS) and _within(plan.end, MAX_SECONDS)) or _any(plan.end < plan.start):
            proper = (plan.start >= 0) & (plan.start <= plan.end) & (plan.end <= MAX_SECONDS)
            self.flag_segments("bad_time", ~proper, "ends before it starts, or has an impossible time")
        if plan.abandoned:
            self.abandoned = positions(np.array(plan.abandoned), plan.image_ids, data.image_ids)
            self.flag(
                "unknown_image",
                (self.abandoned < 0) | (self.abandoned >= len(data.priority)),
                lambda row: f"abandoned image {_label(plan.abandoned[row], plan.image_ids or ())} is unknown",
            )
        if self.violations:
            return False
        self.start, self.end = to_ticks(plan.start), to_ticks(plan.end)
        return True

    def serving(self) -> None:
        """Constraint (9), and with `timeline` constraint (8)."""
        data, image, window = self.data, self.image, self.window
        opens, closes = data.window_start[window], data.window_end[window]
        self.flag_segments("outside_window", (self.start < opens) | (self.end > closes), "is not within its window")
        self.flag_segments("not_served", opens <= data.image_end[image], "uses a window that starts too early")
        if data.deadline is not None:
            self.flag_segments("not_served", closes > data.deadline[image], "uses a window that ends past the deadline")
        if data.stations is not None and len(data.stations.groups) > 1:
            names, of_window, groups, of_image = data.stations
            used, which = np.unique(of_image[image] * len(names) + of_window[window], return_inverse=True)
            pairs = [(groups[key // len(names)], names[key % len(names)]) for key in used.tolist()]
            barred = np.array([group is not None and name not in group for group, name in pairs], dtype=np.bool_)
            self.flag_segments("not_served", barred[which], "uses a station that the image does not permit")
        if data.pairs is not None:
            keys = image * len(data.window_end) + window
            listed = data.pairs.keys.searchsorted(keys, "right") > data.pairs.keys.searchsorted(keys, "left")
            unlisted = data.pairs.restricted[image] & ~listed
            self.flag_segments("not_served", unlisted, "uses a window that is not listed for the image")

    def amounts(self, segmentation: bool) -> None:
        """Constraints (6), (7) and (10)."""
        data, image, count = self.data, self.image, len(self.data.priority)
        least = most = self.end - self.start
        if data.rate is not None:
            # At another rate a cut falls between two ticks of the clock, so a length is known only to one tick.
            rate = data.rate[self.window]
            doubt = rate != 1
            least, most = np.maximum(least - doubt, 0) * rate, (most + doubt) * rate
        self.flag_segments("short_segment", most < max(data.min_segment, 1), "carries less than the minimum segment")

        # Sums of ticks are exact as floats up to 2**53, which is more than any duration.
        pieces = np.bincount(image, minlength=count)
        at_most = np.bincount(image, most, count)
        at_least = at_most if data.rate is None else np.bincount(image, least, count)

        def sent(row: int) -> str:
            amount = (at_least[row] + at_most[row]) / 2 / TICKS
            return f"image {data.image_ids[row]!r} gets {amount:.6f} s of its {data.duration[row] / TICKS:.6f} s"

        partial = (at_most < data.duration) & (pieces > 0)
        if self.schedule.abandoned:
            given_up = np.zeros(count, dtype=np.bool_)
            given_up[self.abandoned] = True
            self.flag("not_abandoned", given_up & ~partial, lambda row: f"{sent(row)}, yet is listed as partly sent")
            partial &= ~given_up
        self.flag("incomplete", partial, sent)
        self.flag("excess", at_least > data.duration, sent)
        if not segmentation:
            self.flag("segmented", pieces > 1, lambda row: f"image {data.image_ids[row]!r} has {pieces[row]} segments")

    def timeline(self) -> None:
        """There is one transmitter, and it needs the setup time to change window."""
        if self.data.setup == 0 and not _any(self.start[1:] < self.end[:-1]):
            return  # each segment ends before the next row's starts
        order = np.lexsort((self.end, self.start))
        start, end = self.start[order], self.end[order]
        busy_until = np.maximum.accumulate(end)
        pause = start[1:] - busy_until[:-1]

        def pair(row: int, relation: str) -> str:
            earlier = int(busy_until.searchsorted(busy_until[row]))
            return f"{self.segment(order[row + 1])} {relation} {self.segment(order[earlier])}"

        self.flag("overlap", pause < 0, lambda row: pair(row, "overlaps"))
        if self.data.setup:
            window: Ints = self.window[order]
            hurried = (window[1:] != window[:-1]) & (pause >= 0) & (pause < self.data.setup)
            self.flag("setup", hurried, lambda row: pair(row, "starts less than the setup time after"))


def _label(index: int, ids: Sequence[str]) -> str:
    return repr(ids[index]) if 0 <= index < len(ids) else f"number {index}"


def _any(flags: Bools) -> bool:
    """The same as `flags.any()`, in a fifth of the time on a short column."""
    return 1 in flags.tobytes()


def _within(values: Ints | Floats, highest: float) -> bool:
    """Tell whether all values lie from 0 to `highest`. NaN does not."""
    return len(values) == 0 or (values.item(values.argmin()) >= 0 and values.item(values.argmax()) <= highest)
