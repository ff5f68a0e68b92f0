"""From a file that holds one table to its rows, whether it is text, a workbook, JSON or KML."""

from sdsp_fast.errors import InputError
from sdsp_fast.formats.json_text import load_json, looks_like_json
from sdsp_fast.formats.reading import Reading
from sdsp_fast.formats.tables.finding import FULL_HEADER, has_header, header_score
from sdsp_fast.formats.tables.headers import Layout
from sdsp_fast.formats.tables.kml import from_kml
from sdsp_fast.formats.tables.raw import RawTable, split_text
from sdsp_fast.formats.tables.records import Records, from_json
from sdsp_fast.formats.tables.table import Table
from sdsp_fast.formats.tables.workbook import Workbook
from sdsp_fast.formats.text import decode, is_workbook
from sdsp_fast.formats.xml_text import load_xml, looks_like_xml


def open_table(data: bytes, name: str, layout: Layout, reading: Reading) -> Table:
    """Read a file that holds one table."""
    content = open_rows(data, name, layout, reading)
    return Table(content.table() if isinstance(content, Records) else content, layout, reading)


def open_rows(data: bytes, name: str, layout: Layout, reading: Reading) -> RawTable | Records:
    """Return a file's rows or records; of a workbook, those of the first sheet that has the header."""
    if not is_workbook(data):
        return rows_of_text(decode(data, name, reading.notes, reading.encoding), name, layout, reading)
    book = Workbook(data, name, reading.tell)
    fits = (title for title in book.visible if has_header(book.head(title, 100), layout, reading))
    return book.raw(next(fits, book.titles[0]))


def rows_of_text(text: str, name: str, layout: Layout, reading: Reading) -> RawTable | Records:
    """Return the rows or records of decoded text."""
    if looks_like_json(text):
        return json_records(load_json(text, name), name, layout, reading)
    if not looks_like_xml(text):
        return split_text(text, name, lambda row: header_score(row, layout, reading), reading.tell)
    root = load_xml(text, name)
    if root.tag != "kml":
        raise InputError(f"{name}: is XML with the root <{root.tag:.60}>, which is not read as {layout.noun}s")
    return from_kml(root, name, reading.notes)


def json_records(document: object, name: str, layout: Layout, reading: Reading) -> Records:
    """Return the list in a document whose keys suit a layout."""
    return from_json(document, name, lambda keys: header_score(keys, layout, reading) >= FULL_HEADER, reading.notes)
