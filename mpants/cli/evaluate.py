"""`mpants evaluate`."""

import json
import sys
from dataclasses import asdict

import numpy as np

from mpants.api import evaluate
from mpants.cli.arguments import Parser, add_options
from mpants.formats.detect import read_graph
from mpants.model.metrics import Evaluation
from mpants.model.options import BALANCE, READING, Reading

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
    add("--json", action="store_true", help="print the figures as JSON")
    add("-q", "--quiet", action="store_true", help="leave out the notes")
    add_options(parser, BALANCE, READING)
    parsed = parser.parse_intermixed_args(words)
    reading = Reading.of(vars(parsed))
    graph = read_graph(parsed.graph, reading)
    for note in graph.notes:
        if not (parsed.quiet and note.startswith("note:")):
            print(note, file=sys.stderr)
    k = parsed.parts if parsed.k is None else parsed.k
    rule = {"imbalance": parsed.imbalance, "part_weights": parsed.part_weights}
    found = evaluate(graph, parsed.partition, k, **rule)
    print(json.dumps(asdict(found), default=np.ndarray.tolist) if parsed.json else _table(found))


def _table(found: Evaluation) -> str:
    def show(name: str, value: object) -> str:
        if isinstance(value, np.ndarray) and len(value) > LISTED_PARTS:
            return f"{value.min():.12g} to {value.max():.12g}, mean {value.mean():.6g}"
        if isinstance(value, np.ndarray):
            return " ".join(f"{entry:.12g}" for entry in value)
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, float):
            return f"{value:.2%}" if name == "imbalance" else f"{value:.12g}"
        return str(value)

    rows = asdict(found).items()
    return "\n".join(f"{name.replace('_', ' '):21} {show(name, value)}" for name, value in rows)
