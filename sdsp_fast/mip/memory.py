"""How much memory a model may take."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

_ASSUMED = 8 * 2**30
_MEMBERSHIP = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")


def memory_limit() -> int:
    """Return the least of the machine's memory, its control groups' and this process's own limit, in bytes."""
    if os.name != "posix":
        return _ASSUMED
    import resource

    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"), resource.getrlimit(resource.RLIMIT_AS)[0]]
    for path in _limit_files():
        with suppress(OSError, ValueError):  # no such file, or it says "max"
            limits.append(int(path.read_text()))
    return min(limit for limit in limits if limit > 0)


def _limit_files() -> Iterator[Path]:
    """A container's limit is at the root of what it sees. A service's or a job's is in its group or above."""
    groups = {PurePosixPath()}
    with suppress(OSError, ValueError):
        for line in os.fsdecode(_MEMBERSHIP.read_bytes()).splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or "memory" in controllers.split(","):
                group = PurePosixPath(path.lstrip("/"))
                groups.update((group, *group.parents))
    for group in groups:
        yield _GROUPS / group / "memory.max"  # version 2
        yield _GROUPS / "memory" / group / "memory.limit_in_bytes"  # version 1
