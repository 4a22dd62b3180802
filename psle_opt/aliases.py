"""Modules and names that are not where, or what, they once were.

These are the paths and names of earlier releases, which programs and pickles still use, and the two
linked folders of a clone that has no symbolic links. Importing this module makes them importable.
"""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec
from operator import attrgetter
from pathlib import Path
from types import ModuleType

MOVED = {
    "api": ["solving.api"],
    "comparison.summary": ["comparison.result", "comparison.findings"],
    "core.files": ["files.writing"],
    "core.html": ["results.html"],
    "core.loading": ["files.loading"],
    "core.restoring": ["results.restoring"],
    "core.result": ["results.result", "results.record"],
    "core.saving": ["results.saving", "results.restoring", "results.formats"],
    "core.summary": ["results.summary", "results.tables"],
    "core.text": ["files.text"],
    "crosscheck": ["solving.crosscheck"],
    "model_solving": ["solving.built_models"],
    "plotting": ["display.gantt", "display.figures"],
    "progress": ["display.progress"],
    "readers.cells.units": ["core.units"],
    "readers.delimited": ["readers.text.delimited"],
    "readers.detect": ["readers.text.detect"],
    "readers.encoding": ["readers.text.encoding"],
    "readers.layout": ["readers.tables.layout"],
    "readers.lists": ["readers.text.lists"],
    "readers.numbers": ["readers.cells.numbers"],
    "readers.table": ["readers.tables.table"],
    "readers.words": ["readers.cells.words"],
    "readers.workbook": ["readers.sheets.workbook"],
    "readers.xlsx_scan": ["readers.sheets.xlsx"],
    "report": ["display.report"],
    "running": ["solving.running", "solving.fallback"],
    "solvers.dominance": ["solvers.thesis.dominance"],
    "solvers.enumeration": ["solvers.thesis.enumeration"],
    "solvers.equal": ["solvers.thesis.equal"],
    "solvers.h1": ["solvers.thesis.h1"],
    "solvers.h2": ["solvers.thesis.h2"],
    "solvers.mcnaughton": ["solvers.thesis.mcnaughton"],
    "solvers.placing": ["solvers.thesis.placing"],
    "solvers.task": ["solvers.runtime.task"],
    "solvers.thesis_bnb": ["solvers.thesis.branch_and_bound"],
    "solvers.trees": ["solvers.thesis.trees"],
}
"""Each old module of `psle_opt`, and the modules that now hold its names."""

RENAMED = {
    ("core.team", "Pace"): "MachineType",
    ("core.timing", "time_lanes"): "time_sequences",
    ("core.team", "MachineType.weights"): "factors",
    ("core.instance", "Instance.machine_weights"): "machine_factors",
    ("core.instance", "Instance.paces"): "machine_types",
    ("core.instance", "Instance.weights"): "factors",
    ("core.instance", "_job_name"): "job_name",  # Saved pickles of instances refer to it.
}
"""Each old name, with the module that it is in, and today's name beside it."""

_LINKED = ("psle_opt.models", "psle_opt.solvers")
_PACKAGE = Path(__file__).parent


class _Aliases(MetaPathFinder, Loader):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, rest = name.partition(".")
        if name in _LINKED and (_PACKAGE / rest).is_file():  # git's stand-in for a link
            return PathFinder.find_spec(name, [str(_PACKAGE.parent)])
        return ModuleSpec(name, self) if package == "psle_opt" and rest in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__.removeprefix("psle_opt.")
        homes = [import_module(f"psle_opt.{new}") for new in MOVED[old]]
        if len(homes) == 1:  # the very module, so that a change to one name shows under both
            sys.modules[module.__name__] = homes[0]
            return
        for home in homes:
            vars(module).update({k: v for k, v in vars(home).items() if not k.startswith("__")})


def add_attributes() -> None:
    """Let an old path be reached as an attribute too, as ``psle_opt.api`` is, with no import.

    This serves the packages that are loaded. One that loads later calls it again.
    """
    for package in {f"psle_opt.{old}".rpartition(".")[0] for old in MOVED} & sys.modules.keys():
        vars(sys.modules[package]).setdefault("__getattr__", partial(submodule, package))


def add_old_names() -> None:
    """Let each name in `RENAMED` stand for today's."""
    for (module, old), new in RENAMED.items():
        home = import_module(f"psle_opt.{module}")
        owner, _, name = old.rpartition(".")
        holder = getattr(home, owner) if owner else home
        today = getattr(holder, new)
        setattr(holder, name, today if callable(today) else property(attrgetter(new)))


def submodule(package: str, name: str) -> ModuleType:
    """A package's module of this name, old or new, as its ``__getattr__`` would return it."""
    if name.startswith("_") or not name.isidentifier() or not find_spec(f"{package}.{name}"):
        raise AttributeError(f"module {package!r} has no attribute {name!r}")
    return import_module(f"{package}.{name}")


sys.meta_path.insert(0, _Aliases())  # first, or an editable install of another clone would answer
