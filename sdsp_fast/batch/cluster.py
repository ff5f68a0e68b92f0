"""Run a batch on a Dask cluster, and name the cause where Dask would wait for ever or only log it."""

import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from sdsp_fast.batch.dispatch import POLL, Answer, Item, Outcomes, Work, on_executor
from sdsp_fast.errors import SolverError


class LostSchedulerError(SolverError):
    """The connection ended during the batch."""


def client_of(executor: Any) -> Any:
    """Return the Dask client that this is, or whose executor it is; or else None."""
    client = getattr(executor, "_client", executor)
    return client if hasattr(client, "run_on_scheduler") else None


def on_cluster(
    client: Any,
    executor: Any,
    work: Work[Item, Answer],
    items: Iterable[Item | Exception],
    options: Mapping[str, Any],
    note: Callable[[str], None] = lambda _: None,
) -> Outcomes[Answer]:
    """Check the cluster, then do as `on_executor` does.

    Raises:
        SolverError: The scheduler or a worker lacks this package, and nothing was sent.
        LostSchedulerError: The outcomes so far are all that there will be.
    """
    connection = client.scheduler_comm
    address = getattr(client.scheduler, "address", "an unknown address")
    lost = f"lost the connection to the Dask scheduler at {address}"

    def check() -> None:
        # A client may reconnect, but its tasks are gone by then.
        if client.status != "running" or client.scheduler_comm is not connection or connection.closed():
            raise LostSchedulerError(lost)

    check()
    probe = _make_probe()
    try:
        _refuse({f"the Dask scheduler at {address}": client.run_on_scheduler(probe)})
        if not client.nthreads():
            note(f"Waiting for a worker to join {address}")
            first = client.submit(probe, pure=False)  # a cluster that scales itself starts one only for a task
            while not first.done():
                time.sleep(POLL)
                check()
        answers = client.run(probe, on_error="return")
    except OSError as error:
        raise LostSchedulerError(lost) from error
    _refuse({f"the Dask worker at {name}": fault for name, fault in answers.items()})
    yield from on_executor(executor, work, items, options, check)


def _make_probe() -> Callable[[], str]:
    """Return a function that says what is amiss where it runs. Being inner, it is sent whole and needs no package."""
    module = __name__

    def version() -> str | None:
        from importlib import metadata

        try:
            return metadata.version("sdsp-fast")
        except metadata.PackageNotFoundError:  # it runs from its sources
            return None

    ours = version()

    def probe() -> str:
        from importlib import import_module

        try:
            import_module(module)
        except Exception as error:
            older = getattr(error, "name", None) == module
            return "has an older sdsp-fast" if older else f"cannot import sdsp_fast ({error})"
        theirs = version()
        return f"has sdsp-fast {theirs}, not {ours}" if ours and theirs and theirs != ours else ""

    return probe


def _refuse(faults: Mapping[str, object]) -> None:
    """A worker whose answer is an exception has died, and Dask does without it."""
    unfit = sorted(f"{who} {fault}" for who, fault in faults.items() if fault and isinstance(fault, str))
    if unfit:
        more = f", and {len(unfit) - 1} more cannot serve" if len(unfit) > 1 else ""
        raise SolverError(f"{unfit[0]}{more}; install this version of sdsp-fast on the scheduler and on every worker")
