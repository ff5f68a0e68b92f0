"""Let Ctrl-C end the `sdsp` command quietly while it is still importing.

The package's `__init__` runs before any code of the command, so it imports this first. Other programs are left alone.
"""

import os
import signal
import sys
from contextlib import suppress

INTERRUPTED = 130


def _leave(*_: object) -> None:
    os._exit(INTERRUPTED)  # an exception could be caught, or turned into another, by the module being imported


def finish() -> None:
    """Give Ctrl-C its usual meaning again."""
    if signal.getsignal(signal.SIGINT) is _leave:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _is_the_command() -> bool:
    program = sys.argv[0] if sys.argv else ""
    if program == "-m":  # as it is while Python looks for the module
        return sys.orig_argv[-len(sys.argv) :][:1] in ([__package__], [f"-m{__package__}"])
    return os.path.basename(program) in ("sdsp", "sdsp.exe")


if _is_the_command() and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
    with suppress(ValueError):  # not on the main thread
        signal.signal(signal.SIGINT, _leave)
