"""The main command."""

import time
from argparse import Namespace
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from mpants.cli import OK, UNMET
from mpants.cli.delivery import Delivery
from mpants.cli.files import check_outputs, inputs_of
from mpants.cli.ranks import search_and_deliver
from mpants.cli.signals import Signals
from mpants.comm import slurm
from mpants.comm.world import World
from mpants.formats import meshes
from mpants.formats.outputs import is_plain_text
from mpants.formats.sides.assignments import as_parts
from mpants.formats.text.atomic import same_file
from mpants.model.errors import InputError
from mpants.model.graph import Graph
from mpants.model.option_table import flag_of
from mpants.model.options import Inputs, Options, Reading
from mpants.report.console import Console
from mpants.result import Result
from mpants.run.judging import judge
from mpants.run.request import Request, default_k, options_from, plain_options, stated_k
from mpants.run.solve import Hooks, solve
from mpants.run.unread import Unread

# The outputs beside the partition: those that need only the search, and those that need the graph.
WRITTEN = ("json_file", "trace", "checkpoint")
FROM_THE_GRAPH = ("plot", "halos", "table", "split")


def run(parsed: Namespace, world: World, signals: Signals, started: float) -> int:
    """Search and write; return the exit status."""
    command = _Command(parsed, Hooks(interrupted=signals.any, started=started, may_spawn=True))
    search = partial(solve, world, command.load, command.hooks)
    return search_and_deliver(world, signals, search, command.deliver, command.console.close)


class _Command:
    """Rank 0's files and messages."""

    def __init__(self, parsed: Namespace, hooks: Hooks) -> None:
        self.parsed, self.hooks = parsed, hooks
        self.console = Console(parsed.quiet, parsed.time_limit, parsed.rounds)
        hooks.say, hooks.progress = self.console.say, self.console.progress

    def load(self) -> Unread:
        parsed, given = self.parsed, vars(self.parsed)
        parsed.k = default_k(parsed.graph, given)
        options = plain_options(given)
        # The default name holds k, which the shares or the graph may yet decide.
        is_known = stated_k(given) or (parsed.part_weights is None and parsed.max_size is None)
        self.outputs = {"-o": self._output(options.k) if is_known else parsed.output}
        self.outputs |= {flag_of(name): given[name] for name in WRITTEN + FROM_THE_GRAPH}
        check_outputs(self.outputs, inputs_of(parsed))
        if (left := slurm.seconds_left()) is not None:
            self.hooks.job_end = time.monotonic() + left
        needs_graph = any(given[name] for name in FROM_THE_GRAPH)
        needs_graph |= not is_plain_text(self._output(options.k))
        reading, inputs = Reading.of(given), Inputs.of(given)
        return Unread(parsed.graph, reading, options, inputs, self._request_for, needs_graph)

    def _request_for(self, graph: Graph) -> Request:
        parsed, given = self.parsed, vars(self.parsed)
        options = options_from(given, graph)
        if options.objective != "cut" or options.hierarchy:
            self.console.figure = "cost" if options.hierarchy else options.objective
        self.delivery = delivery = Delivery(parsed, graph, self._output(options.k), self.console)
        if delivery.interim not in (None, self.outputs["-o"]) or self.outputs["-o"] is None:
            interim = None if delivery.interim == delivery.output else delivery.interim
            settled = {"-o": delivery.output, "-o's interim file": interim}
            check_outputs(self.outputs | settled, inputs_of(parsed))
        if parsed.output is None and parsed.initial and same_file(parsed.initial, delivery.output):
            _check_in_place(graph, options, given)
        if delivery.interim:
            self.hooks.write = delivery.keep_safe
        self.hooks.write_lines = delivery.write_lines
        return Request(graph, options, Inputs.of(given))

    def _output(self, k: int) -> str:
        named = self.parsed.output
        usual = (
            meshes.default_output(self.parsed.graph) or f"{Path(self.parsed.graph).name}.part.{k}"
        )
        return usual if named is None else named

    def deliver(self, result: Result) -> int:
        self.console.close()
        self.delivery.deliver(replace(result, _graph=self.delivery.graph))
        return UNMET if result.unmet else OK


def _check_in_place(graph: Graph, options: Options, given: dict[str, Any]) -> None:
    """The default name may replace `--initial` only where the search cannot end on a higher cut."""
    found, parts = judge(graph, given["initial"], given | {"k": options.k})
    is_kept = found.balanced and not found.unmet and (found.connected or not options.connected)
    if given["fixed"] is not None:
        pins = as_parts(given["fixed"], graph, options.k, fixed=True)
        is_kept &= bool(((pins < 0) | (pins == parts)).all())
    is_idle = options.imbalance is not None and 2 * found.sizes.min() < found.sizes.mean()
    aims = options.objective != "cut", options.hierarchy, options.min_neighbours, given["previous"]
    if not is_kept or is_idle or any(aims):
        raise InputError(
            f"the output would replace --initial {given['initial']}, perhaps with a higher cut;"
            " name another file with -o, or the same one to allow that"
        )
