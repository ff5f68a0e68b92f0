"""Run numbered jobs in forked copies of this process.

A solve of a few milliseconds spends too much of them in Python for threads to scale, and a fresh interpreter takes
a second to load the kernels. A fork has them already, and the instances too, and needs no `__main__` guard. The
standard library's process pool is not used because one dead worker fails all its jobs, and it cannot stop a job.
"""

import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator
from contextlib import suppress
from itertools import islice
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any, Generic, TypeVar

from sdsp_fast.errors import SolverError

Answer = TypeVar("Answer")

_TICKET_BYTES = 8
_TICKETS_AHEAD = 512
"""No more than fit in the smallest pipe, so that handing them out never blocks."""


def can_fork() -> bool:
    """Tell whether a fork is safe: no other thread can hold a lock, and this process is not some pool's worker."""
    return sys.platform == "linux" and threading.active_count() == 1 and multiprocessing.parent_process() is None


def in_forks(
    job: Callable[[int], Answer], count: int, processes: int
) -> Generator[tuple[int, Answer | Exception], None, None]:
    """Yield each number below `count` with its job's answer, as they finish. Closing the generator stops the rest."""
    waiting, unanswered = iter(range(count)), set(range(count))
    crew = _Crew(job)
    try:
        crew.issue(list(islice(waiting, _TICKETS_AHEAD)))
        for _ in range(processes):
            crew.hire()
        deaths = 0
        while crew.workers:
            for pipe in list(crew.workers) if len(crew.workers) == 1 else wait(list(crew.workers)):
                assert isinstance(pipe, Connection)
                try:
                    number, answer = pipe.recv()
                except (EOFError, OSError):
                    if crew.dismiss(pipe) and deaths < count:
                        deaths += 1
                        crew.hire()
                        crew.issue(list(islice(waiting, 1)))
                    continue
                crew.issue(list(islice(waiting, 1)))
                unanswered.remove(number)
                yield number, answer
    finally:
        crew.close()
    for number in sorted(unanswered):
        yield number, SolverError("the worker process was killed or could not start, perhaps for lack of memory")


class _Crew(Generic[Answer]):
    """Workers that take their next job's number from one shared pipe, so that none idles while jobs wait."""

    def __init__(self, job: Callable[[int], Answer]) -> None:
        self.job = job
        self.workers: dict[Connection, BaseProcess] = {}
        self.tickets, self.counter = multiprocessing.Pipe(duplex=False)

    def issue(self, numbers: list[int]) -> None:
        """Hand out job numbers. None at all tells the workers to leave once the pipe is empty."""
        if numbers:
            os.write(self.counter.fileno(), b"".join(number.to_bytes(_TICKET_BYTES) for number in numbers))
        else:
            self.counter.close()

    def hire(self) -> None:
        """Start a worker, if the system allows one more."""
        receiver, sender = multiprocessing.Pipe(duplex=False)
        process = multiprocessing.get_context("fork").Process(target=self._work, args=(receiver, sender), daemon=True)
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})  # inherited: Ctrl-C is the caller's alone
        try:
            with suppress(OSError), sender:
                process.start()
                self.workers[receiver] = process
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def dismiss(self, pipe: Connection) -> bool:
        """Clear up after a worker that has ended, and tell whether it died."""
        process = self.workers.pop(pipe)
        pipe.close()
        process.join()
        return bool(process.exitcode)

    def close(self) -> None:
        """Stop all workers."""
        for process in self.workers.values():
            process.kill()
        for pipe in list(self.workers):
            self.dismiss(pipe)
        self.tickets.close()
        self.counter.close()

    def _work(self, receiver: Connection, sender: "Connection[tuple[int, Any], Any]") -> None:
        for end in (receiver, self.counter, *self.workers):  # so that the caller's death ends the pipes
            end.close()
        gc.freeze()  # a collection would copy every page of the caller's objects
        with suppress(BrokenPipeError):
            while ticket := os.read(self.tickets.fileno(), _TICKET_BYTES):
                number = int.from_bytes(ticket)
                sender.send((number, self.job(number)))
