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
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any, Generic, TypeVar

from sdsp_fast.errors import SolverError

Answer = TypeVar("Answer")

_TICKET_BYTES = 2
_MOST_TICKETS = 2048
"""As many as fit in the smallest pipe."""


def can_fork() -> bool:
    """Tell whether a fork is safe: no other thread can hold a lock, and this process is not some pool's worker."""
    return sys.platform == "linux" and threading.active_count() == 1 and multiprocessing.parent_process() is None


def in_forks(
    job: Callable[[int], Answer], count: int, processes: int, *, eager: bool
) -> Generator[tuple[int, Answer | Exception], None, None]:
    """Yield each number below `count` with its job's answer. Closing the generator stops the rest.

    If `eager`, each answer comes as soon as it is ready. If not, this process is one of the workers and the others
    report once, at the end, which costs a short job far less.
    """
    unanswered = set(range(count))
    if count and not eager:
        size = -(-count // _MOST_TICKETS)
        with closing(
            _Crew(job, [range(count)[first : first + size] for first in range(0, count, size)], eager)
        ) as crew:
            for number, answer in crew.answers(processes):
                unanswered.remove(number)
                yield number, answer

    # After a round that was not eager, what is left is what a dead worker held.
    left = sorted(unanswered)
    for first in range(0, len(left), _MOST_TICKETS):
        with closing(_Crew(job, [[number] for number in left[first : first + _MOST_TICKETS]], True)) as crew:
            for number, answer in crew.answers(processes):
                unanswered.remove(number)
                yield number, answer
    for number in sorted(unanswered):
        yield number, SolverError("the worker process was killed or could not start, perhaps for lack of memory")


class _Crew(Generic[Answer]):
    """Workers that draw the next group of jobs from one pipe of tickets, so that none idles while jobs wait."""

    def __init__(self, job: Callable[[int], Answer], groups: Sequence[Sequence[int]], eager: bool) -> None:
        self.job, self.groups, self.eager = job, groups, eager
        self.workers: dict[Connection, BaseProcess] = {}
        self.tickets, inlet = os.pipe()
        with open(inlet, "wb") as file:
            file.write(b"".join(ticket.to_bytes(_TICKET_BYTES) for ticket in range(len(groups))))

    def answers(self, processes: int) -> Iterator[tuple[int, Answer]]:
        """Run the jobs. A worker that dies is replaced, and its unreported jobs give no answer."""
        for _ in range(processes if self.eager else processes - 1):
            self._hire()
        if not self.eager:
            yield from self._draw()
        deaths = 0
        while self.workers:
            ready: list[Any] = wait(list(self.workers))
            for pipe in ready:
                try:
                    report = pipe.recv()
                except (EOFError, OSError):
                    if self._dismiss(pipe) and self.eager and deaths < len(self.groups):
                        deaths += 1
                        self._hire()
                else:
                    yield from report

    def close(self) -> None:
        """Stop all workers."""
        for process in self.workers.values():
            process.kill()
        for pipe in list(self.workers):
            self._dismiss(pipe)
        os.close(self.tickets)

    def _draw(self) -> Iterator[tuple[int, Answer]]:
        while ticket := os.read(self.tickets, _TICKET_BYTES):
            for number in self.groups[int.from_bytes(ticket)]:
                yield number, self.job(number)

    def _hire(self) -> None:
        """Start a worker, if the system allows one more."""
        receiver, sender = multiprocessing.Pipe(duplex=False)
        arguments = receiver, sender, os.getpid()
        process = multiprocessing.get_context("fork").Process(target=self._work, args=arguments, daemon=True)
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})  # inherited: Ctrl-C is the caller's alone
        try:
            with suppress(OSError), sender:
                process.start()
                self.workers[receiver] = process
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def _dismiss(self, pipe: Connection) -> bool:
        """Clear up after a worker that has ended, and tell whether it died."""
        process = self.workers.pop(pipe)
        pipe.close()
        process.join()
        return bool(process.exitcode)

    def _work(self, receiver: Connection, sender: Connection, caller: int) -> None:
        for end in (receiver, *self.workers):  # so that the caller's death breaks the pipes
            end.close()
        gc.freeze()  # a collection would copy every page of the caller's objects
        report = []
        with suppress(BrokenPipeError):
            for answer in self._draw():
                report.append(answer)
                if self.eager or os.getppid() != caller:
                    sender.send(report)
                    report.clear()
            sender.send(report)
