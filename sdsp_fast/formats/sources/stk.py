"""What an STK access report adds to a table of windows: a title, and a section for each pair of objects."""

import re
from bisect import bisect_left
from itertools import product
from typing import NamedTuple

from sdsp_fast.errors import InputError
from sdsp_fast.formats.reading import matching
from sdsp_fast.formats.tables.table import Table
from sdsp_fast.formats.text import listing

_TITLE = re.compile(r"(?:Satellite|Facility|Place|Target|Aircraft|Ship|GroundVehicle|Chain|Constellation)-")
_NO_ACCESS = re.compile(r'^[ \t"]*No Access Found[ \t",\r]*$', re.MULTILINE)
_CHILD = re.compile(r"-(?:Sensor|Antenna|Receiver|Transmitter|Radar)-")


class _Object(NamedTuple):
    """One end of a link. A section's heading gives only the `leaf`, such as the antenna on a facility."""

    kind: str
    name: str
    leaf: str


class _Section(NamedTuple):
    number: int
    """The row of its heading."""
    ends: tuple[_Object, _Object]


def is_empty_report(text: str) -> bool:
    """Whether text without a header is a report that found no access at all."""
    return bool(_NO_ACCESS.search(text)) and not re.search(r"\d:\d\d\.", text)


def has_sections(table: Table) -> bool:
    """Whether a table is an STK report that names pairs of objects."""
    return table.from_stk and any("-To-" in text for _, text in table.asides)


def choose_sections(table: Table) -> bool:
    """Give each row its section's satellite and station. Return whether the sections have names."""
    if not table.from_stk:
        return False
    sections = _sections(table)
    if not sections:
        if "label" in table.columns and any(re.match("(?:Facility|Place)-", text) for _, text in table.asides):
            table.columns["satellite"] = table.columns.pop("label")  # a deck access report
        elif len(table.header_numbers) > 1 and not table.columns.keys() & {"station", "satellite"}:
            table.note(f"its {len(table.header_numbers)} sections have no names; all were taken for one satellite's")
        return False
    if table.rows and table.numbers[0] < sections[0].number:
        raise InputError(f"{table.name}, row {table.numbers[0]}: stands above the first section's heading")

    guessed = _satellite_side(sections, table)
    sides = [guessed if (side := _side_by_kind(section)) is None else side for section in sections]
    names = [section.ends[side].name for section, side in zip(sections, sides, strict=True)]
    stations = [section.ends[1 - side].name for section, side in zip(sections, sides, strict=True)]
    starts = [section.number for section in sections]
    of_rows = [bisect_left(starts, number) - 1 for number in table.numbers]
    table.beside["station"] = [stations[section] for section in of_rows]
    table.choose_satellites([names[section] for section in of_rows], names)
    return True


def _side_by_kind(section: _Section) -> int | None:
    first, second = (end.kind == "Satellite" for end in section.ends)
    return None if first == second else int(second)


def _satellite_side(sections: list[_Section], table: Table) -> int:
    """Return which end is the satellite in the sections of which the title does not say."""
    unsure = [section for section in sections if _side_by_kind(section) is None]
    sides = [list(dict.fromkeys(section.ends[side].name for section in unsure)) for side in (0, 1)]
    if table.reading.wanted:
        named = [any(matching(wanted, side, table.name) for wanted in table.reading.wanted) for side in sides]
        if any(named):
            return named.index(True)
    if len(sides[0]) > 1 or len(sides[1]) > 1:
        raise InputError(
            f"{table.name}: the title does not say which side is the satellite; "
            f"choose one with --satellite: {listing(sides[0] + sides[1], 30)}"
        )
    return 0


def _sections(table: Table) -> list[_Section]:
    """Return the sections of each report in the file. A title may wrap, and ends at a colon."""
    reports: list[tuple[int, str, list[tuple[int, str]]]] = [(0, "", [])]
    pending: list[tuple[int, str]] = []
    for number, text in [*table.asides, (-1, "")]:
        if pending and (number != pending[-1][0] + 1 or not text.strip("-, ")):
            reports[-1][2].extend(pending)  # no colon came, so these were headings
            pending = []
        if pending or _TITLE.match(text):
            pending.append((number, text))
            if ":" in text:
                reports.append((number, "".join("".join(line.split()) for _, line in pending).partition(":")[0], []))
                pending = []
        else:
            reports[-1][2].append((number, text))
    return [section for report in reports for section in _resolve(*report, table.name)]


def _resolve(number: int, title: str, lines: list[tuple[int, str]], name: str) -> list[_Section]:
    """Match one report's headings to the objects of its title."""
    headings = [(row, text.split(" - ")[0]) for row, text in lines if "-To-" in text.split(" - ")[0]]
    halves = re.split(rf"-To-(?={_TITLE.pattern})", title, maxsplit=1)
    ends = [[_object(path) for path in half.split(",")] for half in halves] if len(halves) == 2 else [[], []]
    count = len(ends[0]) * len(ends[1])
    if count and not headings:
        if count > 1:
            raise InputError(f"{name}, row {number}: the title names several pairs, but no section has a heading")
        return [_Section(number, (ends[0][0], ends[1][0]))]
    if count == len(headings):
        # Leaves repeat where each facility has an Antenna1, but the sections come in the title's order.
        sections = [_Section(row, pair) for (row, _), pair in zip(headings, product(ends[0], ends[1]), strict=True)]
        if [f"{one.leaf}-To-{other.leaf}" for _, (one, other) in sections] == [text for _, text in headings]:
            return sections

    by_leaf: list[dict[str, set[_Object]]] = [{}, {}]
    for side, objects in enumerate(ends):
        for one in objects:
            by_leaf[side].setdefault(one.leaf, set()).add(one)
    kinds = [{one.kind for one in objects} for objects in ends]

    def find(leaf: str, side: int, row: int) -> _Object:
        known = by_leaf[side].get(leaf, set())
        if len(known) > 1 and "Satellite" in kinds[side]:
            raise InputError(f"{name}, row {row}: several satellites have a {leaf!r}; export a report for just one")
        return min(known) if len(known) == 1 else _Object(min(kinds[side]) if len(kinds[side]) == 1 else "", leaf, leaf)

    split = [(row, text.split("-To-", 1)) for row, text in headings]
    return [_Section(row, (find(first, 0, row), find(second, 1, row))) for row, (first, second) in split]


def _object(path: str) -> _Object:
    kind, _, rest = path.partition("-")
    names = _CHILD.split(rest)
    return _Object(kind, names[0], names[-1])
