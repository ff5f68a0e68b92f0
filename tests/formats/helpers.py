import warnings
from datetime import UTC, datetime

import sdsp_fast as sdsp
from sdsp_fast import InputWarning


def utc(*fields):
    return datetime(*fields, tzinfo=UTC).timestamp()


def noted(function, *arguments, **options):
    """Return a call's value and the text of its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        value = function(*arguments, **options)
    return value, "\n".join(str(one.message) for one in caught if one.category is InputWarning)


def read_images(path, **options):
    """Return the rows of a file of images, and the notes on it."""
    nothing = path.with_name("no-windows.json")
    nothing.write_text("[]")
    instance, notes = noted(sdsp.read, images=path, windows=nothing, min_segment=1, **options)
    return instance.to_dict()["images"], notes.replace(f"{nothing}: lists no windows", "").strip()


def read_windows(path, **options):
    """Return the rows of a file of windows, and the notes on it."""
    instance, notes = noted(sdsp.read, windows=path, **options)
    return instance.to_dict()["windows"], notes


def column(rows, key):
    return [row.get(key) for row in rows]
