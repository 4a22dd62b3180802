"""Module paths of earlier releases, which programs and pickles still name."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "api": ["solving.api"],
    "comparison.summary": ["comparison.result", "comparison.findings"],
    "core.files": ["files.writing"],
    "core.html": ["results.html"],
    "core.loading": ["files.loading"],
    "core.restoring": ["results.restoring"],
    "core.result": ["results.result", "results.record"],
    "core.saving": ["results.saving", "results.restoring"],
    "core.summary": ["results.summary"],
    "core.text": ["files.text"],
    "crosscheck": ["solving.crosscheck"],
    "model_solving": ["solving.built_models"],
    "plotting": ["display.gantt", "display.figures"],
    "progress": ["display.progress"],
    "report": ["display.report"],
    "running": ["solving.running"],
    "solvers.dominance": ["solvers.thesis.dominance"],
    "solvers.enumeration": ["solvers.thesis.enumeration"],
    "solvers.equal": ["solvers.thesis.equal"],
    "solvers.h1": ["solvers.thesis.h1"],
    "solvers.h2": ["solvers.thesis.h2"],
    "solvers.mcnaughton": ["solvers.thesis.mcnaughton"],
    "solvers.placing": ["solvers.thesis.placing"],
    "solvers.thesis_bnb": ["solvers.thesis.branch_and_bound"],
    "solvers.trees": ["solvers.thesis.trees"],
}
"""Each old module of `psle_opt`, and the modules that now hold its names."""


class _Aliases(MetaPathFinder, Loader):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, rest = name.partition(".")
        return ModuleSpec(name, self) if package == "psle_opt" and rest in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__.removeprefix("psle_opt.")
        homes = [import_module(f"psle_opt.{new}") for new in MOVED[old]]
        if len(homes) == 1:  # the very module, so that a change to one name shows under both
            sys.modules[module.__name__] = homes[0]
            return
        for home in homes:
            vars(module).update({k: v for k, v in vars(home).items() if not k.startswith("__")})


def install() -> None:
    """Let the old paths be imported."""
    sys.meta_path.append(_Aliases())
