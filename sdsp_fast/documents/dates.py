"""Times as text. A date is seconds since 1970-01-01 UTC, whatever the local time zone."""

import re
from collections.abc import Callable, Sequence
from datetime import date, datetime
from functools import lru_cache

import numpy as np

from sdsp_fast.errors import InputError
from sdsp_fast.units import MAX_SECONDS, TICKS, Floats, Ints

DAY = 86_400

_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:size]: number for number, name in enumerate(_NAMES.split(), 1) for size in (3, 4, 9)}
_EPOCH = date(1970, 1, 1).toordinal()

_COMMON = re.compile(r"\d{4}-\d\d-\d\d[T ][01]\d:\d\d:[0-5]\d(?:\.\d{1,6})?Z?", re.ASCII)
_ZONE = r"(?:z|utcg?|gmt|ut)?(?:(?P<sign>[+-])(?P<hours>\d\d?)(?::?(?P<minutes>[0-5]\d))?)?"
_REST = rf"(?:[.,](?P<fraction>\d+))?)? ?(?:(?P<half>[ap])\.?m\.?)? ?\(?{_ZONE}\)?"
_CLOCK = re.compile(
    rf"(?P<day>.*?[^ ,])(?:t|,? (?:at )?|[-/_:])(?P<h>\d\d?):(?P<m>\d\d)(?::(?P<s>\d\d){_REST}", re.ASCII
)
_COMPACT = re.compile(rf"(?P<day>\d{{7,8}})t(?P<h>\d\d)(?P<m>\d\d)(?:(?P<s>\d\d){_REST}", re.ASCII)
_YEAR_FIRST = re.compile(r"(\d{4})([-/.])(\d\d?|[a-z]+)\2(\d\d?)|(\d{4})()(\d\d)(\d\d)", re.ASCII)
_DAY_OF_YEAR = re.compile(r"(\d{4})[-/:. ]?(\d{3})|(\d{1,3})/(\d{4})", re.ASCII)
_DAY_NAME = re.compile(r"(\d\d?)(?:st|nd|rd|th|\.)?[ /-]?([a-z]+)\.?,?[ /-]?(\d{4}|\d\d)", re.ASCII)
_NAME_DAY = re.compile(r"([a-z]+)\.?[ /-](\d\d?)(?:st|nd|rd|th)?,?[ /-](\d{4})", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)(?!\d)", re.ASCII)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_NOT_A_TIME = "is not a time; expected seconds or a date such as 2027-06-01T02:52:11Z"


def parse_time(text: str, iso: bool) -> float:
    """Return the seconds of a time that a user typed. `iso` says whether it must be a date or a number."""
    try:
        seconds, dated = float(text), False
    except ValueError:
        seconds, dated = parse_date(text), True
    if dated != iso:
        expected = "a date such as 2027-06-01T02:52:11Z" if iso else "seconds, as in the instance"
        raise InputError(f"expected {expected}, got {text!r}")
    if not 0 <= seconds <= MAX_SECONDS:
        span = "1970 and 2096" if iso else f"0 and {MAX_SECONDS:g} s"
        raise InputError(f"{text!r} does not lie between {span}")
    return seconds


def parse_date(text: str, order: str | None = None, offset: int = 0) -> float:
    """Return a date's seconds, to the microsecond.

    `order` is `dmy` or `mdy`, for dates such as 03/04/2026. `offset` is the zone, in seconds east of UTC,
    of a date that names none.
    """
    if not offset and _COMMON.fullmatch(text):
        try:
            return datetime.fromisoformat(text if text[-1] == "Z" else text + "Z").timestamp()
        except ValueError:
            pass  # the general path names the cause
    plain = " ".join(text[:100].lower().replace("−", "-").split())
    clock = _CLOCK.fullmatch(plain) or _COMPACT.fullmatch(plain)
    try:
        midnight = _day_number(clock["day"] if clock else plain, order) * DAY
        return (midnight * TICKS + (_clock_ticks(clock, offset) if clock else -offset * TICKS)) / TICKS
    except ValueError as error:
        cause = str(error) if isinstance(error, InputError) else "is not in the calendar"
        raise InputError(f"{text!r:.80} {cause}") from None


def parse_dates(
    texts: Sequence[str], where: Callable[[int], str], order: str | None = None, offset: int = 0
) -> list[float]:
    """Parse a column of dates. `where` names a row for an error."""
    seconds: list[float] = []
    try:
        for text in texts:
            seconds.append(parse_date(text, order, offset))
    except InputError as error:
        raise InputError(f"{where(len(seconds))}: {error}") from None
    return seconds


