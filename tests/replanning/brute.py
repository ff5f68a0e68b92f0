"""A slow and obvious replanner for tiny instances in whole seconds. It shares no code with the package."""

from functools import cache
from itertools import product


def best_reward(case, segments, now, failed, segmentation):
    """Return the best reward, past included, by trying every cut in whole units of data.

    `case` holds the arguments of `Instance.from_arrays`, with windows that neither overlap nor need trimming, and
    `segments` are the earlier (image id, window id, start, end), all of which still hold unless their image is gone.
    """
    least, setup = case["min_segment"], case["setup"]
    begun = [segment for segment in segments if segment[2] < now and segment[1] not in failed]
    rate = dict(zip(case["window_ids"], case["rate"], strict=True))

    room = []
    for name, start, end in zip(case["window_ids"], case["window_start"], case["window_end"], strict=True):
        start = max(start, now, *(until + setup * (window != name) for _, window, _, until in begun))
        room.append(0 if name in failed else max(int((end - start) * rate[name] + 1e-3), 0))

    banked, jobs = 0, []
    for row, name in enumerate(case["image_ids"]):
        past = [round((end - start) * rate[window]) for image, window, start, end in begun if image == name]
        left = case["duration"][row] - sum(past)
        if left == 0:
            banked += case["priority"][row]
        elif segmentation or not past:
            jobs.append((case["priority"][row], left, [serves(case, row, column) for column in range(len(room))]))

    @cache
    def best(job, room):
        if job == len(jobs):
            return 0
        priority, left, served = jobs[job]
        choices = [
            [0, *range(least, min(free, left) + 1)] if ok else [0] for ok, free in zip(served, room, strict=True)
        ]
        cuts = (cut for cut in product(*choices) if sum(cut) == left and (segmentation or left in cut))
        rests = (tuple(free - used for free, used in zip(room, cut, strict=True)) for cut in cuts)
        return max([best(job + 1, room), *(priority + best(job + 1, rest) for rest in rests)])

    return banked + best(0, tuple(room))


def serves(case, image, window):
    return (
        case["window_start"][window] > case["image_end"][image]
        and case["window_end"][window] <= case["deadline"][image]
        and case["serves"][image][window]
    )
