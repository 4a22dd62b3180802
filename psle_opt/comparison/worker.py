"""The inside of a worker process. Requests and answers are pickles on its standard streams."""

import math
import numbers
import os
import pickle
import queue
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

from psle_opt.comparison.plan import Contender, Trial
from psle_opt.core.errors import InputError, VerificationError
from psle_opt.solvers import BACKENDS
from psle_opt.solving.api import solve

Outcome = dict[str, Any]


def serve() -> None:
    """Answer each request, a function and its argument, until standard input closes."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a solver that prints cannot garble an answer
    # Windows blocks a library that is being loaded while a thread waits on standard input.
    stream = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(stream, requests), daemon=True).start()
    while True:
        function, argument = requests.get()
        try:
            outcome = function(argument)
        except InputError as error:
            outcome = {"status": "skipped", "message": str(error)}
        except VerificationError as error:
            outcome = {"status": "invalid", "message": str(error)}
        except Exception as error:
            outcome = {"status": "crashed", "message": f"{type(error).__name__}: {error}"}
        pickle.dump(outcome, answers)
        answers.flush()


def _listen(stream: BinaryIO, requests: "queue.SimpleQueue[Any]") -> None:
    """Queue the requests. If the parent dies, end the process, even in the middle of a solve."""
    try:
        while True:
            requests.put(pickle.load(stream))
    except Exception as error:
        print(f"{type(error).__name__}: {error}", file=sys.stderr, flush=True)
    finally:
        os._exit(1)


def warm_up(contender: Contender) -> Outcome:
    """Import and compile the backend, and have it check its options."""
    name, options = contender.backend.name, contender.options
    BACKENDS[name] = contender.backend  # it may be the user's own
    try:
        solve([3, 4, 6, 2, 6, 9, 7], -1, name, time_limit=1, check=False, options=options)
    except InputError:  # every backend takes one job, so a second refusal is about the options
        solve([1], -1, name, time_limit=1, check=False, options=options)
    return {}


def measure(trial: Trial) -> Outcome:
    """Solve, and return the fields of the run that the solve decides."""
    with suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")  # Linux forgets the peak so far
    result = solve(
        trial.instance.times,
        trial.instance.curve,
        trial.contender.backend.name,
        min_part=trial.instance.min_part,
        time_limit=trial.blank.time_limit,
        threads=trial.blank.threads,
        check=False,
        options=trial.contender.options,
    )
    stats = {str(name): _plain(value) for name, value in result.stats.items()}
    nodes = stats.pop("nodes", None)
    return {
        "status": result.status.value,
        "makespan": float(result.makespan),
        "lower_bound": float(result.lower_bound),
        "runtime": round(result.runtime, 7),
        "nodes": int(nodes) if isinstance(nodes, int | float) else None,
        "peak_memory": _peak_memory(),
        "stats": stats,
    }


def _plain(value: object) -> object:
    """A backend's counter in a form that JSON holds."""
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, numbers.Integral):
        return int(value)
    return float(value) if isinstance(value, numbers.Real) and math.isfinite(value) else str(value)


def _peak_memory() -> int | None:
    with suppress(OSError):
        for line in Path("/proc/self/status").read_text().splitlines():
            if line.startswith("VmHWM:"):
                return int(line.split()[1]) * 1024
    if sys.platform == "win32":
        return None
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else peak * 1024
