"""The command's options and their help."""

import argparse
from collections.abc import Collection
from typing import Any, NoReturn

import mpants
from mpants.cli.foreign_flags import refuse_gpmetis_flags
from mpants.model.errors import InputError
from mpants.model.option_table import checked_number, flag_of
from mpants.model.options import (
    BALANCE,
    CONSTRAINTS,
    IMPLIED,
    OBJECTIVE,
    READING,
    SEARCH,
    STOP,
    Inputs,
    Options,
    Reading,
)
from mpants.report.console import say_out

USAGE = """mpants GRAPH [K] [options]
       mpants evaluate|order|separator|scaling ...
       mpants gpmetis|mpmetis|ndmetis|hmetis ..."""
EXAMPLES = """examples:
  mpirun -n 64 python -m mpants graph.col         16 parts, until the search stalls
  mpants mesh.graph 8 -t 30 -o mesh.parts         8 parts in 30 s, on one rank
  mpants links.csv 4 --imbalance 3% --json        a labelled network, with some slack
  mpants mesh.graph -t 3600 --checkpoint run.ck   run it again to resume
  mpants evaluate mesh.graph mesh.parts           judge any tool's partition
  mpants scaling run*.json --plot scaling.png     a scaling study's table and plot
  mpants part.msh 32 -o parts.vtu --split pieces  a mesh, for ParaView and for a solver
  mpants order matrix.mtx                         a fill-reducing ordering
  mpants gpmetis -ufactor=30 mesh.graph 16        in place of gpmetis, with its flags

exit status: 0 a partition was written, 2 bad input, 3 written but an option is not met,
130 Ctrl-C, 1 anything else, such as a failed write"""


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
            say_out(message)


def add_options(parser: Parser, *headings: str, but: Collection[str] = ()) -> None:
    """Add the declared options that stand under these headings."""
    declared = [one for table in (Options, Inputs, Reading) for one in table.declared()]
    for heading in headings:
        add = parser.add_argument_group(heading).add_argument
        for name, default, one in declared:
            if one.group != heading or name in but:
                continue
            flags, text = [*filter(None, [one.short]), flag_of(name)], one.help.replace("%", "%%")
            if one.kind is bool:
                add(*flags, action="store_true", help=text)
            else:
                given = None if name in IMPLIED else default
                shown: dict[str, Any] = {"metavar": one.metavar, "choices": one.choices}
                add(*flags, type=one.kind, default=given, help=text, **shown)


def parse(words: list[str], *, silent: bool) -> argparse.Namespace:
    """Parse the main command."""
    refuse_gpmetis_flags(words)
    description = "Cut a graph into K equal parts with as few cut edges as possible."
    parser = Parser("mpants", description, EXAMPLES, silent=silent)
    parser.usage = USAGE
    add = parser.add_argument
    add("graph", metavar="GRAPH", help="a graph, an edge list, a matrix, a mesh or a netlist")
    add("parts", metavar="K", nargs="?", type=int, help="the number of parts (default: 16)")
    add("--version", action="version", version=f"mpants {mpants.__version__}")

    add_options(parser, STOP, BALANCE, CONSTRAINTS, OBJECTIVE, SEARCH)

    add("--no-mpi", action="store_true", help="run alone, whatever a launcher's variables say")

    add = parser.add_argument_group("output").add_argument
    add("-o", "--output", metavar="FILE", help="default: GRAPH.part.K, in the current folder")
    add("--json", action="store_true", help="print the summary as JSON")
    add("--json-file", metavar="FILE", help="write the summary as JSON")
    add("--trace", metavar="FILE.csv", help="write the best cut over time")
    add("--halos", metavar="FILE.npz", help="write each part's vertices and ghosts, for a solver")
    add("--split", metavar="FOLDER", help="write each part in local numbers, and its mesh")
    add("--ghost-depth", metavar="N", type=int, help="for --split: layers of ghosts (default: 1)")
    add("--table", metavar="FILE", help="write the partition for a spreadsheet (csv, tsv or xlsx)")
    add("--plot", metavar="FILE", help="draw the run and the partition (png, svg or pdf)")
    add("--coordinates", metavar="FILE", help="for --plot: x y for each vertex, a line each")
    add("-q", "--quiet", action="store_true", help="print only warnings and errors")
    add_options(parser, READING)

    parsed = parser.parse_intermixed_args(words)
    if None not in (parsed.parts, parsed.k) and parsed.parts != parsed.k:
        parser.error(f"the number of parts is given twice, as {parsed.parts} and {parsed.k}")
    parsed.k = parsed.parts if parsed.k is None else parsed.k
    if parsed.ghost_depth is not None and parsed.split is None:
        parser.error("--ghost-depth needs --split")
    depth = 1 if parsed.ghost_depth is None else parsed.ghost_depth
    parsed.ghost_depth = checked_number("--ghost-depth", depth, int, 0)
    return parsed
