"""`mpants order`."""

from argparse import Namespace

from mpants.cli.arguments import Parser
from mpants.cli.ordering import Command, add_common
from mpants.cli.signals import Signals
from mpants.comm.world import World
from mpants.run.ordering import OrderJob
from mpants.run.ordering_results import Ordering

DESCRIPTION = """Order a sparse matrix so that its factorisation takes few operations.
Writes each vertex's new position, from 0, a line each."""
EXAMPLES = """examples:
  mpants order stiffness.mtx                        writes stiffness.mtx.iperm
  mpants order mesh.graph -t 30 --workers auto      a better one, in 30 s
  mpants evaluate mesh.graph mesh.graph.iperm --ordering"""


def parse(words: list[str], *, silent: bool) -> Namespace:
    """Parse the command."""
    parser = Parser("mpants order", DESCRIPTION, EXAMPLES, silent=silent)
    add = add_common(parser, "operation count", ".iperm")
    add("--plot", metavar="FILE", help="draw the reordered matrix (png, svg or pdf)")
    return parser.parse_intermixed_args(words)


def run(parsed: Namespace, world: World, signals: Signals, started: float) -> int:
    """Search and write; return the exit status."""
    return Command(parsed, OrderJob, _describe).run(world, signals, started)


def _describe(found: Ordering) -> str:
    return f"{found.nonzeros} nonzeros, {found.operations:.4g} operations"
