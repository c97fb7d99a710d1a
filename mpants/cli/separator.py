"""`mpants separator`."""

from argparse import Namespace

from mpants.cli.arguments import Parser
from mpants.cli.ordering import Command, add_common
from mpants.cli.signals import Signals
from mpants.comm.world import World
from mpants.run.ordering import SeparatorJob
from mpants.run.ordering_results import Separator

DESCRIPTION = """Find few vertices whose removal parts a graph in two.
Writes 0 or 1 for the sides and 2 for the separator, a vertex a line."""
EXAMPLES = """examples:
  mpants separator mesh.graph                        writes mesh.graph.separator
  mpants separator roads.csv --imbalance 5% -t 10    nearly even sides, in 10 s"""


def parse(words: list[str], *, silent: bool) -> Namespace:
    """Parse the command."""
    parser = Parser("mpants separator", DESCRIPTION, EXAMPLES, silent=silent)
    text = "no side above (1 + E) times half the graph (default: 20%%)"
    parser.add_argument("--imbalance", metavar="E", help=text)
    add_common(parser, "size", ".separator")
    return parser.parse_intermixed_args(words)


def run(parsed: Namespace, world: World, signals: Signals, started: float) -> int:
    """Search and write; return the exit status."""
    return Command(parsed, SeparatorJob, _describe).run(world, signals, started)


def _describe(found: Separator) -> str:
    return "a separator of {:.12g} between sides of {:.12g} and {:.12g}".format(
        found.size, *found.sides
    )
