"""Check the caller's values once and turn them into `Columns`. Every reader ends here."""

from collections.abc import Callable, Iterable, Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sdsp_fast.columns import Columns, Pairs, Stations
from sdsp_fast.errors import InputError
from sdsp_fast.ids import NumberedIds
from sdsp_fast.units import MAX_SECONDS, MAX_TOTAL, NO_DEADLINE, TICKS, Floats, Ints, frozen, to_ticks

Place = Callable[[str, int | None], str]
"""Names a place in the caller's terms, given an argument of `build_columns` and a row (None for all rows)."""

MAX_PRIORITY = 1e15
MIN_RATE, MAX_RATE = 1e-6, 1e6


def argument_place(field: str, row: int | None) -> str:
    """Name a place as a Python caller sees it."""
    return field if row is None else f"{field}[{row}]"


def build_columns(
    *,
    priority: ArrayLike,
    duration: ArrayLike,
    image_end: ArrayLike,
    window_start: ArrayLike,
    window_end: ArrayLike,
    min_segment: float,
    image_start: ArrayLike | None = None,
    deadline: ArrayLike | None = None,
    rate: ArrayLike | None = None,
    setup: float = 0,
    image_ids: Iterable[str] | None = None,
    window_ids: Iterable[str] | None = None,
    image_stations: Iterable[Iterable[str] | None] | None = None,
    window_station: Iterable[str | None] | None = None,
    serves: ArrayLike | None = None,
    image_windows: Iterable[Iterable[str] | None] | None = None,
    iso: bool | None = None,
    place: Place = argument_place,
) -> Columns:
    """Validate and convert. Times are seconds or datetime64; `iso=True` marks seconds as Unix time.

    A deadline of None or infinity is no deadline. `image_windows` is the sparse form of `serves`.
    """
    scaled, scale = priorities(priority, None, place)
    reader = _TimeReader(place, iso)
    num_images = len(scaled)
    ends = reader.read(image_end, "image_end", num_images)
    starts = ends if image_start is None else reader.read(image_start, "image_start", num_images)
    opens = reader.read(window_start, "window_start", None)
    closes = reader.read(window_end, "window_end", len(opens))
    if image_start is not None:
        _spans(starts, ends, "image_end", place)
    spans = _spans(opens, closes, "window_end", place)

    least = seconds(min_segment, place("min_segment", None))
    lengths = _durations(duration, num_images, least, place)
    rates = None if rate is None else _rates(rate, len(opens), place)
    _check_total(spans if rates is None else spans * rates, "window_end", place)
    windows = _ids(window_ids, "window_ids", len(opens), place)

    return Columns(
        min_segment=least,
        setup=seconds(setup, place("setup", None)),
        image_ids=_ids(image_ids, "image_ids", num_images, place),
        priority=scaled,
        priority_scale=scale,
        image_start=starts,
        image_end=ends,
        duration=lengths,
        deadline=None if deadline is None else reader.read_deadlines(deadline, num_images),
        iso=bool(reader.iso),
        window_ids=windows,
        window_start=opens,
        window_end=closes,
        rate=rates,
        stations=_stations(image_stations, window_station, num_images, len(opens), place),
        pairs=_pairs(serves, image_windows, num_images, windows, place),
    )


def seconds(value: Any, where: str) -> int:
    """Convert one length of time to ticks."""
    if isinstance(value, bool) or not isinstance(value, int | float | Real):
        raise InputError(f"{where}: expected a number of seconds, got {value!r}")
    if not 0 <= float(min(value, 1e300)) <= MAX_SECONDS:
        raise InputError(f"{where}: {_fault(value, 0, MAX_SECONDS)}")
    return round(float(value) * TICKS)


def priorities(values: ArrayLike, count: int | None, place: Place) -> tuple[Ints, int]:
    """Return priorities as integers, and the least power of ten that makes them so."""
    numbers = _numbers(_column(values, "priority", count, place), "priority", place, 0, MAX_PRIORITY)
    whole = numbers.astype(np.int64)
    scale = 1
    if np.count_nonzero(whole != numbers):
        fraction = np.rint((numbers - whole) * 1e6).astype(np.int64)
        # Past 2**33 a float has no sixth decimal: keep the shortest decimals that give the same float.
        for row in np.flatnonzero(numbers >= 2.0**33).tolist():
            fraction[row] = int(repr(float(numbers[row])).partition(".")[2][:6].ljust(6, "0"))
        common = int(np.gcd.reduce(fraction))
        scale = next(10**digits for digits in range(7) if common % 10 ** (6 - digits) == 0)
        _check_total(numbers * scale, "priority", place)
        whole = whole * scale + fraction // (1_000_000 // scale)
    else:
        _check_total(numbers, "priority", place)
    return frozen(whole), scale


