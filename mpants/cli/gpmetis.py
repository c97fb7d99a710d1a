"""`mpants gpmetis`: gpmetis's flags, file and report."""

from mpants.cli import metis_report
from mpants.cli.metis_flags import DECIMAL, WHOLE
from mpants.cli.stand_in import FLAGS, FLAGS_HELP, StandIn
from mpants.formats.detect import read_graph
from mpants.jit.arrays import Longs
from mpants.model.graph import Graph
from mpants.model.options import Reading
from mpants.result import Result


class Gpmetis(StandIn):
    name, kinds = "gpmetis", ("part",)
    usage = f"""\
Usage: mpants gpmetis [options] graphfile nparts

Partition a METIS graph as gpmetis does, and write graphfile.part.nparts.

  -ubvec="1.02 1.2" for each weight of a vertex, the slack as a factor
{FLAGS_HELP}"""
    known_flags = FLAGS | {
        **dict.fromkeys(("no2hop", "ondisk", "dropedges")),
        "niparts": WHOLE,
        "ubvec": (rf"\s*{DECIMAL}(\s+{DECIMAL})*\s*", 'factors such as "1.02 1.2"'),
    }

    def read(self) -> Graph:
        return read_graph(self.path, Reading(format="metis", merge="sum"))

    def contents(self, result: Result) -> tuple[Longs, ...]:
        return (result.parts,)

    def report(self, result: Result, settings: dict[str, str]) -> list[str]:
        return metis_report.of_graph(self.path, self.graph, result, self.k, settings)


run = Gpmetis.run
