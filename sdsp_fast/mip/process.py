"""The main function of a solver's process. It reads a job from standard input and writes messages to standard output.

Both are pickles. A message is a kind, a value and the time; the last is of the kind `done` or `error`.
"""

import os
import pickle
import sys
import threading
import time
from contextlib import suppress
from typing import Any

from sdsp_fast.errors import SolverError
from sdsp_fast.mip.worker import work

_POLL = 0.05


def main() -> None:
    """Do one job."""
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a solver prints stays out of the messages
    lock = threading.Lock()

    def send(kind: str, value: Any) -> None:
        with lock:
            pickle.dump((kind, value, time.monotonic()), channel)
            channel.flush()

    job = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    try:
        send("done", work(job, send))
    except SolverError as error:
        send("error", str(error))
    except MemoryError:
        send("error", "out of memory")
    except Exception as error:  # each solver has exceptions of its own
        send("error", f"{type(error).__name__}: {error}")


def _exit_with_parent() -> None:
    """The parent holds standard input open, so its end means that nobody waits for the answer."""
    if sys.platform == "win32":
        import _winapi
        import msvcrt

        # There a waiting read holds a lock that loading a library may need (NumPy's issue 24290). A look does not wait.
        with suppress(OSError):  # the pipe is broken
            while True:
                _winapi.PeekNamedPipe(msvcrt.get_osfhandle(0))
                time.sleep(_POLL)
    else:
        os.read(0, 1)
    os._exit(1)
