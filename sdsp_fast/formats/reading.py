"""The caller's choices for one reading, and the notes that it leaves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from sdsp_fast.errors import InputError, suggestion
from sdsp_fast.formats.text import listing

TIME_FORMATS = ("dmy", "mdy", "seconds", "unix", "spreadsheet")


@dataclass
class Reading:
    """The options of `read` that settle what a file leaves open."""

    satellite: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    time_format: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheets: Mapping[str, str | None] = field(default_factory=dict)
    """The workbook sheet for `images` and for `windows`."""

    notes: list[str] = field(default_factory=list)
    """What was assumed or left out."""
    fields: set[str] = field(default_factory=set)
    """The keys that `columns` could have had for the tables read."""
    mapped: set[str] = field(default_factory=set)
    """The keys of `columns` that some table had a use for."""
    satellite_found: bool = False
    other_satellites: list[str] = field(default_factory=list)
    """A message for each file whose only satellite is not the one asked for."""

    def __post_init__(self) -> None:
        if self.time_format not in (None, *TIME_FORMATS):
            raise InputError(f"time_format: expected one of {', '.join(TIME_FORMATS)}, got {self.time_format!r}")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal: expected '.' or ',', got {self.decimal!r}")
        if not isinstance(self.columns, Mapping) or not all(
            isinstance(text, str) for pair in self.columns.items() for text in pair
        ):
            raise InputError(f"columns: expected a mapping such as {{'priority': 'Score'}}, got {self.columns!r}")
        if self.encoding is not None:
            try:
                b"a".decode(self.encoding, "ignore")
            except (LookupError, TypeError, ValueError):
                raise InputError(f"encoding: {self.encoding!r} is unknown; try cp1252, cp1251 or gbk") from None

    def choose_satellite(self, of_rows: Sequence[str], name: str) -> list[int]:
        """Return the rows of the one satellite to be planned."""
        chosen = self.choose_among(list(dict.fromkeys(of_rows)), name)
        return [row for row, satellite in enumerate(of_rows) if satellite == chosen]

    def choose_among(self, satellites: Sequence[str], name: str) -> str | None:
        """Return the one satellite to be planned, of those that a file names. They are never merged."""
        known = listing(satellites, 30)
        if self.satellite is None or not satellites:
            if len(satellites) > 1:
                raise InputError(f"{name}: holds {len(satellites)} satellites; choose one with --satellite: {known}")
            return next(iter(satellites), None)
        wanted = str(self.satellite).strip()
        found = [one for one in satellites if one == wanted] or [one for one in satellites if is_called(one, wanted)]
        if len(found) == 1:
            self.satellite_found = True
            return found[0]
        message = f"{name}: --satellite {wanted!r} matches {len(found) or 'none'} of its satellites: {known}"
        if len(satellites) > 1:
            raise InputError(message)
        self.other_satellites.append(message)  # two files may well have two names for one satellite
        return satellites[0]

    def finish(self) -> None:
        """Refuse an option that matched nothing in any file."""
        if self.other_satellites and not self.satellite_found:
            raise InputError(self.other_satellites[0])
        self.notes += [f"{message}; that one was taken" for message in self.other_satellites]
        for key, header in self.columns.items():
            if self.fields and key not in self.fields:
                raise InputError(f"--column {key}={header}: unknown field; {suggestion(key, sorted(self.fields))}")
            if key not in self.mapped:
                raise InputError(f"--column {key}={header}: no table has a column {header!r}")


def is_called(satellite: str, wanted: str) -> bool:
    """Match whatever the letter case. A satellite's ARN also answers to its last part."""
    return wanted.casefold() in (satellite.casefold(), satellite.rpartition("/")[2].casefold())
