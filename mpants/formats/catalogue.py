"""The formats: each one's reader and extensions, and the marks that a file opens with."""

import re
from typing import NamedTuple

from mpants.formats.graphs import dimacs, harwell_boeing, matrix_market
from mpants.formats.text.source import Source
from mpants.model.errors import InputError


class Format(NamedTuple):
    """The reader is `module:function`. A `byte_mark` is looked for before the bytes are decoded."""

    reader: str
    extensions: str = ""
    byte_mark: bytes | None = None
    text_mark: bytes | None = None
    has_columns: bool = False

    @property
    def takes_bytes(self) -> bool:
        """Whether the reader takes a name and bytes, where the others take a `Source`."""
        return bool(self.byte_mark or self.text_mark)


def _network(extensions: str, **mark: bytes) -> Format:
    return Format("libraries.networks:read", extensions, has_columns=True, **mark)


FORMATS = {
    "dimacs": Format("graphs.dimacs:read_text", "col clq gr b"),
    "metis": Format("graphs.metis:read", "graph metis mgraph"),
    "chaco": Format("graphs.metis:read"),
    "mtx": Format("graphs.matrix_market:read", "mtx mm"),
    "hb": Format("graphs.harwell_boeing:read", "hb rb rsa rua rra rza psa pua pra csa cua cha"),
    "edgelist": Format(
        "graphs.edge_list:read", "edges edgelist el csv tsv konect xlsx", has_columns=True
    ),
    "adjlist": Format("graphs.adjacency_list:read", "adjlist"),
    "matrix": Format("graphs.adjacency_matrix:read"),
    "gset": Format("graphs.gset:read"),
    "scotch": Format("graphs.scotch:read", "grf src"),
    "hmetis": Format("nets.hmetis:read", "hgr hmetis"),
    "patoh": Format("nets.patoh:read", "patoh u"),
    "graphml": _network("graphml", byte_mark=rb"(?s)\W{0,99}?<([?!].*?<)?graphml[\s>]"),
    "gexf": _network("gexf", byte_mark=rb"(?s)\W{0,99}?<([?!].*?<)?gexf[\s>]"),
    "gml": _network(
        "gml",
        text_mark=rb'(?>(?:\s++|#[^\n]*+|[A-Za-z]\w*+[ \t]++(?:"[^"]*+"|[\d.]++))*)graph\s*+\[',
    ),
    "pajek": _network(
        "net paj", text_mark=rb"(?i)(?>(?:\s++|%[^\n]*+|\*network\b[^\n]*+)*)\*vertices[ \t]++\d"
    ),
    "json": _network(
        "json", text_mark=rb'\s*+(\{\s*+"[^"\n]*+"\s*+:|\[\s*+(\{\s*+"|\[[^][]*+\]\s*+[],]))'
    ),
    "parquet": Format(
        "libraries.arrays:read_parquet", "parquet pq", rb"PAR1\x15", has_columns=True
    ),
    "npz": Format("libraries.arrays:read_npz", "npz", rb"(?s)PK\x03\x04.{26}\w+\.npy"),
    "mat": Format("libraries.matlab:read", "mat", rb"MATLAB \d\.\d MAT-file"),
    "mesh": Format(
        "meshes:read_mesh", "", rb"\s*+(\$MeshFormat\s|# vtk DataFile|MeshVersionFormatted\s)"
    ),
}
_BY_EXTENSION = {word: name for name, one in FORMATS.items() for word in one.extensions.split()}
_BY_EXTENSION |= {"chaco": "metis", "dimacs": "dimacs"}
_ALIASES = {"matrixmarket": "mtx", "snap": "edgelist", "pace": "dimacs", "adjacencylist": "adjlist"}
_ALIASES |= {"harwellboeing": "hb", "rutherfordboeing": "hb", "matlab": "mat"}
# Comments may stand before a mark, but no more of them than this.
_HEAD_BYTES = 16384


def named_format(word: object) -> str:
    """Return the format that the user means."""
    key = re.sub(r"[-_. ]", "", str(word).lower())
    if not (found := key if key in FORMATS else _ALIASES.get(key) or _BY_EXTENSION.get(key)):
        raise InputError(f"the format must be one of {', '.join(FORMATS)}, not {word!r}")
    return found


def extension_of(name: str) -> str:
    """Return a file's extension, under that of its compression."""
    return re.sub(r"\.(gz|bz2|xz)$", "", name.lower()).rpartition(".")[2]


def by_extension(name: str) -> str | None:
    """Return the format that a file's name suggests."""
    return _BY_EXTENSION.get(extension_of(name))


def by_bytes(data: bytes) -> str | None:
    """Recognise the formats that do their own decoding."""
    head = data[:_HEAD_BYTES]
    if head.startswith((b"\xff\xfe", b"\xfe\xff")) or b"<\0" in head[:3]:
        head = head.replace(b"\0", b"")
    if head[:1].isdigit():
        return None
    marks = ((name, one.byte_mark) for name, one in FORMATS.items())
    return next((name for name, mark in marks if mark and re.match(mark, head)), None)


def by_text(source: Source) -> str | None:
    """Recognise the text formats that have a mark of their own."""
    if matrix_market.BANNER.match(source.data):
        return "mtx"
    if harwell_boeing.HEADER.match(source.data):
        return "hb"
    lines = (line for _, line in source.content() if line[:1] not in b"cC")
    first, second = next(lines, b""), next(lines, b"e 1")
    # A row such as `p q 3` is an edge; a problem line has two counts, or DIMACS lines after it.
    if dimacs.PROBLEM_LINE.match(first) and len(words := first.split()) > 3:
        is_pace = words[2].isdigit() and re.fullmatch(rb"\d+[ \t]+\d+", second)
        if is_pace or re.match(rb"(?i)[eandvxp][ \t]", second):
            return "dimacs"
    if re.match(rb"(?i)p[ \t]+(edges?|col|sp|clq|cnf)[ \t]+\S+[ \t]+\S", first):
        return "dimacs"
    head = source.data[:_HEAD_BYTES]
    marks = ((name, one.text_mark) for name, one in FORMATS.items())
    return next((name for name, mark in marks if mark and re.match(mark, head)), None)
