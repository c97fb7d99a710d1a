"""Judge from its first lines whether the members can read a file together."""

import os
import re
from contextlib import suppress
from dataclasses import replace

from mpants.formats import catalogue
from mpants.formats.detect import parse_graph
from mpants.formats.graphs.assembly import repeat_note
from mpants.formats.meshes import is_mesh_name
from mpants.formats.text.atomic import is_stream
from mpants.formats.text.source import FilePath
from mpants.model.adjacency import loop_note
from mpants.model.errors import InputError
from mpants.model.options import Reading
from mpants.spread.files.blocks import Body, stamp_of
from mpants.spread.files.edges import DimacsFile, ListFile, MatrixFile
from mpants.spread.files.rows import MetisFile

SharedFile = MetisFile | DimacsFile | MatrixFile | ListFile
# Rank 0 reads a smaller file alone. Of a larger one, it looks at so many bytes.
SMALLEST_BYTES, HEAD_BYTES = 1 << 20, 1 << 14

_REST, _COUNT, _END = rb"[\t -~]*+\r?\n", rb"[ \t]++(\d{1,18})", rb"[ \t]*+\r?\n"
_METIS = re.compile(
    rb"(?>(?:%(?!%*+[ \t]*+(?i:MatrixMarket))" + _REST + rb")*)[ \t]*+(\d{1,18})" + _COUNT
    + rb"(?:[ \t]++0?([01]?[01])(?:[ \t]++[01])?)?" + _END
)  # fmt: skip
_DIMACS = re.compile(
    rb"(?:c" + _REST + rb"|\r?\n)*p (edges?|col|sp)" + _COUNT * 2 + _END + rb"(?=[cea][ \t\r\n])"
)
_MATRIX = re.compile(
    rb"%%MatrixMarket matrix coordinate (pattern|real|integer|complex)"
    rb" (?:general|(?:skew-)?symmetric|hermitian)" + _END
    + rb"(?:%" + _REST + rb")*[ \t]*+(\d{1,18})[ \t]++\2" + _COUNT + _END
)  # fmt: skip
_LIST = re.compile(
    rb"(?:#" + _REST + rb")*(?:[A-Za-z]" + _REST + rb")?(?=(\d{1,10})([ \t,])(\d{1,10})\r?\n)"
)
_PROMISE = re.compile(rb"Edges: (\d{1,18})")


def shared_file(path: FilePath, reading: Reading) -> SharedFile | None:
    """Return what every member needs to read its range, or None for what rank 0 must read."""
    name = os.fspath(path)
    is_plain = Reading() == replace(reading, format=None, unweighted=False, adds_repeats=False)
    if not is_plain or is_stream(name) or is_mesh_name(name):
        return None
    with suppress(OSError, ValueError, InputError), open(name, "rb") as file:
        if (stamp := stamp_of(name))[0] >= SMALLEST_BYTES:
            head = file.read(HEAD_BYTES)
            return _described(name, head, Body(os.path.realpath(name), 0, 0, stamp), reading)
    return None


def _described(name: str, head: bytes, whole: Body, reading: Reading) -> SharedFile | None:
    def below(heading: re.Match[bytes]) -> Body:
        return whole._replace(start=heading.end(), lines=heading[0].count(b"\n"))

    chosen = reading.format and catalogue.named_format(reading.format)
    kind, weighted = chosen or catalogue.by_extension(name), not reading.unweighted
    if kind in (None, "mtx") and (found := _MATRIX.match(head)):
        return MatrixFile(below(found), int(found[2]), int(found[3]), 3 + (found[1] == b"complex"))
    if kind in (None, "dimacs") and (found := _DIMACS.match(head)):
        return DimacsFile(below(found), int(found[2]), int(found[3]), found[1] == b"sp", weighted)
    if kind in (None, "edgelist") and (found := _LIST.match(head)):
        promised = int(match[1]) if (match := _PROMISE.search(found[0])) else 0
        sample = _PROMISE.sub(b"", head[: head.rindex(b"\n") + 1])
        if _reads_as_listed(name, sample, head[found.end() :], found[2], reading):
            rows, first = whole.stamp[0] * head.count(b"\n") // len(head), found.group(1, 3)
            ends = int(first[0]), int(first[1])
            return ListFile(below(found), 0, rows, found[2], ends, promised, reading)
    if kind in (None, "metis") and (found := _METIS.match(head)):
        n, edges, code = int(found[1]), int(found[2]), int(found[3] or 0)
        if 0 < max(n, 4 * edges) < whole.stamp[0]:
            return MetisFile(below(found), n, edges, code >= 10, code % 10 == 1, weighted)
    return None


def _reads_as_listed(name: str, sample: bytes, rows: bytes, gap: bytes, reading: Reading) -> bool:
    """Say whether the ordinary reader finds just these rows in a sample, and nothing to remark."""
    pairs = [line.strip().decode().split(gap.decode()) for line in rows.split(b"\n")[:-1]]
    if any(len(pair) != 2 for pair in pairs):
        return False
    graph = parse_graph(name, sample, reading)
    labels = sorted({end for pair in pairs for end in pair}, key=int)
    edges = {frozenset(pair) for pair in pairs if pair[0] != pair[1]}
    loops = sum(pair[0] == pair[1] for pair in pairs)
    notes = repeat_note(len(pairs) - loops - len(edges), reading) + loop_note(loops)
    return (graph.labels, graph.edges, list(graph.notes)) == (labels, len(edges), notes)