class _TimeReader:
    """Reads the columns of times, which must all be seconds or all be dates."""

    def __init__(self, place: Place, iso: bool | None) -> None:
        self.place = place
        self.given = iso is not None
        self.iso = iso

    def read(self, values: ArrayLike, field: str, count: int | None) -> Ints:
        array = self._seconds(_column(values, field, count, self.place), field)
        return frozen(to_ticks(_numbers(array, field, self.place, 0, MAX_SECONDS, dates=bool(self.iso))))

    def read_deadlines(self, values: ArrayLike, count: int) -> Ints | None:
        array = _column(values, "deadline", count, self.place)
        absent = np.isnat(array) if array.dtype.kind == "M" else (array == None) | (array == np.inf)  # noqa: E711
        if absent.all():
            return None
        array = array.copy()
        array[absent] = array[np.argmin(absent)]
        try:
            return frozen(np.where(absent, NO_DEADLINE, self.read(array, "deadline", count)))
        except InputError:
            array[absent] = 0  # so that the row named is the one at fault
            self.read(array, "deadline", count)
            raise

    def _seconds(self, array: NDArray[Any], field: str) -> NDArray[Any]:
        dates = array.dtype.kind == "M"
        if len(array) and not self.given:
            if self.iso is not None and dates != self.iso:
                raise InputError(f"{self.place(field, None)}: times must be all seconds or all dates")
            self.iso = dates
        return (array - np.datetime64(0, "us")) / np.timedelta64(1, "s") if dates else array


def _column(values: ArrayLike, field: str, count: int | None, place: Place) -> NDArray[Any]:
    if hasattr(values, "mask") and np.ma.is_masked(values):
        raise InputError(f"{place(field, int(np.argmax(np.ma.getmaskarray(values))))}: the value is masked")
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InputError(f"{place(field, None)}: expected one value for each row") from error
    if array.ndim != 1 or (count is not None and len(array) != count):
        expected = "a one-dimensional array" if count is None else f"{count} values"
        raise InputError(f"{place(field, None)}: expected {expected}, got shape {array.shape}")
    return np.array(values, dtype=object) if array.dtype.kind in "US" else array


def _numbers(array: NDArray[Any], field: str, place: Place, low: float, high: float, dates: bool = False) -> Floats:
    if array.dtype.kind not in "iuf":
        for row, value in enumerate(array):
            if isinstance(value, bool | np.timedelta64) or not isinstance(value, Real):
                raise InputError(f"{place(field, row)}: expected a number, got {value!r}")
            if not low <= value <= high:  # type: ignore[operator]
                raise InputError(f"{place(field, row)}: {_fault(value, low, high)}")
    numbers = array.astype(np.float64, copy=False)
    # Read as unsigned integers, floats from 0 up keep their order, and negatives and NaN come after them all.
    if low == 0 and len(numbers) and 0 < numbers[numbers.view(np.uint64).argmax()] <= high:
        return numbers
    good = (numbers >= low) & (numbers <= high)
    if np.count_nonzero(good) < len(good):
        row = int(np.argmin(good))
        cause = "dates must lie between 1970 and 2096" if dates else _fault(numbers[row], low, high)
        raise InputError(f"{place(field, row)}: {cause}")
    return numbers


def _fault(value: Any, low: float, high: float) -> str:
    if value != value or value in (np.inf, -np.inf):
        return f"must be a finite number, got {value}"
    if value > high:
        return f"{value} is too large; the limit is {high:g}"
    return f"must not be negative, got {value}" if low == 0 else f"must be at least {low:g}, got {value}"


def _spans(starts: Ints, ends: Ints, field: str, place: Place) -> Ints:
    spans = ends - starts
    if len(spans) and spans[spans.argmin()] < 0:
        row = int(np.argmax(spans < 0))
        raise InputError(f"{place(field, row)}: the end is {-spans[row] / TICKS:g} s before the start")
    return spans


def _check_total(values: NDArray[Any], field: str, place: Place) -> None:
    if len(values) == 0 or float(values[values.argmax()]) * len(values) <= MAX_TOTAL:
        return
    if np.add.reduce(values, dtype=np.float64) > MAX_TOTAL:
        raise InputError(f"{place(field, None)}: the total is too large and would overflow 64-bit arithmetic")


def _durations(values: ArrayLike, count: int, min_segment: int, place: Place) -> Ints:
    ticks = to_ticks(_numbers(_column(values, "duration", count, place), "duration", place, 0, MAX_SECONDS))
    _check_total(ticks, "duration", place)
    if min_segment == 0 and np.count_nonzero(ticks) < count:
        raise InputError(f"{place('duration', int(np.argmin(ticks)))}: the duration is 0, so there is nothing to send")
    return frozen(ticks)


