"""What `mpants order` and `mpants separator` share, and `mpants evaluate --ordering`."""

import json
import time
from argparse import Namespace
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Generic

from mpants.cli import OK
from mpants.cli.arguments import Parser, add_options
from mpants.cli.files import check_outputs, do_all, inputs_of, write, writing
from mpants.cli.ranks import search_and_deliver
from mpants.cli.signals import Signals
from mpants.comm import slurm
from mpants.comm.world import World
from mpants.formats import outputs
from mpants.formats.objects import as_graph
from mpants.formats.text.atomic import is_stream
from mpants.jit.arrays import Longs
from mpants.model.graph import Graph
from mpants.model.options import READING, Options, Reading
from mpants.model.progress import Progress
from mpants.report import pictures
from mpants.report.console import Console, say_out
from mpants.run.ordering import F, Job, find, judge_ordering
from mpants.run.solve import Hooks


def add_common(parser: Parser, figure: str, suffix: str) -> Callable[..., Any]:
    """Add the options of both commands; return the way to add another output."""
    parser.add_argument("graph", metavar="GRAPH", help="a matrix, a graph, an edge list or a mesh")
    add = parser.add_argument_group("the search (default: one quick, repeatable pass)").add_argument
    add("-t", "--time-limit", metavar="S", type=float, help="wall seconds, reading included")
    add("--rounds", metavar="N", type=int, help="counted work, for repeatable results")
    add("--target-cut", metavar="C", type=float, help=f"stop on reaching this {figure}")
    add("--quick", action="store_true", help="stop after the first pass, whatever the limits")
    add("--seed", metavar="N", type=int, default=0, help="default: 0")
    add("--workers", metavar="N|auto", default=1, help="threads in this process, with no launcher")
    add("--no-mpi", action="store_true", help="run alone, whatever a launcher's variables say")
    add = parser.add_argument_group("output").add_argument
    add("-o", "--output", metavar="FILE", help=f"default: GRAPH{suffix}, in the current folder")
    add("--json", action="store_true", help="print the summary as JSON")
    add("--json-file", metavar="FILE", help="write the summary as JSON")
    add("-q", "--quiet", action="store_true", help="print only warnings and errors")
    add_options(parser, READING, but=("nets",))
    parser.set_defaults(suffix=suffix, figure=figure, plot=None)
    return add


@dataclass
class Command(Generic[F]):
    """Rank 0's files and messages. `describe` puts a result in words."""

    parsed: Namespace
    job: Callable[[Graph, Options], Job[F]]
    describe: Callable[[F], str]

    def run(self, world: World, signals: Signals, started: float) -> int:
        """Search and write; return the exit status."""
        parsed = self.parsed
        self.console = Console(parsed.quiet, None, None)
        self.hooks = Hooks(
            self.console.say, self._show, interrupted=signals.any, started=started, may_spawn=True
        )
        default = Path(parsed.graph).name + parsed.suffix
        self.output = default if parsed.output is None else parsed.output
        search = partial(find, world, self._load, self.hooks)
        return search_and_deliver(world, signals, search, self._deliver)

    def _load(self) -> Job[F]:
        parsed, output, options = self.parsed, self.output, Options.of(vars(self.parsed))
        written = {"-o": output, "--json-file": parsed.json_file, "--plot": parsed.plot}
        check_outputs(written, inputs_of(parsed))
        outputs.check_name(output, *outputs.TEXT, ".npy")
        if (left := slurm.seconds_left()) is not None:
            self.hooks.job_end = time.monotonic() + left
        graph = as_graph(parsed.graph, Reading.of(vars(parsed)))
        outputs.check_partition(graph, output)

        def keep_safe(numbers: Longs) -> None:
            outputs.write_named(output, outputs.render_plain(numbers, graph.labels, output))

        self.hooks.write = None if is_stream(output) else keep_safe
        return self.job(graph, options)

    def _show(self, state: Progress) -> None:
        self.console.say(f"{state.seconds:7.1f} s  {self.parsed.figure} {state.cut:.6g}")

    def _deliver(self, found: F) -> int:
        parsed, summary = self.parsed, found.summary()
        text = json.dumps(summary | {"output": self.output}) + "\n"
        ranks = f"{summary['ranks']} rank{'s' * (summary['ranks'] > 1)}"
        run = f"{ranks}, {found.seconds:.1f} s, stop: {found.stop_reason}"
        with writing(self.output):
            found.save(self.output)
        line = f"{self.describe(found)}; {run}; wrote {self.output}"
        do_all(
            lambda: write(parsed.json_file, text.encode),
            lambda: say_out(text) if parsed.json else self.console.say(line),
            lambda: _plot(found, parsed.plot),
        )
        return OK


def evaluate(parsed: Namespace, graph: Graph) -> None:
    """Print the figures of any tool's ordering."""
    found = judge_ordering(graph, parsed.partition)
    summary = found.summary()
    names = ("vertices", "edges", "nonzeros", "operations")
    table = "\n".join(f"{name:21} {summary[name]}" for name in names)
    say_out((json.dumps(summary) if parsed.json else table) + "\n")
    _plot(found, parsed.plot)


def _plot(found: Any, path: str) -> None:
    write(path, lambda: pictures.encode(found.plot(), path))
