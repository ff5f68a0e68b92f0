"""Priorities that are ranks or words, where the model wants what an image earns."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from sdsp_fast.errors import InputError
from sdsp_fast.formats.text import listing

RANK, WEIGHT = "rank", "weight"

Scale = str | dict[str, float] | None
"""`RANK`, `WEIGHT`, the weight of each word in lower case, or None if the caller did not say."""

_LEVELS = (
    (100, "critical|emergency|immediate|highest|top|特急|最高"),
    (30, "urgent|very high|紧急|加急"),
    (10, "high|important|高|重要"),
    (3, "medium|med|normal|nominal|standard|routine|中|普通|一般|常规"),
    (1, "low|低"),
    (0.3, "very low|lowest|background|最低"),
)
_BEST = r"(?:highest|high|best|top|first|most|urgent|critical|emergency|max|最高|最优|最重要|高)"
_WORST = r"(?:lowest|low|worst|least|last|最低|低)"
_IS = r"\s*(?:[=:–-]+>?|is|being|means|为|是|表示)?\s*(?:the\s+)?"
_RANKED = re.compile(
    rf"(?<![\d.-])p?[01]{_IS}{_BEST}|{_BEST}(?: priority)?\s*(?:[=:]|is)\s*[01](?![\d.])|"
    rf"(?<![\d.])(?:[2-9]|\d\d+){_IS}{_WORST}|越小|"
    rf"(?:lower|smaller|low|lowest|smallest)(?: numbers?| values?)?{_IS}(?:better|higher|more|first|wins|{_BEST})",
    re.IGNORECASE,
)
_RANK_NAME = re.compile(r"(?<![a-z])rank(?:ing)?(?![a-z])|priority[ _]?order|排名|名次|优先顺序", re.IGNORECASE)


def parse_scale(given: Any) -> Scale:
    """Check the value of `--priorities`."""
    if given is None or (isinstance(given, str) and given.strip().lower() in (RANK, WEIGHT)):
        return given and given.strip().lower()
    try:
        pairs = given.items() if isinstance(given, Mapping) else [pair.rsplit("=", 1) for pair in given.split(",")]
        weights = [(_key(word), float(weight)) for word, weight in pairs]
    except (AttributeError, TypeError, ValueError, OverflowError):
        weights = []
    if not weights or len(dict(weights)) < len(weights) or not all(0 <= weight < math.inf for _, weight in weights):
        raise InputError(
            f"--priorities: expected rank, weight, or one weight for each word, as in High=10,Low=1; got {given!r:.80}"
        )
    return dict(weights)


def _key(word: Any) -> str:
    return " ".join(str(word).casefold().split()).removesuffix(".0")


def says_rank(header: str, remarks: Iterable[str]) -> str | None:
    """Return the header, or the remark around a table, which says that the smallest number is the best."""
    if _RANKED.search(header) or _RANK_NAME.search(header):
        return header
    return next((text for text in remarks if re.search("(?i)prio|优先", text) and _RANKED.search(text)), None)


def advice(words: Sequence[str]) -> str:
    """Say how to read these words. Weights are proposed only where the words' order is beyond doubt."""
    weights = [next((weight for weight, known in _LEVELS if re.fullmatch(known, _key(word))), None) for word in words]
    if None in weights:
        weights = [None] * len(words)
    pairs = ",".join(f"{word:.30}={weight or 'N'}" for word, weight in zip(words[:10], weights, strict=False))
    quote = '"' * (" " in pairs)
    return f"give each word what it earns, the best the most, as in --priorities {quote}{pairs}{quote}"


def weigh(values: Sequence[Any], weights: Mapping[str, float], where: Callable[[int], str]) -> list[float | None]:
    """Look up each word. A number that is not listed stays, unless other numbers are listed."""
    known: dict[Any, float | None] = {None: None}
    for value in dict.fromkeys(values):
        if value is None:
            continue
        key = _key(value)
        if key not in weights and (not _is_plain_number(key) or any(map(_is_plain_number, weights))):
            place = where(values.index(value))
            raise InputError(f"{place}: --priorities has no weight for {value!r:.60}, only for {listing(weights)}")
        known[value] = weights[key] if key in weights else float(key)
    return [known[value] for value in values]


def _is_plain_number(text: str) -> bool:
    return bool(re.fullmatch(r"\d+(\.\d+)?", text))


def from_ranks(ranks: Sequence[float | None], where: Callable[[int], str]) -> tuple[list[float], str]:
    """Turn ranks round, so that the last earns 1 and each step up earns 1 more. Return a note too."""
    for row, rank in enumerate(ranks):
        if rank is not None and not 0 <= rank < math.inf:
            raise InputError(f"{where(row)}: a rank must be a finite number from 0 up, got {rank}")
    given = [rank for rank in ranks if rank is not None] or [1]
    best, last = min(given), max(given)
    note = f"took the priorities for ranks: rank {best:g} earns {last + 1 - best:g}, and rank {last:g} earns 1"
    return [1 if rank is None else last + 1 - rank for rank in ranks], note
