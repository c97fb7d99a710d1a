"""Mangled files give a sound result or an InputError. HYPOTHESIS_PROFILE=long runs longer."""

from contextlib import suppress

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mpants import Graph, InputError
from mpants.formats.detect import parse_graph
from mpants.formats.sides.assignments import as_parts
from mpants.formats.sides.shares import parse_shares
from mpants.formats.text.source import as_text, read_bytes
from mpants.model.options import Reading
from tests.helpers import CASES, edges_of

pytestmark = pytest.mark.filterwarnings("error")

ENDINGS = {
    "dimacs": (".col", ".gr"),
    "metis": (".graph",),
    "mtx": (".mtx",),
    "edgelist": (".csv", ".tsv", ".edge", ".txt", ".konect", "out."),
    "adjlist": ("neighbours.csv", "hashtags.csv"),
    "matrix": ("matrix.csv",),
    "gset": ("counted.txt",),
    "scotch": (".grf",),
    "pajek": (".net",),
    "gml": (".gml",),
    "json": ("triangles.json",),
    "graphml": (".graphml",),
}
EXTRA = {
    "graphml": ["".join(nx.generate_graphml(nx.Graph([(1, 2, {"weight": 3})]))).encode()],
    "edgelist": [b"% asym dynamic\n% 3 4 4\n1 2 +1 5\n1 2 -1 6\n2 3 +1 7\n"],
    "adjlist": [b"a: b, c\nb: a\nc:\n", b'node,neighbours\na,"b,c"\nb,[]\nc,a\n'],
    "matrix": [b"0 1 2\n0 1 0\n1 0 2\n0 2 0\n", b"Title\na,,1\nb,1,\n", b"a b\na 0 1\nb 1 0\n"],
    "scotch": [b"0\n2 2\n1 111\n7 1 1 3 9\n9 2 1 3 7\n"],
    "pajek": [b"*Vertices 2\n*Matrix\n0 1\n2 0\n*Arcslist\n1 2\n"],
    "json": [b'{"nodes": [{"id": 1}, {"id": 2}], "links": [{"source": 1, "target": 2}]}'],
    "dimacs": [b"13\np edge 10 10\n" + bytes([0, 128, 64, 32, 16, 8, 4, 2, 1, 0, 128, 128])],
    "mtx": [b"%%MatrixMarket matrix array complex hermitian\n2 2\n1 0\n2 3\n4 0\n"],
}
PIECES = [
    *(bytes([byte]) for byte in b'\n\r\t ,;|"#%{}=-+.:019ecpn\0\x0b\x0c\xff'),
    *b"99999999999999999999 4294967296 1e999 1e-999 nan inf source target weight sep=".split(),
    *(text.encode() for text in ("\u00b2", "\u0663", "\u2028", "\u00a0", "\n\n", "9" * 5000)),
]


@st.composite
def mangled(draw, originals):
    data = draw(st.sampled_from(originals))
    for _ in range(draw(st.integers(1, 5))):
        at = draw(st.integers(0, min(len(data), draw(st.sampled_from([30, 1000])))))
        dropped = draw(st.sampled_from([0, 0, 1, 1, 2, 7, 1000]))
        added = draw(st.sampled_from(PIECES) | st.binary(max_size=2) | st.just(data[:at]))
        data = data[:at] + added + data[at + dropped :]
    return data


def originals(format):
    paths = [p for p in sorted(CASES.iterdir()) if any(end in p.name for end in ENDINGS[format])]
    return [read_bytes(path) for path in paths] + EXTRA.get(format, [])


ORIGINALS = {format: originals(format) for format in ENDINGS}


@pytest.mark.parametrize("format", ENDINGS)
@given(data=st.data())
def test_graph_readers(format, data):
    reading = Reading(
        format=data.draw(st.sampled_from([None, None, format])),
        columns=data.draw(st.sampled_from([None] * 8 + [[2, 1], ["source", "target", 3]])),
        merge=data.draw(st.sampled_from([None, None, "sum"])),
        unweighted=data.draw(st.sampled_from([False, False, True])),
        matrix_weights=data.draw(st.booleans()),
    )
    name = "file" + data.draw(st.sampled_from(["", *ENDINGS[format]]))
    with suppress(InputError):
        graph = parse_graph(name, data.draw(mangled(ORIGINALS[format])), reading)
        assert all(weight >= 0 for weight in edges_of(graph).values())
        assert graph.labels is None or len(set(graph.labels)) == graph.vertices > 0


@given(
    mangled(
        [
            b"0\n1\n1\n",
            b"3\n1 0\n2 1\n3 1\n",
            b"part,name,x\n0,a,1\n1,#b,\n1,c d,2\n",
            b"label,part\na,0\n#b,1\nc d,-1\n",
        ]
    ),
    st.sampled_from([None, ["a", "#b", "c d"]]),
    st.booleans(),
)
def test_partition_reader(data, labels, pins):
    graph = Graph.from_edges([(0, 1), (1, 2)], labels=labels)
    with suppress(InputError):
        parts = as_parts(as_text("file", data), graph, 2, fixed=pins)
        assert len(parts) == 3
        assert -pins <= parts.min() <= parts.max() < 2


@given(
    mangled([b"0 = .5\n1-2 = 0.125\n", b"0:1 = .5\n1-2:0-1 = .1\n", b"2,1,1", b"50%\n1/4\n0,25\n"])
)
def test_share_reader(data):
    with suppress(InputError):
        assert np.min(parse_shares(as_text("file", data), 4)) > 0
