"""`mpants mpmetis`: mpmetis's flags, files and report."""

from mpants.cli import metis_report
from mpants.cli.metis_flags import WHOLE, one_of
from mpants.cli.stand_in import FLAGS, FLAGS_HELP, StandIn
from mpants.formats.meshes.elements import read_lists
from mpants.formats.text.source import read_text
from mpants.jit.arrays import Longs
from mpants.model.options import Options
from mpants.pymetis.meshes import Mesh
from mpants.result import Result
from mpants.run.request import Request


class Mpmetis(StandIn):
    name = "mpmetis"
    usage = f"""\
Usage: mpants mpmetis [options] meshfile nparts

Partition a METIS mesh as mpmetis does, and write meshfile.epart.nparts and meshfile.npart.nparts.

  -gtype=dual|nodal partition the elements (default), or the nodes
  -ncommon=N        join the elements that share N nodes (default: 1)
{FLAGS_HELP}"""
    known_flags = FLAGS | {"gtype": one_of("dual", "nodal"), "ncommon": WHOLE}

    @property
    def kinds(self) -> tuple[str, ...]:
        return ("npart", "epart") if self.flags.get("gtype") == "nodal" else ("epart", "npart")

    def read(self, options: Options) -> Request:
        cells, nodes, weights = read_lists(read_text(self.path))
        ncommon = int(self.flags.get("ncommon", 1)) if self.kinds[0] == "epart" else None
        self.mesh = Mesh(cells, nodes, ncommon)
        return self.request_for(self.mesh.graph(weights))

    def contents(self, result: Result) -> tuple[Longs, ...]:
        parts = dict(zip(("epart", "npart"), self.mesh.parts(result), strict=True))
        return tuple(parts[kind] for kind in self.kinds)

    def report(self, result: Result, settings: dict[str, str]) -> list[str]:
        counts = len(self.mesh.cells.starts) - 1, self.mesh.nodes, self.k
        return metis_report.of_mesh(self.path, counts, result, settings)


run = Mpmetis.run
