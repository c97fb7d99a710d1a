"""What names a format: the user's word, an extension, or the marks that a file opens with."""

import re

from mpants.formats.graphs import dimacs, matrix_market
from mpants.formats.text.source import Source
from mpants.model.errors import InputError

EXTENSIONS = {
    "dimacs": "col clq gr dimacs b",
    "metis": "graph metis chaco mgraph",
    "mtx": "mtx mm",
    "edgelist": "edges edgelist el csv tsv konect",
    "adjlist": "adjlist",
    "matrix": "",
    "gset": "",
    "scotch": "grf src",
    "gml": "gml",
    "graphml": "graphml",
    "gexf": "gexf",
    "pajek": "net paj",
    "json": "json",
    "parquet": "parquet pq",
    "npz": "npz",
    "mesh": "",
}
_BY_EXTENSION = {word: name for name, listed in EXTENSIONS.items() for word in listed.split()}
_ALIASES = {"matrixmarket": "mtx", "snap": "edgelist", "pace": "dimacs", "adjacencylist": "adjlist"}
# These are looked for before the bytes are decoded.
_BYTE_MARKS = {
    "parquet": rb"PAR1\x15",
    "npz": rb"(?s)PK\x03\x04.{26}\w+\.npy",
    "graphml": rb"(?s)\W{0,99}?<([?!].*?<)?graphml[\s>]",
    "gexf": rb"(?s)\W{0,99}?<([?!].*?<)?gexf[\s>]",
    "mesh": rb"\s*+(\$MeshFormat\s|# vtk DataFile|MeshVersionFormatted\s)",
}
_TEXT_MARKS = {
    "gml": rb'(?>(?:\s++|#[^\n]*+|[A-Za-z]\w*+[ \t]++(?:"[^"]*+"|[\d.]++))*)graph\s*+\[',
    "pajek": rb"(?i)(?>(?:\s++|%[^\n]*+|\*network\b[^\n]*+)*)\*vertices[ \t]++\d",
    "json": rb'\s*+(\{\s*+"[^"\n]*+"\s*+:|\[\s*+(\{\s*+"|\[[^][]*+\]\s*+[],]))',
}
# Comments may stand before a mark, but no more of them than this.
_HEAD_BYTES = 16384


def named_format(word: object) -> str:
    """Return the format that the user means."""
    key = re.sub(r"[-_. ]", "", str(word).lower())
    if not (found := key if key in EXTENSIONS else _ALIASES.get(key) or _BY_EXTENSION.get(key)):
        raise InputError(f"the format must be one of {', '.join(EXTENSIONS)}, not {word!r}")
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
    return next((name for name, mark in _BYTE_MARKS.items() if re.match(mark, head)), None)


def by_text(source: Source) -> str | None:
    """Recognise the text formats that have a mark of their own."""
    if matrix_market.BANNER.match(source.data):
        return "mtx"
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
    return next((name for name, mark in _TEXT_MARKS.items() if re.match(mark, head)), None)
