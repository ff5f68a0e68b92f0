"""Write a file so that a kill or a full disk leaves the earlier one whole."""

import errno
import os
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

from sdsp_fast.errors import InputError

FilePath = str | os.PathLike[str]

_STREAMS = {"/dev/stdout": "/dev/fd/1", "/dev/stderr": "/dev/fd/2"}


def file_name(path: object, argument: str = "path") -> str:
    """Return a public function's path argument as text."""
    name = os.fsdecode(path) if isinstance(path, str | os.PathLike) else ""
    if not name or "\0" in name:
        raise InputError(f"{argument}: expected the name of a file, got {path!r:.80}")
    return name


@contextmanager
def atomic_write(path: FilePath, binary: bool = False) -> Iterator[IO[Any]]:
    """Give a file that replaces `path` once the block has ended well. Text is UTF-8, with line ends as written.

    A symbolic link is followed, and an earlier file keeps its permissions. Devices and pipes cannot be
    replaced, so they are written directly. An `OSError` names `path`, never the temporary file.
    """
    name = file_name(path)
    how: dict[str, Any] = {"mode": "wb"} if binary else {"mode": "w", "encoding": "utf-8", "newline": ""}
    try:
        earlier = None
        with suppress(FileNotFoundError):
            earlier = os.stat(name)
        # /dev/stdout may be redirected to a regular file, which must be neither replaced nor truncated.
        stream = re.fullmatch(r"/(?:dev|proc/self)/fd/(\d+)", _STREAMS.get(name, name))
        if stream or (earlier and not stat.S_ISREG(earlier.st_mode)):
            with open(os.dup(int(stream[1])) if stream else name, **how) as file:
                yield file
        elif earlier and not os.access(name, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        elif not os.path.basename(name):
            raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR))
        else:
            with _replacing(os.path.realpath(name), earlier, how) as file:
                yield file
    except OSError as error:
        if error.errno is not None and (error.filename is None or str(error.filename).endswith(".partial")):
            raise OSError(error.errno, error.strerror, name) from None
        raise


@contextmanager
def _replacing(target: str, earlier: os.stat_result | None, how: dict[str, Any]) -> Iterator[IO[Any]]:
    folder, base = os.path.split(target)
    temporary = os.path.join(folder, f".{base[:40]}.{os.urandom(6).hex()}.partial")
    # Not `tempfile`: its files are private, and finding the umask to undo that means changing it.
    flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
    descriptor = os.open(temporary, flags, 0o600 if earlier else 0o666)
    try:
        with open(descriptor, **how) as file:
            yield file
            file.flush()
            os.fsync(descriptor)
        if earlier:
            with suppress(OSError, AttributeError):  # only root may give a file away, and Windows has no chown
                os.chown(temporary, -1, earlier.st_gid)
                os.chown(temporary, earlier.st_uid, -1)
            with suppress(PermissionError):  # some file systems have no modes
                os.chmod(temporary, stat.S_IMODE(earlier.st_mode))
        os.replace(temporary, target)
    except BaseException:
        with suppress(OSError):
            os.unlink(temporary)
        raise
