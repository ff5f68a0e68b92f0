"""Units of time, of data and of a link's rate, as people write them."""

import re

SECONDS_IN = {
    **dict.fromkeys(("", "s", "sec", "secs", "second", "seconds", "epsec", "秒"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds", "毫秒"), 1e-3),
    **dict.fromkeys(("us", "μs", "usec", "microseconds"), 1e-6),
    **dict.fromkeys(("min", "mins", "minute", "minutes", "epmin", "分", "分钟"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours", "ephr", "小时"), 3600.0),
    **dict.fromkeys(("d", "day", "days", "epday", "天"), 86400.0),
}

_DATA = r"(?:(kilo|mega|giga|tera|[kmgt])(i)?)?[ _]?(bytes?|bits?|b)"
_SIZE = re.compile(_DATA, re.IGNORECASE)
_RATE = re.compile(rf"{_DATA}(?: ?/ ?|p|[ _]per[ _]|[ _])s(?:ec(?:ond)?)?", re.IGNORECASE)
_AMOUNT = re.compile(r"\s*([-+]?[\d.]+(?:[eE][-+]?\d+)?)\s*(.*?)\s*")


def megabits(unit: str) -> float | None:
    """Return the Mbit in a unit such as `GB`, `GiB` or `Gbit`. `Gb` is bits; `gb`, as in `size_gb`, is bytes."""
    match = _SIZE.fullmatch(unit)
    return match and _scale(match, match[3] == "B" or unit.islower())


def megabits_a_second(unit: str) -> float | None:
    """Return the Mbit/s in a unit such as `Mbps`, `Gbit/s` or `MB/s`. Only a capital B that stands out is bytes."""
    match = _RATE.fullmatch(unit)
    return match and _scale(match, match[3] == "B" and not unit.endswith("PS"))


def _scale(match: re.Match[str], letter_is_bytes: bool) -> float:
    prefix, binary, base = match.groups()
    in_bytes = base.lower().startswith("by") if len(base) > 1 else letter_is_bytes
    power = "kmgt".index(prefix[0].lower()) + 1 if prefix else 0
    return (1024 if binary else 1000) ** power * (8 if in_bytes else 1) / 1e6


def split_amount(text: str) -> tuple[float, str] | None:
    """Return the number and the unit of an option's value, such as `500GB`."""
    try:
        return (float(match[1]), match[2]) if (match := _AMOUNT.fullmatch(text[:100])) else None
    except ValueError:
        return None
