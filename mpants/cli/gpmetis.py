"""`mpants gpmetis`: gpmetis's flags, file and report."""

from mpants.cli import metis_report
from mpants.cli.metis_flags import DECIMAL, WHOLE
from mpants.cli.stand_in import FLAGS, FLAGS_HELP, StandIn
from mpants.jit.arrays import Longs
from mpants.model.options import Inputs, Options, Reading
from mpants.result import Result
from mpants.run.unread import Unread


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

    def read(self, options: Options) -> Unread:
        reading = Reading(format="metis", adds_repeats=True)
        return Unread(self.path, reading, options, Inputs(), self.request_for)

    def contents(self, result: Result) -> tuple[Longs, ...]:
        return (result.parts,)

    def report(self, result: Result, settings: dict[str, str]) -> list[str]:
        return metis_report.of_graph(self.path, self.graph, result, self.k, settings)


run = Gpmetis.run
