"""XML, read without entities or network access, and within limits."""

from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from sdsp_fast.errors import InputError

MAX_CHARACTERS = 2**28
MAX_ELEMENTS = 5_000_000
MAX_DEPTH = 100


def looks_like_xml(text: str) -> bool:
    """Whether text opens with a declaration, a comment or a tag. A title such as `<Plan>` has no end tag."""
    head = text[:4096].lstrip()
    tagged = head[:1] == "<" and head[1:2].isalpha() and ("xmlns" in head or "</" in head or "/>" in head)
    return head.startswith(("<?", "<!")) or tagged


def safe_parser(name: str) -> Any:
    """Return a parser that refuses a DOCTYPE, which is the only place where entities can be defined or fetched."""

    def refuse(kind: str, *_: object) -> None:
        if kind.lower() == "html":
            raise InputError(f"{name}: is a web page, which is not read; save its table as CSV")
        raise InputError(f"{name}: is XML with a DOCTYPE, which is not read, as it could define entities; remove it")

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler = refuse
    parser.buffer_text = True
    return parser


def load_xml(text: str, name: str) -> Element:
    """Parse decoded text. Tags lose their prefixes, so a document reads the same in any namespace or none."""
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"{name}: the XML is too large; the limit is {MAX_CHARACTERS:,} characters")
    builder, parser, depth, count = TreeBuilder(), safe_parser(name), 0, 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, count
        depth, count = depth + 1, count + 1
        if depth > MAX_DEPTH or count > MAX_ELEMENTS:
            raise InputError(f"{name}: the XML is too large; the limit is {MAX_ELEMENTS:,} elements, {MAX_DEPTH} deep")
        builder.start(tag.rpartition(":")[2], attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.rpartition(":")[2])

    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, builder.data
    body = text.lstrip()
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        line = error.lineno + text.count("\n", 0, len(text) - len(body))
        hint = " (the file seems to be cut short)" * (depth > 0 and parser.ErrorByteIndex >= body.rfind("<"))
        raise InputError(f"{name}, line {line}: not valid XML: {expat.ErrorString(error.code)}{hint}") from None
    return builder.close()