def day_order(text: str) -> str | None:
    """Return `dmy` or `mdy` if the date can be read in only that order."""
    match = _YEAR_LAST.match(text)
    if not match or (len(match[4]) == 2 and int(match[1]) > 12):  # 27/06/01 may have the year first
        return None
    return "dmy" if int(match[1]) > 12 else "mdy" if int(match[3]) > 12 else None


def zone_offset(text: str) -> int | None:
    """Return the seconds east of UTC of a zone such as `utc+8`, or None if it is not one."""
    match = re.fullmatch(_ZONE, text)
    return _offset(match) if match and text else None


def _offset(zone: re.Match[str]) -> int:
    return (int(zone["hours"] or 0) * 60 + int(zone["minutes"] or 0)) * (-60 if zone["sign"] == "-" else 60)


def _clock_ticks(clock: re.Match[str], offset: int) -> int:
    hour, minute, second = int(clock["h"]), int(clock["m"]), int(clock["s"] or 0)
    micro = (int((clock["fraction"] or "")[:7].ljust(7, "0")) + 5) // 10
    if clock["half"]:
        if not 1 <= hour <= 12:
            raise ValueError
        hour = hour % 12 + 12 * (clock["half"] == "p")
    if (hour, minute, second, micro) > (24, 0, 0, 0) or minute > 59 or second > 59 + (minute == 59):
        raise ValueError
    if clock["sign"] or clock.string.rstrip(")").endswith(("z", "utc", "utcg", "gmt", "ut")):
        offset = _offset(clock)
    if abs(offset) > 15 * 3600:
        raise InputError("has an impossible time zone")
    return (hour * 3600 + minute * 60 + second - offset) * TICKS + micro


@lru_cache(maxsize=1024)
def _day_number(text: str, order: str | None) -> int:
    text = _WEEKDAY.sub("", text)
    if match := _YEAR_FIRST.fullmatch(text):
        year, _, month, day = (part for part in match.groups() if part is not None)
    elif match := _DAY_OF_YEAR.fullmatch(text):
        first = date(int(match[1] or match[4]), 1, 1)
        number = first.toordinal() + int(match[2] or match[3]) - 1
        if date.fromordinal(number).year != first.year:
            raise ValueError
        return number - _EPOCH
    elif match := _DAY_NAME.fullmatch(text):
        day, month, year = match.groups()
    elif match := _NAME_DAY.fullmatch(text):
        month, day, year = match.groups()
    elif match := _YEAR_LAST.fullmatch(text):
        day, _, month, year = match.groups()
        order = order or day_order(text) or ("dmy" if match[2] == "." or int(day) == int(month) else None)
        if order is None:
            raise InputError(
                "is ambiguous: the order of day and month is not known. "
                "Write it as YYYY-MM-DD, or for a table give --time-format dmy or --time-format mdy"
            )
        if order == "mdy":
            day, month = month, day
    elif re.search(r":\d\d\S* [a-z]{2,5}$", text):
        raise InputError("has a time zone that is not UTC; write its offset, such as +02:00")
    elif re.fullmatch(r"\d+(:\d\d)+([.,]\d+)?( ?[ap]m)?", text):
        raise InputError("has no date; in a spreadsheet, give the cells the format yyyy-mm-dd hh:mm:ss.000")
    else:
        raise InputError(_NOT_A_TIME)
    if not month.isdigit() and month not in _MONTHS:
        raise InputError("has no month that is known; use numbers or English names")
    century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
    return date(century + int(year), _MONTHS.get(month) or int(month), int(day)).toordinal() - _EPOCH


def from_days(days: Floats, epoch: float) -> Floats:
    """Convert a count of days, in which `epoch` is 1970-01-01. Such counts are good to a millisecond."""
    return np.round((days - epoch) * DAY, 3)


def format_time(seconds: float, iso: bool) -> str:
    """Write a time as ISO 8601 in UTC or as seconds, with no more decimals than it needs."""
    value = format_ticks(np.array([round(seconds * TICKS)]), iso)[0]
    return value if isinstance(value, str) else f"{value:.6f}".rstrip("0").rstrip(".")


def format_ticks(ticks: Ints, iso: bool = False) -> list[str] | list[float]:
    """Return a column as documents hold it: ISO 8601 text, or numbers that are ints where they are whole."""
    if iso:
        texts = np.datetime_as_string(ticks.astype("datetime64[us]")).tolist()
        return [text.removesuffix("000").removesuffix(".000") + "Z" for text in texts]
    return plain_numbers(ticks, TICKS)


def plain_numbers(scaled: Ints, scale: int) -> list[float]:
    """Divide by `scale`, keeping whole results as ints."""
    return [value / scale if value % scale else value // scale for value in scaled.tolist()]
