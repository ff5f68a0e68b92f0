"""The one place where files are opened for reading and decoded."""

import codecs
import os
import re
import warnings
from collections.abc import Iterable
from itertools import islice

from sdsp_fast.documents.rows import check_rows
from sdsp_fast.errors import InputError, InputWarning

MAX_BYTES = 2**30

_ZIP = b"PK\x03\x04"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = {
    b"\xd0\xcf\x11\xe0": "an old .xls or password-protected workbook; save it as .xlsx or CSV",
    b"\x1f\x8b": "compressed with gzip; unpack it first",
    _ZIP: "a workbook or zip archive, where text is expected",
    b"%PDF-": "a PDF; export the data as text or CSV",
    b"{\\rtf": "rich text; save it as plain text",
}


def warn_of(notes: Iterable[str]) -> None:
    """Issue a reading's notes as warnings, from the line that called the public function."""
    for note in notes:
        warnings.warn(note, InputWarning, stacklevel=3)


def without_advice(message: str) -> str:
    """Cut off the advice to give an option. Those options are for the instance, and do not reach a schedule."""
    return re.sub(r"[;,.] [^;,.]* --[a-z]+\b.*", "", message)


def read_bytes(name: str) -> bytes:
    """Return a file's content, or refuse it for its size before reading it."""
    chunks, size = [], 0
    try:
        with open(name, "rb") as file:
            stated = os.fstat(file.fileno()).st_size
            while max(size, stated) <= MAX_BYTES and (chunk := file.read(max(stated, 2**16))):  # pipes state no size
                chunks.append(chunk)
                size += len(chunk)
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror}") from error
    if max(size, stated) > MAX_BYTES:
        raise InputError(f"{name}: the file is too large; the limit is {MAX_BYTES:,} bytes")
    return b"".join(chunks)


def is_workbook(data: bytes) -> bool:
    """Whether a file is a zip archive, as an xlsx workbook is."""
    return data.startswith(_ZIP)


def check_lines(text: str, name: str) -> None:
    """Refuse text with more lines than the limit on rows, before any is parsed."""
    check_rows(max(text.count("\n"), text.count("\r")) - 1, name)


def decode(data: bytes, name: str, notes: list[str], encoding: str | None = None) -> str:
    """Return a file's text. What the file shows of its encoding comes first, then `encoding`, then Windows-1252."""
    for start, what in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(f"{name}: the file is {what}")
    shown = next((codec for mark, codec in _MARKS if data.startswith(mark)), None) or _wide(data[:400])
    try:
        text = data.decode(shown or "utf-8")
    except UnicodeDecodeError:
        codec = shown or encoding or ("utf-8" if _mostly_utf8(data) else "cp1252")
        try:
            text = data.decode(codec)
        except UnicodeError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            advice = "" if shown else "; mend that line, or name the file's encoding with --encoding"
            raise InputError(f"{name}, line {line}: is not {codec} text{advice}") from None
        if not encoding and (word := re.search(r"[^\x00-\x7f]\w{0,20}", text)):
            sample = re.split(r"\W", text[max(word.start() - 20, 0) : word.start()])[-1] + word[0]
            notes.append(f"{name}: is not UTF-8, so was read as Windows-1252; if {sample!r} is wrong, give --encoding")
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{name}, line {line}: has a NUL character, so the file is damaged or is not text")
    if not text or text.isspace():
        raise InputError(f"{name}: the file is empty")
    return text


def _mostly_utf8(data: bytes) -> bool:
    """Tell UTF-8 with a stray byte, which a code page would garble throughout, from text in a code page."""
    text = data.decode("utf-8", "replace")
    strays = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - strays >= strays


def _wide(head: bytes) -> str | None:
    """Recognise UTF-16 without a byte-order mark by where its zero bytes fall."""
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def listing(names: Iterable[str], most: int = 8) -> str:
    """Quote names for a message."""
    remaining = iter(names)
    shown = ", ".join(f"{name!r:.60}" for name in islice(remaining, most))
    more = sum(1 for _ in remaining)
    return f"{shown} and {more} more" if more else shown


def counted(count: int, noun: str) -> str:
    """Return `1 image` or `2 images`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
