"""The command's options and their help."""

import argparse
from typing import Any, NoReturn

import mpants
from mpants.errors import InputError
from mpants.options import EXCHANGES, METHODS

EXAMPLES = """examples:
  mpirun -n 64 python -m mpants graph.col         16 parts, until the search stalls
  mpants mesh.graph 8 -t 30 -o mesh.parts         8 parts in 30 s, on one rank
  mpants links.csv 4 --imbalance 3% --json        a labelled network, with some slack
  mpants mesh.graph -t 3600 --checkpoint run.ck   run it again to resume
  mpants evaluate mesh.graph mesh.parts           judge any tool's partition
  mpants scaling run*.json --plot scaling.png     a scaling study's table and plot

exit status: 0 a partition was written, 2 bad input, 3 parts not connected,
130 Ctrl-C, 1 anything else"""


class Parser(argparse.ArgumentParser):
    """Raises its errors. A silent one keeps its help to itself, as all ranks but the first do."""

    def __init__(self, prog: str, description: str, epilog: str, *, silent: bool = False) -> None:
        formatter = argparse.RawDescriptionHelpFormatter
        super().__init__(
            prog, None, description, epilog, formatter_class=formatter, allow_abbrev=False
        )
        self.silent = silent

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")

    def _print_message(self, message: str, file: Any = None) -> None:
        if not self.silent:
            super()._print_message(message, file)


def add_balance(parser: Parser) -> Any:
    """Add the options that set the balance rule, and return their group."""
    group = parser.add_argument_group("balance and constraints (default: sizes within one)")
    add = group.add_argument
    add("--imbalance", metavar="E", help="no part above (1 + E) * ceil(total / K); 0.03 or 3%%")
    add("--part-weights", metavar="SHARES", help="each part's share, as 2,1,1 or a tpwgts file")
    return group


def add_reading(parser: Parser) -> None:
    """Add the options that say how to read the graph."""
    add = parser.add_argument_group("reading the graph").add_argument
    add("--format", metavar="NAME", help="dimacs, metis, mtx or edgelist (default: by content)")
    add("--columns", metavar="SOURCE,TARGET[,WEIGHT]", help="column names, or numbers from 1")
    add("--merge", choices=("sum", "max", "min"), help="how to merge a repeated edge's weights")
    add("--unweighted", action="store_true", help="ignore all weights")
    add("--matrix-weights", action="store_true", help="weigh edges by a matrix's absolute values")


def parse_partition(words: list[str], *, silent: bool) -> argparse.Namespace:
    """Parse the main command."""
    description = "Cut a graph into K equal parts with as few cut edges as possible."
    parser = Parser("mpants", description, EXAMPLES, silent=silent)
    parser.usage = "mpants GRAPH [K] [options] | mpants evaluate ... | mpants scaling ..."
    add = parser.add_argument
    add("graph", metavar="GRAPH", help="a DIMACS, METIS, Matrix Market or edge-list file")
    add("parts", metavar="K", nargs="?", type=int, help="the number of parts (default: 16)")
    add("-k", type=int, help="the same as K")
    add("--version", action="version", version=f"mpants {mpants.__version__}")

    add = parser.add_argument_group("when to stop (default: on stalling, within 60 s)").add_argument
    add("-t", "--time-limit", type=float, metavar="S", help="wall seconds, reading included")
    add("--rounds", type=int, metavar="N", help="counted work, for repeatable results")
    add("--target-cut", type=float, metavar="C", help="stop on reaching this cut")

    add = add_balance(parser).add_argument
    add("--fixed", metavar="FILE", help="pinned vertices: a partition file with -1 for the free")
    add("--connected", action="store_true", help="every part is connected")

    add = parser.add_argument_group("the search").add_argument
    add("--method", choices=METHODS, default="auto", help="default: auto")
    add("--seed", type=int, default=0, metavar="N", help="default: 0")
    add("--initial", metavar="FILE", help="start from this partition")
    add("--checkpoint", metavar="FILE", help="save the search there, and resume from it")
    add("--exchange", choices=EXCHANGES, default="best", help="who reseeds; best: the laggards")
    add("--exchange-every", type=int, default=1, metavar="N", help="rounds between reseedings")
    add("--ants", type=int, metavar="N", help="ants a rank, for paper and colony")
    add("--pm", type=float, metavar="P", help="paper: chance to go to the worst neighbour (0.9)")
    add("--pc", type=float, metavar="P", help="paper: chance to take the best colour (0.85)")

    add = parser.add_argument_group("output").add_argument
    add("-o", "--output", metavar="FILE", help="default: GRAPH.part.K, in the current folder")
    add("--json", action="store_true", help="print the summary as JSON")
    add("--json-file", metavar="FILE", help="write the summary as JSON")
    add("--trace", metavar="FILE.csv", help="write the best cut over time")
    add("--plot", metavar="FILE", help="draw the run and the partition (png, svg or pdf)")
    add("--coordinates", metavar="FILE", help="for --plot: x y for each vertex, a line each")
    add("-q", "--quiet", action="store_true", help="print only warnings and errors")
    add_reading(parser)

    parsed = parser.parse_intermixed_args(words)
    if None not in (parsed.parts, parsed.k) and parsed.parts != parsed.k:
        parser.error(f"the number of parts is given twice, as {parsed.parts} and {parsed.k}")
    parsed.k = parsed.parts if parsed.k is None else parsed.k
    return parsed
