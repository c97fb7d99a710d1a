"""`mpants evaluate`."""

import json
from argparse import Namespace
from dataclasses import asdict
from types import SimpleNamespace

import numpy as np

from mpants.cli.arguments import Parser, add_options
from mpants.cli.files import check_outputs, inputs_of, write
from mpants.formats.objects import as_graph
from mpants.formats.sides.coordinates import find_coordinates
from mpants.jit.arrays import Longs
from mpants.model.evaluation import Evaluation
from mpants.model.graph import Graph
from mpants.model.messages import flag
from mpants.model.options import BALANCE, CONSTRAINTS, OBJECTIVE, READING, Reading
from mpants.report import pictures
from mpants.report.console import Console, printable, say_out
from mpants.run.judging import check_only_reading, judge
from mpants.run.request import plain_options

EXAMPLES = """examples:
  mpants evaluate mesh.graph mesh.graph.part.16
  mpants evaluate links.csv links.parts --imbalance 3% --json"""
# Longer lists are shown by their range.
LISTED_PARTS = 32


def run(words: list[str]) -> None:
    """Print a partition's figures."""
    description = "Judge a partition of mpants, gpmetis, KaHIP, Scotch or any other tool."
    parser = Parser("mpants evaluate", description, EXAMPLES)
    add = parser.add_argument
    add("graph", metavar="GRAPH")
    add("partition", metavar="PARTITION")
    add("parts", metavar="K", nargs="?", type=int, help="default: the highest part plus one")
    add("--ordering", action="store_true", help="the file has positions; count their factor")
    add("--json", action="store_true", help="print the figures as JSON")
    add("-q", "--quiet", action="store_true", help="leave out the notes")
    add("--plot", metavar="FILE", help="draw the partition (png, svg or pdf)")
    add("--coordinates", metavar="FILE", help="for --plot: x y for each vertex, a line each")
    add_options(
        parser,
        BALANCE,
        CONSTRAINTS,
        OBJECTIVE,
        READING,
        but=("fixed", "connected", "min_neighbours"),
    )
    parsed = parser.parse_intermixed_args(words)
    parsed.k = parsed.parts if parsed.k is None else parsed.k
    (check_only_reading if parsed.ordering else plain_options)(vars(parsed))
    check_outputs({"--plot": parsed.plot}, inputs_of(parsed))
    graph = as_graph(parsed.graph, Reading.of(vars(parsed)))
    console = Console(parsed.quiet, None, None)
    for note in graph.notes:
        console.say(note)
    if parsed.ordering:
        from mpants.cli import ordering

        return ordering.evaluate(parsed, graph)
    found, parts = judge(graph, parsed.partition, vars(parsed))
    text = json.dumps(asdict(found), default=np.ndarray.tolist) if parsed.json else _table(found)
    say_out(text + "\n")
    if parsed.plot:
        _plot(parsed, graph, found, parts)


def _plot(parsed: Namespace, graph: Graph, found: Evaluation, parts: Longs) -> None:
    from mpants.report.partition_plot import draw

    partition = SimpleNamespace(parts=parts, k=found.k, cut=found.cut, sizes=found.sizes)
    figure = draw(graph, partition, find_coordinates(parsed.coordinates, parsed.graph, graph))
    write(parsed.plot, lambda: pictures.encode(figure, parsed.plot))


def _table(found: Evaluation) -> str:
    """Leave out the figures that do not apply, or only repeat another."""
    figures = {name: value for name, value in asdict(found).items() if value is not None}
    figures["unmet"] = [flag(name) for name in found.unmet]
    if not found.unmet:
        del figures["unmet"]
    if found.pins is not None:
        figures = {"nets" if name == "edges" else name: one for name, one in figures.items()}
    loads = figures.pop("loads").T
    if len(loads) > 1:
        figures |= {f"load {number}": sums for number, sums in enumerate(loads, 1)}
    if found.objective == "cut" and found.cost == found.cut:
        del figures["objective"], figures["cost"]
    lines = (
        f"{name.replace('_', ' '):21} {_shown(name, value)}" for name, value in figures.items()
    )
    return "\n".join(lines)


def _shown(name: str, value: object) -> str:
    if isinstance(value, np.ndarray) and len(value) > LISTED_PARTS:
        return f"{value.min():.12g} to {value.max():.12g}, mean {value.mean():.6g}"
    if isinstance(value, np.ndarray):
        return " ".join(f"{entry:.12g}" for entry in value)
    if isinstance(value, list):
        return printable(", ".join(value[:LISTED_PARTS])) + ", ..." * (len(value) > LISTED_PARTS)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.2%}" if name in ("imbalance", "moved") else f"{value:.12g}"
    return str(value)
