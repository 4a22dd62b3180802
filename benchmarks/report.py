"""What the benchmarks share: their command line, their saved runs and their pages."""

import argparse
import sys
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from matplotlib.figure import Figure

from psle_opt.comparison import Comparison
from psle_opt.comparison.plots import save
from psle_opt.files.writing import atomic_path

DOCS = Path(__file__).parent.parent / "docs"


def command_line(name: str, description: str | None) -> argparse.ArgumentParser:
    """The options that every benchmark takes."""
    parser = argparse.ArgumentParser(f"python -m benchmarks.{name}", description=description)
    parser.add_argument("--quick", action="store_true", help="a few small instances")
    parser.add_argument(
        "--out", type=Path, help="the folder to fill: docs, or a temporary one with --quick"
    )
    parser.add_argument(
        "--resume", action="store_true", help="keep the saved runs, and do only the rest"
    )
    return parser


def existing_file(text: str) -> Path:
    """The type of an option that names a file to read."""
    if not Path(text).is_file():
        raise argparse.ArgumentTypeError(f"there is no file {text}")
    return Path(text)


@dataclass(frozen=True)
class Report:
    """One benchmark's output: results/NAME.jsonl, results/NAME.md and pictures in images/."""

    name: str
    folder: Path
    quick: bool

    @classmethod
    def from_command_line(cls, name: str, description: str | None) -> "Report":
        """Read the options and prepare the folder."""
        return cls.prepare(name, command_line(name, description).parse_args())

    @classmethod
    def prepare(cls, name: str, options: argparse.Namespace) -> "Report":
        """Prepare the folder that the options name."""
        folder = options.out or (Path(tempfile.mkdtemp()) if options.quick else DOCS)
        report = cls(name, folder, options.quick)
        for part in ("results", "images"):
            (folder / part).mkdir(parents=True, exist_ok=True)
        if not options.resume:
            report.runs_file.unlink(missing_ok=True)
        return report

    @property
    def runs_file(self) -> Path:
        """Where the runs are saved."""
        return self.folder / "results" / f"{self.name}.jsonl"

    def picture(self, figure: Figure, name: str, caption: str) -> str:
        """Save a figure, and return the Markdown that shows it."""
        save(figure, self.folder / "images" / f"{self.name}-{name}.png")
        return f"![{caption}](../images/{self.name}-{name}.png)"

    def finish(
        self, title: str, comparison: Comparison, blocks: Iterable[str], faults: Iterable[str] = ()
    ) -> None:
        """Write the page. Exit with 1 if backends disagree, a run crashed, or there are faults."""
        command = f"python -m benchmarks.{self.name}" + " --quick" * self.quick
        origin = (
            f"`{command}` writes this page from the runs in "
            f"[{self.runs_file.name}]({self.runs_file.name})."
        )
        machines = dict.fromkeys(_describe(run.environment) for run in comparison.runs)
        page = self.runs_file.with_suffix(".md")
        with atomic_path(page) as draft:
            draft.write_text(
                "\n\n".join([f"# {title}", origin, *machines, *blocks]) + "\n", "utf-8"
            )
        print(f"wrote {page}")
        crashes = (run for run in comparison.runs if run.status == "crashed")
        crashed = [f"{run.instance}: {run.backend} crashed: {run.message}" for run in crashes]
        if lines := [*crashed, *comparison.disagreements, *faults]:
            sys.exit("\n".join(lines))


def _describe(environment: dict[str, str]) -> str:
    return (
        "Measured on {processor}, {cores} cores, {memory}, {system}, with Python {python}, "
        "numba {numba}, HiGHS {highspy} and OR-Tools {ortools}."
    ).format_map(environment)
