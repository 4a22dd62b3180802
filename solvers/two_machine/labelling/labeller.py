"""Running the labelling for a search: its beam width, its thread, and the plans that it finds."""

from functools import cached_property, partial

import numpy as np

from psle_opt.solvers.two_machine.labelling.bidirectional import LabellingResult, label
from psle_opt.solvers.two_machine.labelling.completion_bounds import completion_bounds
from psle_opt.solvers.two_machine.labelling.graph import LayeredGraph
from psle_opt.solvers.two_machine.labelling.neighbourhoods import Neighbourhoods
from psle_opt.solvers.two_machine.labelling.shortest_paths import PathBound, path_bound
from psle_opt.solvers.two_machine.monitor import SearchMonitor
from psle_opt.solvers.two_machine.parameters import PARAMS
from psle_opt.solvers.two_machine.problem import TwoMachineIncumbent


class Labeller:
    """Labels graphs with the beam width of a given effort, and counts the work."""

    def __init__(self, incumbent: TwoMachineIncumbent, monitor: SearchMonitor) -> None:
        self.incumbent, self.monitor = incumbent, monitor

    def find_path(
        self, graph: LayeredGraph, dual: PathBound, upper_bound: float, effort: int
    ) -> LabellingResult:
        """Look for the path below ``upper_bound`` that minimises the larger of ``dual.pair``."""
        monitor, width, stop = self.monitor, _beam_width(graph, effort), np.zeros(1, np.bool_)
        run = partial(label, graph, completion_bounds(graph, dual, upper_bound), width, stop)
        if width * len(graph.arcs) <= PARAMS.thread_labels:
            found = run()
        else:
            self.incumbent.publish()
            found = monitor.task.supervise(run, lambda: stop.fill(monitor.must_stop()))
        monitor.task.stats["states"] += found.labels
        monitor.work += PARAMS.label_work * found.labels
        return found

    def find_plan(self, graph: LayeredGraph, dual: PathBound, effort: int) -> LabellingResult:
        """Look for a path that beats the incumbent, and offer its plan."""
        found = self.find_path(graph, dual, self.incumbent.value, effort)
        if found.value < self.incumbent.value:
            self.incumbent.consider(graph.plan(found.path))
        return found

    def search_neighbourhoods(
        self, graph: LayeredGraph, dual: PathBound, start: LabellingResult, effort: int
    ) -> None:
        """Improve the path that a run of this effort found, and offer each improvement."""
        incumbent, monitor = self.incumbent, self.monitor
        effort = min(effort + PARAMS.neighbourhood_effort, PARAMS.max_effort)
        neighbourhoods = Neighbourhoods(graph, dual.surrogate, self._random)
        path, value = graph.arcs[start.path], start.value
        changes = 2 * _beam_width(graph, effort).bit_length()  # each frontier combines half of them
        for _ in range(PARAMS.neighbourhoods):
            if dual.bound >= incumbent.cutoff or monitor.must_stop():
                return
            part = neighbourhoods.around(path, changes, min(value, incumbent.value) - dual.bound)
            monitor.work += PARAMS.node_work + PARAMS.arc_work * len(part.arcs)
            found = self.find_path(part, path_bound(part, dual.pair), value, effort)
            is_complete = found.discarded >= value
            changes += PARAMS.more_changes if is_complete else -PARAMS.fewer_changes
            if found.value < value:
                path, value = part.arcs[found.path], found.value
                incumbent.consider(part.plan(found.path))

    @cached_property
    def _random(self) -> "np.random.RandomState":
        # NumPy keeps this stream fixed across versions, so a solve is the same everywhere.
        return np.random.RandomState(0)


def _beam_width(graph: LayeredGraph, effort: int) -> int:
    """A small graph gets a wider beam, since labels cost it less than another evaluation would."""
    cheap = min(PARAMS.cheap_labels // max(len(graph.arcs), 1), PARAMS.cheap_width)
    return max(int(PARAMS.first_beam_width * PARAMS.growth**effort), cheap << effort)
