"""The argument that names a benchmark's graphs: where to get them, and what is refused."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from benchmarks.recount import SUFFIXES

GRAPHS = (*SUFFIXES, *(f"{suffix}.xz" for suffix in SUFFIXES))

DIMACS = (
    "the graphs of the Second DIMACS Challenge and of Michael Trick's colouring page"
    " (https://mat.tepper.cmu.edu/COLOR/instances.html)"
)
WALSHAW = "Chris Walshaw's Graph Partitioning Archive (https://chriswalshaw.co.uk/partition/)"
NETWORKS = "the Tenth DIMACS Challenge (https://sites.cc.gatech.edu/dimacs10/)"
LARGE = (
    "fe_tooth and fe_rotor from Walshaw's archive, mdual from METIS's examples, usroads-48 from"
    " SuiteSparse (https://sparse.tamu.edu) and soc-Slashdot0902 from SNAP"
    " (https://snap.stanford.edu/data/), each in METIS's format"
)
VARIED = (
    "cnr-2000 from the Laboratory for Web Algorithmics (https://law.di.unimi.it), cit-HepPh,"
    " as-caida and the Facebook pages of MUSAE from SNAP, and the KKT matrices of Maros and"
    " Mészáros's BOYD2 and CONT-300, each in METIS's format"
)
CIRCUITS = "ISPD98 and Titan23 (https://github.com/TILOS-AI-Institute/HypergraphPartitioning)"
MESHES = "the example meshes of scikit-fem, SfePy and METIS"
GENERATED = "`python -m benchmarks.generate 1000000 mesh.graph`"


class _Files(argparse.Action):
    """Store files, with each folder expanded into those that it holds."""

    def __init__(self, *args, where: str, suffixes: tuple[str, ...], **more) -> None:
        super().__init__(*args, **more)
        self.where, self.suffixes = where, suffixes

    def __call__(self, parser, namespace, values, option_string=None) -> None:
        if self.nargs is not None:
            files = [file for place in values for file in self._expand(parser, place)]
            setattr(namespace, self.dest, files)
        elif values.is_dir():
            self._refuse(parser, f"{values} is a folder, not one graph")
        else:
            setattr(namespace, self.dest, self._expand(parser, values)[0])

    def _expand(self, parser: argparse.ArgumentParser, place: Path) -> list[Path]:
        if not place.exists():
            self._refuse(parser, f"{place} does not exist")
        listed = sorted(place.iterdir()) if place.is_dir() else [place]
        files = [file for file in listed if file.name.endswith(self.suffixes)]
        if not files:
            verb = "holds" if place.is_dir() else "is"
            self._refuse(parser, f"{place} {verb} no graph ({', '.join(self.suffixes)})")
        return files

    def _refuse(self, parser: argparse.ArgumentParser, cause: str) -> NoReturn:
        parser.exit(2, f"{parser.prog}: error: {cause}. {self.where}\n")


def add_argument(
    parser: argparse.ArgumentParser,
    *sources: str,
    nargs: str | None = "+",
    suffixes: Sequence[str] = GRAPHS,
) -> None:
    """Add `graphs`, which are files or folders; with no `nargs`, add `graph`, which is one file."""
    parser.epilog = where = f"The graphs are not bundled. Sources: {'; '.join(sources)}."
    parser.add_argument(
        "graphs" if nargs else "graph",
        nargs=nargs,
        type=Path,
        action=_Files,
        where=where,
        suffixes=tuple(suffixes),
        help="files or folders" if nargs else "a file",
    )
