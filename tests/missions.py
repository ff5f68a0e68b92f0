"""Tiny instances that mix all the rules of the model, and their optimum.

`exact` reads only an instance's document and shares no code with the package, so it can judge solvers and bounds.
"""

import math
from collections import defaultdict
from fractions import Fraction
from itertools import combinations, groupby
from typing import NamedTuple

import numpy as np

import sdsp_fast as sdsp

MAX_SLOTS = 5000


def tiny(seed, fleet=False):
    """Return 2 to 7 images and 1 to 5 windows; or 2 to 3 satellites with up to 8 images and 7 windows.

    All times and lengths are small multiples of one unit, so ties and exact fits are the rule.
    """
    rng = np.random.default_rng([seed, fleet])

    def pick(*options):
        return options[rng.integers(len(options))]

    def between(low, high):
        return int(rng.integers(low, high + 1))

    def sometimes(chance, value):
        return value if rng.random() < chance else None

    unit, origin = pick(12, 12, 0.6, 7.2, 0.0024), pick(0, 0, 0, 1000, 1_741_737_600)

    def length(units):
        return None if units is None else round(units * unit, 6)

    def time(units):
        return None if units is None else round(origin + units * unit, 6)

    satellites = list("ABC"[: between(2, 3)]) if fleet else [None]
    sites = pick(["X"], ["X"], ["X", "Y"], ["X", "Y", None]) if fleet else pick([None], ["X", "Y"], ["X", "Y", None])
    sending = pick("playback", "in-pass", "in-pass", "live")
    rates = pick([1], [1], [1], [1, 2], [0.5, 1], [0.5, 1, 2])
    count = between(len(satellites), 7) if fleet else between(1, 5)
    horizon = pick(1, 2, 3) * count if fleet else pick(2, 3, 6) * count
    least = pick(0, 1, 1, 2, 2, 3)
    windows = []
    for row, start in enumerate((rng.integers(1, horizon + 2, count) + 3 * (sending == "playback")).tolist()):
        rate = pick(*rates)
        window = {
            "id": f"w{row}",
            "start": time(start),
            "end": time(start + between(pick(1, 3), 6 if rate == 2 else 9)),
        }
        windows.append(window | {"rate": rate, "station": pick(*sites), "satellite": satellites[row % len(satellites)]})

    due, released, tied, listed = (pick(0, 0, chance) for chance in (0.7, 0.5, 0.5, 0.5))
    latest = pick(0, horizon // 2, horizon // 2, horizon) + 3 * (sending != "playback")
    priorities = pick(range(1, 11), range(1, 11), range(3), [1], [0.25, 1.5, 2.75, 7.01])
    images = []
    for row in range(between(len(satellites) + 1, 8) if fleet else between(2, 7)):
        start = between(0, latest) * (rng.random() < 0.8)
        end = start + between(0, 4 if sending == "live" else 2) * (latest > 0)
        names = [site for site in sites if site]
        images.append(
            {
                "id": f"i{row}",
                "satellite": satellites[row % len(satellites)],
                "priority": pick(*priorities),
                "start": time(start),
                "end": time(end),
                "duration": length(between(max(least, 1), pick(4, 8)) if rng.random() < 0.95 else 1),
                "release": time(sometimes(released, between(start, end + 3))),
                "deadline": time(sometimes(due, end + between(2, 8 + (horizon + 8) * (sending == "playback")))),
                "stations": sometimes(tied, [pick(*names)]) if names else None,
                "windows": sometimes(listed, [window["id"] for window in windows if rng.random() < 0.7]),
            }
        )

    document = {
        "format": "sdsp-instance",
        "version": 2,
        "sending": sending,
        "min_segment": length(least),
        "setup": length(pick(0, 0, 1, 2)),
        "resume_overhead": length(pick(0, 0, 0, 1, 1, 2)),
        "storage": length(sometimes(0.4, between(5, 14))),
        "satellites": [
            {"id": name, "storage": length(sometimes(0.6, between(3, 12))), "setup": length(pick(None, 0, 1, 3))}
            for name in satellites
            if name and rng.random() < 0.3
        ],
        "stations": [
            {"id": site, "antennas": pick(1, 1, 2), "turnaround": length(pick(0, 1, 1, 2, 3))}
            for site in sites
            if site and rng.random() < (0.8 if fleet else 0.25)
        ],
        "images": images,
        "windows": windows,
    }
    return sdsp.Instance.from_dict(document)


class Image(NamedTuple):
    id: str
    satellite: str | None
    priority: Fraction
    start: Fraction
    end: Fraction
    duration: Fraction
    release: Fraction
    deadline: Fraction | float
    stations: list | None
    windows: list | None


class Window(NamedTuple):
    id: str
    satellite: str | None
    station: str | None
    start: Fraction
    end: Fraction
    rate: Fraction


class Rules:
    """An instance's document in exact fractions of a second, with every default filled in. Times must be seconds."""

    def __init__(self, instance):
        document = self.document = instance.to_dict()
        self.sending = document.get("sending", "playback")
        self.min_segment, self.overhead = number(document, "min_segment"), number(document, "resume_overhead", 0)
        self.windows = [
            Window(
                *(row.get(key) for key in ("id", "satellite", "station")),
                *(number(row, key, 1) for key in ("start", "end", "rate")),
            )
            for row in document["windows"]
        ]
        self.images = [self._image(row) for row in document["images"]]

    def _image(self, row):
        priority, start, end, duration = (number(row, key) for key in ("priority", "start", "end", "duration"))
        satellite, release = row.get("satellite"), end
        if self.sending == "live":
            fastest = max((window.rate for window in self.windows if window.satellite == satellite), default=1)
            release = max(start, end - duration / fastest)
        limits = number(row, "release", release), number(row, "deadline", math.inf)
        return Image(
            row["id"], satellite, priority, start, end, duration, *limits, row.get("stations"), row.get("windows")
        )

    def _row(self, table, name):
        return next((row for row in self.document.get(table, ()) if row["id"] == name), {})

    def setup(self, satellite):
        return number(self._row("satellites", satellite), "setup", number(self.document, "setup", 0))

    def storage(self, satellite):
        return number(self._row("satellites", satellite), "storage", number(self.document, "storage", math.inf))

    def antennas(self, station):
        return self._row("stations", station).get("antennas", 1)

    def turnaround(self, station):
        return number(self._row("stations", station), "turnaround", 0)

    def span(self, image, window):
        """Return the first and the last time at which the image may use the window, or None."""
        if (
            image.satellite != window.satellite
            or (image.stations is not None and window.station not in image.stations)
            or (image.windows is not None and window.id not in image.windows)
            or (self.sending == "playback" and not (image.release < window.start and window.end <= image.deadline))
        ):
            return None
        first, last = max(window.start, image.release), min(window.end, image.deadline)
        return (first, last) if first < last else None


def number(row, key, default=None):
    value = row.get(key, default)
    return value if value == math.inf else Fraction(str(value))


def exact(instance, segmentation=True, finer=1, seconds=None):
    """Return the best reward, and a schedule that earns it. With `seconds`, it is the best found in that time.

    Any number of segments is allowed, also of one image in one window. The one restriction is that they start and end
    on a grid: the longest step that divides every time, and the time that every amount of data, or any stretch of any
    window, takes at every rate. It is then divided by `finer`.

    Without segmentation that loses nothing: once the order is fixed, all constraints are differences of times that
    lie on the grid. With it, the reward is only a lower bound if every best schedule needs a cut between two points of
    the grid. On the first 1,000 seeds of `tiny`, with and without `fleet`, grids 2 and 3 times finer earned no more;
    14 of those 2,000 took too long to tell.
    """
    from ortools.sat.python import cp_model

    rules = Rules(instance)
    model = _Model(rules, cp_model.CpModel(), segmentation, finer)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.catch_sigint_signal = False
    solver.parameters.cp_model_presolve = False
    solver.parameters.cp_model_probing_level = solver.parameters.symmetry_level = 0
    solver.parameters.linearization_level = 2
    solver.parameters.max_time_in_seconds = seconds or math.inf
    status = solver.solve(model.cp)
    if seconds and status == cp_model.UNKNOWN:
        return 0.0, sdsp.Schedule([], [], [], [])
    assert status == cp_model.OPTIMAL or (seconds and status == cp_model.FEASIBLE)
    reward = sum(image.priority for image, sent in zip(rules.images, model.sent, strict=True) if solver.value(sent))
    return float(reward), model.schedule(solver.value)


class _Model:
    """Time is cut into slots, and a Boolean says whether a slot of a window carries an image."""

    def __init__(self, rules, cp, segmentation, finer):
        self.rules, self.cp = rules, cp
        self.origin = min((window.start for window in rules.windows), default=0)
        self.step = self._step() / finer
        self.scale = math.lcm(*(window.rate.denominator for window in rules.windows))
        assert (self.step * 10**6).denominator == 1, "the grid falls between two ticks of the clock"
        assert sum(window.end - window.start for window in rules.windows) <= MAX_SLOTS * self.step, "too fine a grid"
        self.carries = {}
        """By image, window and slot."""
        self.new = defaultdict(list)
        """By satellite: slots, each with the new data that is sent in it."""
        self.sent = [self._send(row, image, segmentation) for row, image in enumerate(rules.images)]
        self.antenna = [cp.new_int_var(1, rules.antennas(window.station), "") for window in rules.windows]
        self._share()
        self._store()
        self._maximise()

    def _step(self):
        rules = self.rules
        rates = {window.rate for window in rules.windows} or {1}
        times = [time for window in rules.windows for time in (window.start, window.end)]
        times += [time for image in rules.images for time in (image.start, image.release, image.deadline)]
        pauses = [time - self.origin for time in times]
        pauses += [pause for w in rules.windows for pause in (rules.setup(w.satellite), rules.turnaround(w.station))]
        amounts = [rules.min_segment, rules.overhead, *(pause * rate for pause in pauses for rate in rates)]
        amounts += [amount for image in rules.images for amount in (image.duration, rules.storage(image.satellite))]
        lengths = [Fraction(amount) / rate for amount in amounts if amount < math.inf for rate in rates]
        return Fraction(math.gcd(*(x.numerator for x in lengths)) or 1, math.lcm(*(x.denominator for x in lengths)))

    def _slot(self, time):
        return int((time - self.origin) / self.step)

    def _data(self, seconds):
        return int(seconds / self.step * self.scale)

    def _send(self, row, image, segmentation):
        """Choose the image's segments, and return whether it is sent. Without overhead, each counts as a first."""
        rules, cp = self.rules, self.cp
        sent, firsts, resumes, new = cp.new_bool_var(""), [], [], []
        for column, window in enumerate(rules.windows):
            if (span := rules.span(image, window)) is None:
                continue
            slots = range(*map(self._slot, span))
            least, repeated = (int(data / window.rate / self.step) for data in (rules.min_segment, rules.overhead))
            on = {slot: cp.new_bool_var("") for slot in slots}
            self.carries |= {(row, column, slot): on[slot] for slot in slots}
            first = {slot: cp.new_bool_var("") for slot in slots if slot + least <= slots.stop}
            longer = max(least, repeated + 1)
            resume = {slot: cp.new_bool_var("") for slot in slots if slot + longer <= slots.stop and repeated}
            for slot in slots:
                # A run of slots is one segment. Two that touch in one window would do no better than one.
                cp.add(on[slot] - on.get(slot - 1, 0) <= first.get(slot, 0) + resume.get(slot, 0))
                cp.add(_recent(first, slot, max(least, 1)) + _recent(resume, slot, longer) <= on[slot])
                cp.add(first.get(slot, 0) + resume.get(slot, 0) + on.get(slot - 1, 0) <= 1)
                new.append((slot, self._data(window.rate * self.step) * (on[slot] - _recent(resume, slot, repeated))))
            firsts += first.items()
            resumes += resume.items()
        if rules.overhead or not segmentation:
            cp.add(sum(begins for _, begins in firsts) == sent)
        for slot, resumed in resumes:
            cp.add_bool_or([~resumed, *(begins for earlier, begins in firsts if earlier < slot and segmentation)])
        cp.add(sum(amount for _, amount in new) == self._data(image.duration) * sent)
        self.new[image.satellite] += new
        return sent

    def _share(self):
        """Keep apart what shares a transmitter or an antenna."""
        rules, cp = self.rules, self.cp
        users = defaultdict(list)
        for (_, column, slot), on in self.carries.items():
            users[column, slot].append(on)
        busy = [{} for _ in rules.windows]
        for (column, slot), images in users.items():
            busy[column][slot] = cp.new_bool_var("")
            cp.add(sum(images) == busy[column][slot])

        def apart(one, other, pause, unless=()):
            reach = int(pause / self.step)
            for slot, on in busy[one].items():
                for near in range(slot - reach, slot + reach + 1):
                    if near in busy[other]:
                        cp.add_bool_or([~on, ~busy[other][near], *unless])

        for (one, a), (other, b) in combinations(enumerate(rules.windows), 2):
            if a.satellite == b.satellite:
                apart(one, other, rules.setup(a.satellite))
            if a.station == b.station is not None:
                differ = cp.new_bool_var("")
                cp.add(self.antenna[one] != self.antenna[other]).only_enforce_if(differ)
                apart(one, other, rules.turnaround(a.station), [differ] if rules.antennas(a.station) > 1 else [])

    def _store(self):
        """What is on board rises only when an image starts."""
        rules = self.rules
        for satellite, now in sorted({(image.satellite, image.start) for image in rules.images}):
            if (storage := rules.storage(satellite)) < math.inf:
                taken = [
                    self._data(image.duration) * sent
                    for image, sent in zip(rules.images, self.sent, strict=True)
                    if image.satellite == satellite and image.start <= now
                ]
                until = self._slot(now)
                gone = [amount for slot, amount in self.new[satellite] if slot < until]
                self.cp.add(sum(taken) - sum(gone) <= self._data(storage))

    def _maximise(self):
        scale = math.lcm(*(image.priority.denominator for image in self.rules.images))
        self.cp.maximize(sum(int(i.priority * scale) * x for i, x in zip(self.rules.images, self.sent, strict=True)))

    def schedule(self, value):
        used = sorted(key for key, on in self.carries.items() if value(on))
        rows = []
        for _, run in groupby(enumerate(used), lambda item: (*item[1][:2], item[1][2] - item[0])):
            (image, window, first), *rest = (key for _, key in run)
            times = (float(self.origin + slot * self.step) for slot in (first, first + 1 + len(rest)))
            rows.append((*times, image, window, value(self.antenna[window])))
        start, end, image, window, antenna = zip(*sorted(rows), strict=True) if rows else [()] * 5
        ids = ([row.id for row in table] for table in (self.rules.images, self.rules.windows))
        return sdsp.Schedule(image, window, start, end, *ids, antenna=antenna)


def _recent(begins, slot, count):
    """Count the segments that begin in this slot or the `count` - 1 before it."""
    return sum(begins[earlier] for earlier in range(slot - count + 1, slot + 1) if earlier in begins)
