"""The software and hardware in use, for bug reports and saved comparisons."""

import os
import platform
from contextlib import suppress
from pathlib import Path

_LIBRARIES = ("psle-opt", "numpy", "numba", "ortools", "highspy", "pulp")
_EXTRAS = ("matplotlib", "python-calamine", "distributed")


def show_versions() -> None:
    """Print the versions of psle_opt, Python and the libraries, and describe the machine."""
    for name, value in (environment() | _versions(_EXTRAS)).items():
        print(f"{name:<16} {value}")


def environment() -> dict[str, str]:
    """Everything that a solver's speed depends on. No library is imported."""
    return _versions(_LIBRARIES) | {
        "python": platform.python_version(),
        "system": f"{platform.system()} {platform.machine()}",
        "processor": _processor(),
        "cores": str(cores()),
        "memory": _memory(),
    }


def _versions(names: tuple[str, ...]) -> dict[str, str]:
    from importlib import metadata  # slow to import

    versions = dict.fromkeys(names, "not installed")
    for name in names:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions


def _processor() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or "unknown"


def cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _memory() -> str:
    try:
        return f"{os.sysconf('SC_PAGE_SIZE') * os.sysconf('SC_PHYS_PAGES') / 2**30:.0f} GiB"
    except (AttributeError, ValueError, OSError):
        return "unknown"
