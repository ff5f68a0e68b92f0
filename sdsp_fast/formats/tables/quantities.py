"""A table's numbers, with either decimal mark, and its lengths of time, in any unit."""

import re
from contextlib import suppress

from sdsp_fast.errors import InputError
from sdsp_fast.formats.amounts import SECONDS_IN
from sdsp_fast.formats.tables.raw import SHEET, Number
from sdsp_fast.formats.tables.table import Table

BLANK = frozenset(("", "-", "--", "–", "—", "n/a", "na", "none", "null", "nat", "\\n"))
"""What people write, in lower case, for no value."""

RATE_UNITS = dict.fromkeys(("", "x", "×", "-", "relative", "factor", "multiple"), 1.0) | {"%": 0.01}

_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_WRITTEN = {
    mark: re.compile(
        rf"[-+]?(?:\d+|[1-9]\d{{0,2}}(?:[{group} '\u2019\xa0\u202f\u2009]\d{{2,3}})*"
        rf"[{group} '\u2019\xa0\u202f\u2009]\d{{3}}|(?=[{mark}]\d))(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, group in (".,", ",.")
}
_CLOCK = re.compile(r"(?:(\d{1,9}):)?(\d{1,9}):([0-5]\d(?:[.,]\d+)?)")
_WITH_UNIT = re.compile(r"(.*\d) ?([a-z]+)")
_TEXT_FIELDS = ("id", "label", "name", "image", "window", "station", "stations", "windows", "satellite")


def is_number(cell: str) -> bool:
    """Whether a cell is a number with either decimal mark."""
    return any(pattern.fullmatch(_tidy(cell)) for pattern in _WRITTEN.values())


def _tidy(cell: str) -> str:
    return cell[:400].replace("−", "-").removeprefix("'")


def numbers(table: Table, field: str, required: bool = False, cells: list[str] | None = None) -> list[float | None]:
    """Return a field's numbers, None where a cell is blank. `cells` stands in for the field's own text."""
    cells = table.cells(field) if cells is None else cells
    mark, position = _Mark(table, field), table.columns[field].position
    joined = "".join(cells)
    typed = _typed(table, field) if table.delimiter == SHEET else cells
    doubtful = "." in joined and any(map(_EITHER.fullmatch, typed))
    if "_" not in joined and (not doubtful or mark.of(".") == "."):
        with suppress(ValueError):
            return list(map(float, cells))
    values: list[float | None] = []
    for row, cell in enumerate(cells):
        if cell.lower() in BLANK:
            if required:
                raise InputError(f"{table.place(field, row)}: is empty")
            values.append(None)
            continue
        text = _tidy(cell)
        if (either := _EITHER.fullmatch(text)) and not isinstance(table.rows[row][position], Number):
            decimal = mark.of(either[1])
            if decimal is None:
                raise InputError(
                    f"{table.place(field, row)}: {cell!r} is ambiguous: {either[1]!r} may mark decimals or thousands; "
                    "give --decimal . or --decimal ,"
                )
        else:
            decimal = next((one for one, pattern in _WRITTEN.items() if pattern.fullmatch(text)), None)
        if decimal is None:
            advice = "; open and save the workbook, so that it stores the result" if cell.startswith("=") else ""
            raise InputError(f"{table.place(field, row)}: expected a finite number, got {cell!r:.60}{advice}")
        values.append(float(re.sub(rf"[^-+\deE{decimal}]", "", text).replace(",", ".")))
    return values


class _Mark:
    """Settles what 1.234 and 1,234 mean in one column."""

    def __init__(self, table: Table, field: str) -> None:
        self.table, self.field = table, field
        self.known: dict[str, str | None] = {}

    def of(self, sign: str) -> str | None:
        """Return the decimal mark for a number with this one sign before its last three digits."""
        if sign not in self.known:
            self.known[sign] = self._decide(sign)
        return self.known[sign]

    def _decide(self, sign: str) -> str | None:
        table, cells = self.table, _typed(self.table, self.field)
        if table.reading.decimal:
            return table.reading.decimal
        shown = _marks_shown(cells) or set().union(
            *(_marks_shown(_typed(table, field)) for field in table.columns if field not in _TEXT_FIELDS)
        )
        if shown:
            return shown.pop() if len(shown) == 1 else None
        if sign == ("," if table.delimiter == ";" else "."):
            return sign
        # Three decimals in every row is how programs write seconds. Counts and money may well be in thousands.
        counts = self.field == "priority" or SECONDS_IN.get(table.columns[self.field].unit, 1) < 1
        if not counts and len(cells) > 1 and all(sign in cell for cell in cells if cell):
            table.note(f"took {sign!r} for the decimal mark in {table.columns[self.field].header!r}; see --decimal")
            return sign
        return None


def _typed(table: Table, field: str) -> list[str]:
    """Return a field's cells but for a workbook's true numbers."""
    position = table.columns[field].position
    return [row[position].strip() for row in table.rows if not isinstance(row[position], Number)]


def _marks_shown(cells: list[str]) -> set[str]:
    """Return the decimal marks of the cells that can be read in only one way."""
    joined = "".join(cells)
    if "," not in joined and "." not in joined:
        return set()
    shown = set()
    for cell in cells[:: len(cells) // 20_000 + 1]:
        fits = [mark for mark, pattern in _WRITTEN.items() if pattern.fullmatch(cell[:400])]
        if len(fits) == 1:
            shown.add(fits[0])
    return shown


def unit_of(table: Table, field: str, known: dict[str, float]) -> float:
    """Return the factor of the unit in a field's header."""
    unit = table.columns[field].unit.removeprefix("in ").rstrip(".")
    if unit not in known and unit != "optional":
        raise InputError(
            f"{table.place(field, None)}: the unit {unit!r} is not known here; change the header, "
            f"or leave the column out with --column {field}="
        )
    return known.get(unit, 1.0)


def lengths(table: Table, field: str, required: bool = False) -> list[float | None]:
    """Return lengths of time in seconds. A cell is a number in the header's unit, `90 s` or `0:01:30`."""
    cells, unit = table.cells(field), table.columns[field].unit
    clock = re.fullmatch(r"(h+:)?m+:s+(\.[s0f]+)?", unit)
    factors = [1.0 if clock else unit_of(table, field, SECONDS_IN)] * len(cells)
    written: dict[int, float] = {}
    if re.search("[:a-zA-Z]", "".join(cells)):
        for row, cell in enumerate(cells):
            if match := _CLOCK.fullmatch(cell):
                if match[1] is None and not (clock and clock[1] is None):
                    raise InputError(f"{table.place(field, row)}: {cell!r} is ambiguous; write h:mm:ss or seconds")
                written[row] = int(match[1] or 0) * 3600 + int(match[2]) * 60 + float(match[3].replace(",", "."))
                cells[row] = "0"
            elif (match := _WITH_UNIT.fullmatch(cell[:100].lower())) and match[2] in SECONDS_IN:
                cells[row], factors[row] = match[1], SECONDS_IN[match[2]]
    values = numbers(table, field, required, cells)
    if set(factors) != {1.0}:
        values = [value and value * factor for value, factor in zip(values, factors, strict=True)]
    for row, seconds in written.items():
        values[row] = seconds
    return values
