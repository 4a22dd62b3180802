"""Running trials on a Dask cluster.

Each Dask worker hands its trials to worker processes of its own, as a local comparison does. So
a solver that crashes or hangs is recorded in the same way, and never takes a Dask worker along.
"""

import time
import warnings
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import replace
from typing import Any

from psle_opt.comparison.plan import Trial
from psle_opt.comparison.processes import Pool
from psle_opt.comparison.runs import Run
from psle_opt.core.errors import InputError, SolverError
from psle_opt.core.values import show
from psle_opt.extras import require

_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.02
_PATIENCE_SECONDS = 1.0  # between two counts of the workers

_pool = Pool()  # used on Dask's workers only


def run_on_cluster(trials: Sequence[Trial], address: str) -> Generator[Run, None, None]:
    """Yield the runs as they end."""
    distributed = require("distributed", "dask")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {show(address)}: {error}") from None
    with client:
        futures = {  # earlier trials go first, so that workers seldom change backend
            client.submit(_run_trial, trial, pure=False, priority=-place): trial
            for place, trial in enumerate(trials)
        }
        try:
            for future in _watching(distributed.as_completed(futures, loop=client.loop), client):
                try:
                    yield future.result()
                except distributed.KilledWorker:
                    message = "every Dask worker that tried it died"
                    yield replace(futures[future].blank, status="crashed", message=message)
                except (CancelledError, OSError) as error:
                    cause = str(error).partition("\n")[0]
                    raise SolverError(f"the Dask cluster dropped a run: {cause}") from error
        finally:
            if client.status == "running":
                with suppress(OSError):
                    client.cancel(list(futures))
                    client.run(_close_idle_workers, on_error="ignore")


def _watching(ending: Any, client: Any) -> Iterator[Any]:
    """Yield the futures as they end, and warn whenever the cluster is left with no worker.

    That is no error: a cluster may start its workers only when there is work.
    """
    had_workers, checked = True, time.monotonic()
    while not ending.is_empty():
        if ending.has_ready():
            yield next(ending)
            continue
        time.sleep(_POLL_SECONDS)
        if time.monotonic() - checked > _PATIENCE_SECONDS:
            try:
                has_workers = bool(client.nthreads())
            except (OSError, RuntimeError, AttributeError) as error:  # as Dask fails when closed
                raise SolverError(f"the Dask scheduler stopped answering: {error}") from error
            if had_workers and not has_workers:
                address = client.scheduler.address
                warnings.warn(
                    f"the Dask scheduler at {address} has no workers, so the comparison waits; "
                    f"start one with: dask worker {address}",
                    stacklevel=2,
                )
            had_workers, checked = has_workers, time.monotonic()


def _run_trial(trial: Trial) -> Run:
    return _pool.run(trial)


def _close_idle_workers() -> None:
    _pool.close_idle()