def _rates(values: ArrayLike, count: int, place: Place) -> Floats | None:
    rates = _numbers(_column(values, "rate", count, place), "rate", place, MIN_RATE, MAX_RATE)
    return frozen(rates.copy()) if np.count_nonzero(rates != 1) else None


def _rows(values: Any, field: str, count: int, place: Place) -> list[Any]:
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise InputError(f"{place(field, None)}: expected {count} values, got {values!r}")
    rows = values.tolist() if isinstance(values, np.ndarray) else list(values)
    if len(rows) != count:
        raise InputError(f"{place(field, None)}: expected {count} values, got {len(rows)}")
    return rows


def _name(value: Any, field: str, row: int, place: Place) -> str:
    if isinstance(value, int | np.integer) and not isinstance(value, bool):
        return str(value)
    if not isinstance(value, str) or not value:
        raise InputError(f"{place(field, row)}: expected a name, got {value!r}")
    if not value.isascii() and any("\ud800" <= letter <= "\udfff" for letter in value):
        raise InputError(f"{place(field, row)}: {value!r} is not valid Unicode")
    return str(value)


def _names(values: Any, field: str, row: int, place: Place) -> list[str]:
    if isinstance(values, str | bytes | dict) or not isinstance(values, Iterable):
        raise InputError(f"{place(field, row)}: expected a list of names, got {values!r}")
    return [_name(value, field, row, place) for value in values]


def _ids(values: Iterable[str] | None, field: str, count: int, place: Place) -> Sequence[str]:
    if values is None:
        return NumberedIds(field[0], count)
    ids = tuple(_name(value, field, row, place) for row, value in enumerate(_rows(values, field, count, place)))
    if len(set(ids)) < count:
        seen: dict[str, int] = {}
        for row, name in enumerate(ids):
            if seen.setdefault(name, row) != row:
                raise InputError(f"{place(field, row)}: duplicate id {name!r}, first at {place(field, seen[name])}")
    return ids


def _stations(of_images: Any, of_windows: Any, num_images: int, num_windows: int, place: Place) -> Stations | None:
    if of_images is None and of_windows is None:
        return None
    names: dict[str | None, int] = {}
    given = [None] * num_windows if of_windows is None else _rows(of_windows, "window_station", num_windows, place)
    of_window = [
        names.setdefault(None if name is None else _name(name, "window_station", row, place), len(names))
        for row, name in enumerate(given)
    ]
    groups: dict[tuple[str, ...] | None, int] = {None: 0}
    of_image = np.zeros(num_images, dtype=np.int64)
    if of_images is not None:
        for row, group in enumerate(_rows(of_images, "image_stations", num_images, place)):
            if group is not None:
                key = tuple(sorted(set(_names(group, "image_stations", row, place))))
                of_image[row] = groups.setdefault(key, len(groups))
    if len(groups) == 1 and not any(names):
        return None
    return Stations(tuple(names), frozen(np.array(of_window, dtype=np.int64)), tuple(groups), frozen(of_image))


def _pairs(serves: Any, lists: Any, num_images: int, window_ids: Sequence[str], place: Place) -> Pairs | None:
    num_windows = len(window_ids)
    if serves is not None:
        keys = np.flatnonzero(_matrix(serves, (num_images, num_windows), place))
        return Pairs(frozen(np.ones(num_images, dtype=np.bool_)), frozen(keys))
    if lists is None:
        return None
    position = {name: index for index, name in enumerate(window_ids)}
    restricted = np.zeros(num_images, dtype=np.bool_)
    listed = []
    for row, names in enumerate(_rows(lists, "image_windows", num_images, place)):
        if names is not None:
            restricted[row] = True
            for name in _names(names, "image_windows", row, place):
                if name not in position:
                    raise InputError(f"{place('image_windows', row)}: unknown window id {name!r}")
                listed.append(row * num_windows + position[name])
    return Pairs(frozen(restricted), frozen(np.unique(np.array(listed, dtype=np.int64)))) if restricted.any() else None


def _matrix(serves: Any, shape: tuple[int, int], place: Place) -> NDArray[Any]:
    where = place("serves", None)
    try:
        matrix = np.asarray(serves)
    except ValueError as error:
        raise InputError(f"{where}: rows differ in length; expected shape {shape}") from error
    if matrix.shape != shape and not matrix.size == 0 == shape[0] * shape[1]:
        raise InputError(f"{where}: expected shape {shape} (images, windows), got {matrix.shape}")
    if matrix.dtype.kind != "b":
        odd = np.argwhere((matrix != 0) & (matrix != 1))
        if len(odd):
            raise InputError(f"{where}{odd[0].tolist()}: expected true or false, got {matrix[tuple(odd[0])]!r}")
    return matrix
