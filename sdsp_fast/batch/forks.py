"""Run numbered jobs in forked copies of this process.

A solve of a few milliseconds spends too much of them in Python for threads to scale, and a fresh interpreter takes
a second to load the kernels. A fork has them already, and the instances too, and needs no `__main__` guard. The
standard library's process pool is not used because one dead worker fails all its jobs, and it cannot stop a job.
"""

import gc
import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, suppress
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess
from typing import Generic, TypeVar

from sdsp_fast.errors import SolverError

Answer = TypeVar("Answer")

_TICKET_BYTES = 2
_MOST_TICKETS = 2048
"""As many as fit in the smallest pipe."""
_HEADER_BYTES = 8
"""Each pickled answer comes after its size."""
_PIPE_BYTES = 2**16


def can_fork() -> bool:
    """Tell whether a fork is safe: no other thread can hold a lock, and this process is not some pool's worker."""
    return sys.platform == "linux" and threading.active_count() == 1 and multiprocessing.parent_process() is None


def in_forks(
    job: Callable[[int], Answer], count: int, processes: int, *, eager: bool
) -> Generator[tuple[int, Answer | Exception], None, None]:
    """Yield each number below `count` with its job's answer. Closing the generator stops the rest.

    If `eager`, each answer comes as soon as it is ready. If not, this process is one of the workers and collects
    answers between its own jobs, which costs a short job far less than waking for each.
    """
    unanswered = set(range(count))

    def run(groups: Sequence[Sequence[int]], eager: bool) -> Iterator[tuple[int, Answer]]:
        with closing(_Crew(job, groups, eager)) as crew:
            for number, answer in crew.answers(processes):
                unanswered.remove(number)
                yield number, answer

    if count and not eager:
        size = -(-count // _MOST_TICKETS)
        yield from run([range(count)[first : first + size] for first in range(0, count, size)], False)
    left = sorted(unanswered)  # all the jobs, or those that a dead worker held
    for first in range(0, len(left), _MOST_TICKETS):
        yield from run([[number] for number in left[first : first + _MOST_TICKETS]], True)
    for number in sorted(unanswered):
        yield number, SolverError("the worker process was killed or could not start, perhaps for lack of memory")


class _Crew(Generic[Answer]):
    """Workers that draw the next group of jobs from one pipe of tickets, so that none idles while jobs wait."""

    def __init__(self, job: Callable[[int], Answer], groups: Sequence[Sequence[int]], eager: bool) -> None:
        self.job, self.groups, self.eager = job, groups, eager
        self.workers: dict[int, tuple[BaseProcess, bytearray]] = {}
        """By the pipe that it answers on, each worker and what has come of its next answers."""
        self.spares = len(groups) if eager else 0
        self.tickets, inlet = os.pipe()
        with open(inlet, "wb") as file:
            file.write(b"".join(ticket.to_bytes(_TICKET_BYTES) for ticket in range(len(groups))))

    def answers(self, processes: int) -> Iterator[tuple[int, Answer]]:
        """Run the jobs. Those that die with a worker give no answer."""
        for _ in range(processes if self.eager else processes - 1):
            self._hire()
        if not self.eager:
            for answer in self._draw():
                yield answer
                yield from self._collect()
        while self.workers:
            wait(list(self.workers))
            yield from self._collect()

    def close(self) -> None:
        """Stop all workers."""
        for process, _ in self.workers.values():
            process.kill()
        for pipe in list(self.workers):
            self._dismiss(pipe)
        os.close(self.tickets)

    def _draw(self) -> Iterator[tuple[int, Answer]]:
        while ticket := os.read(self.tickets, _TICKET_BYTES):
            for number in self.groups[int.from_bytes(ticket)]:
                yield number, self.job(number)

    def _collect(self) -> Iterator[tuple[int, Answer]]:
        """Yield the answers that have come, without waiting, and replace the workers that died."""
        for pipe, (_, inbox) in list(self.workers.items()):
            try:
                received = os.read(pipe, _PIPE_BYTES)
            except BlockingIOError:
                continue
            inbox += received
            while len(inbox) >= (end := _HEADER_BYTES + int.from_bytes(inbox[:_HEADER_BYTES])):
                yield pickle.loads(inbox[_HEADER_BYTES:end])
                del inbox[:end]
            if not received and self._dismiss(pipe) and self.spares:
                self.spares -= 1
                self._hire()

    def _hire(self) -> None:
        """Start a worker, if the system allows one more."""
        outlet, inlet = os.pipe()
        os.set_blocking(outlet, False)
        process = multiprocessing.get_context("fork").Process(target=self._work, args=(outlet, inlet), daemon=True)
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})  # inherited: Ctrl-C is the caller's alone
        try:
            process.start()
            self.workers[outlet] = process, bytearray()
        except OSError:
            os.close(outlet)
        finally:
            os.close(inlet)
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def _dismiss(self, pipe: int) -> bool:
        """Clear up after a worker that has ended, and tell whether it died."""
        process, _ = self.workers.pop(pipe)
        os.close(pipe)
        process.join()
        return bool(process.exitcode)

    def _work(self, outlet: int, inlet: int) -> None:
        for pipe in (outlet, *self.workers):  # so that the caller's death breaks the pipes
            os.close(pipe)
        gc.freeze()  # a collection would copy every page of the caller's objects
        os.set_blocking(inlet, self.eager)  # a caller that is busy with a long job must not hold this worker up
        outbox = bytearray()

        def send() -> None:
            with suppress(BlockingIOError):
                while outbox:
                    del outbox[: os.write(inlet, outbox)]

        with suppress(BrokenPipeError):
            for answer in self._draw():
                data = pickle.dumps(answer, pickle.HIGHEST_PROTOCOL)
                outbox.extend(len(data).to_bytes(_HEADER_BYTES) + data)
                send()
            os.set_blocking(inlet, True)
            send()
