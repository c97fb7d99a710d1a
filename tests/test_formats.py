"""Graph files as people save them."""

import bz2
import gzip
import lzma
import sys

import numpy as np
import pytest

import mpants
from mpants.formats.detect import read_graph
from mpants.formats.text import source
from mpants.model import limits
from mpants.model.options import Reading
from tests.helpers import edges_of, named_edges, write

PATH = {(0, 1): 2, (1, 2): 0.5, (2, 3): 7}
NAMED = {frozenset(("ash", "elm")): 2, frozenset(("elm", "oak")): 0.5}
FORMATS = {
    "dimacs": "c a path\np edge 4 3\ne 1 2 2\ne 3 2 0.5\ne 3 4 7\n",
    "metis": "% a path\n4 3 1\n2 2\n3 0.5 1 2\n2 0.5 4 7\n3 7\n",
    "mtx": "%%MatrixMarket matrix coordinate real symmetric\n4 4 3\n2 1 -2\n3 2 .5\n4 3 7e0\n",
    "scotch": "0\n4 6\n1 010\n1 2 2\n2 2 1 0.5 3\n2 0.5 2 7 4\n1 7 3\n",
    "gset": "4 3\n1 2 2\n2 3 0.5\n3 4 7\n",
    "matrix": "0 2 0 0\n2 0 0.5 0\n0 .5 0 7\n0 0 7 0\n",
    "pajek": '*Vertices 4\n1 "a"\n*Edges\n1 2 2\n2 3 0.5\n3 4 7\n',
    "edgelist": "# a path\na b 2\nb c 0.5\nc d 7\n",
}
SAVINGS = {
    "plain": str.encode,
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "blank end": lambda text: (text + "\n \n").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "padded": lambda text: text.replace(" ", "  ").replace("\n", " \n ").encode(),
    "upper case": lambda text: text.upper().encode(),
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
} | {
    name: lambda text, name=name: text.encode(name)
    for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")
}


def read(text, name="file", **options):
    return read_graph(write(name, text), Reading(**options))


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("format", FORMATS)
def test_the_content_decides_however_it_is_saved(format, saving):
    graph = read(SAVINGS[saving](FORMATS[format]), matrix_weights=True)
    assert (edges_of(graph), graph.notes) == (PATH, ())


def test_binary_dimacs():
    ring = {(v, v + 1): 1 for v in range(9)} | {(0, 9): 1}
    matrix = np.zeros((10, 16), np.uint8)
    for u, v in ring:
        matrix[v, u] = 1
    rows = b"".join(np.packbits(row)[: v // 8 + 1].tobytes() for v, row in enumerate(matrix))
    data = b"20\nc ring\np edge 10 10\n" + rows
    assert edges_of(read(data)) == ring
    with pytest.raises(mpants.FormatError, match="truncated"):
        read(data[:-1])


def test_the_extension_breaks_ties():
    triangle = "3 3\n2 3\n1 3\n1 2\n"
    assert read(triangle, "a.graph").labels is None
    assert read(triangle, "a.edges").labels == ["1", "2", "3"]
    assert read("1 2\n2 3\n3 4\n4 1\n", "a.graph").labels == ["1", "2", "3", "4"]
    assert read("p q 3\ne f 4\nc d 1\n").vertices == 6


@pytest.mark.parametrize(
    "text",
    [
        "ash,elm,2\nelm,oak,0.5",
        "ash|elm|2\nelm|oak|.50",
        "ash, elm, 2\n\n,,\nelm , oak , 5e-1,",
        '"ash","elm","2"\n"elm","oak","0.5"',
        '"ash" "elm" 2\n"elm" "oak" 0.5',
        "ash;elm;2\nelm;oak;0,5",
        "sep=;\nash;elm;2\nelm;oak;0.5",
        "Weight,TARGET,Source\n2,elm,ash\n0.5,oak,elm",
        "Trees, by kind\n\nsource;target;weight\nash;elm;2\nelm;oak;0,5",
        "Some trees that grow here\nfrom to cost\nash elm 2\nelm oak 0.5",
        "tree,neighbour,shade\nash,elm,2\nelm,oak,0.5",
        "node1\tnode2\tw\nash\telm\t2\nelm\toak\t0.5",
        "Source,Target,Type,Id,Weight\nash,elm,Undirected,0,2\nelm,oak,Undirected,1,0.5",
        ",0,1,2\n0,ash,elm,2\n1,elm,oak,0.5",
        ",source,target,weight\n,ash,elm,2\n,elm,oak,0.5",
        "# weight source target\n2 ash elm\n0.5 elm oak",
        "ash elm {'colour': 'red, dark', 'weight': 2}\nelm oak {'weight': np.float64(0.5)}",
        "ash,elm,{'colour': 'red', 'weight': 2}\nelm,oak,{'weight': 0.5}",
        '"from" "to" "weight"\n"1" "ash" "elm" 2\n"2" "elm" "oak" 0.5',
        " source target weight\n0 ash elm 2\n1 elm oak 0.5",
        "edge_id,from_tree,to_tree,2020\n7,ash,elm,2\n8,elm,oak,0.5",
        "id,tree,friend,shade\n7,ash,elm,2\n8,elm,oak,0.5",
        "Source Tree,Destination Tree,guid,weight\nash,elm,{A-1},2\nelm,oak,{B-2},0.5",
        "Site,Park\nBy,Us\nDate,May\nUnit,km\n\nsource,target,w\nash,elm,2\nelm,oak,0.5",
        "Paths from one tree to another\nsource target w\nash elm 2\nelm oak 0.5",
        "Report,2024\ntree,friend,shade\nash,elm,2\nelm,oak,0.5",
        "# Columns: from to\nash elm 2\nelm oak 0.5",
        "ash\telm\t2\nelm\toak\t0,5",
        "% sym multiweighted\nash elm 1.5\nelm oak 0.5\nelm ash 0.5",
        "from,to,weight\nash,elm,2\n#ash,oak,3\n# a, b, c\nelm,oak,0.5",
        "ash,elm,2,x;y\nelm,oak,0.5,y;z",
        "ash,elm,2021-03-02,2\nelm,oak,3/4/21,0.5",
        "% sym weighted\nash elm 2 1600000000\nelm oak 0.5 1600000001",
    ],
)
def test_tables(text):
    assert named_edges(read(text)) == NAMED


def test_columns_by_name_or_number():
    text = "a,b,x,y\nash,elm,2,8\nelm,oak,0.5,9\n"
    assert named_edges(read(text, columns="A,b,x")) == NAMED
    assert named_edges(read(text, columns=[2, 1, 3])) == NAMED
    assert read(text, columns="a,b").edge_weights is None


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("7 007\n007 7.5\n", ["7", "007", "7.5"]),
        ("10 9.0\n9 -1\n", ["-1", "9.0", "10"]),
        ("a,Zo\u00eb\nZoe\u0308,b\n", ["a", "Zo\u00eb", "b"]),
        ("a,b c\nb\u00a0c\u200b ,d\n", ["a", "b c", "d"]),
        ("```csv\nBob,c\n\uff22ob,d\n```\n", ["Bob", "c", "d"]),
        ("2E+00 1.0e+00\n1 3\n", ["1.0e+00", "2E+00", "3"]),
        ("a A\nA x1\nx1 X1\n", ["a", "A", "x1", "X1"]),
        ("u v\nv w\n", ["u", "v", "w"]),
        ("v1 v2\nv3 v4\n", ["v1", "v2", "v3", "v4"]),
        ("u,v\n1,2\n", ["1", "2"]),
        ("Report\t\n\n1\t2\n2\t3\n", ["1", "2", "3"]),
        ("The roads of 2024\n1 2\n2 3\n", ["1", "2", "3"]),
        ("Our trees,\nash,elm\nelm,oak\n", ["ash", "elm", "oak"]),
        ("JAK1\tJAK2\nMYC\tMAX\nBRCA1\tBRCA2\n", ["JAK1", "JAK2", "MYC", "MAX", "BRCA1", "BRCA2"]),
        ("source a\na target\nsource target\n", ["source", "a", "target"]),
        ("(0, 0) (1, 0) {}\n(1, 0) (1, (2, 3)) {}\n", ["(0, 0)", "(1, 0)", "(1, (2, 3))"]),
        ("Ash, J|Elm, A\nElm, A|Oak, B\n", ["Ash, J", "Elm, A", "Oak, B"]),
        ("{a},{b}\n{b},{c}\n", ["{a}", "{b}", "{c}"]),
        ("New York,Los Angeles\nLos Angeles,San Jose\n", ["New York", "Los Angeles", "San Jose"]),
    ],
)
def test_labels_are_kept_as_typed(text, labels):
    assert read(text).labels == labels


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a b\nc\n", "line 2: an edge needs two"),
        ("a b 1\nb c\n", "line 2: this row has 2 fields"),
        ("a,b,1\nb,c,\n", "line 2: the weight is missing"),
        ("a,b,1\nb,c,inf\n", "line 2: the weight 'inf'"),
        ("a,b,1\nb,c,1e999\n", "line 2: the weight '1e999' is infinite"),
        ('a,b,"1,500"\nb,c,"2,500"\n', "line 1: the weight '1,500'"),
        ("a,b,5%\nb,c,7%\n", "line 1: the weight '5%'"),
        ("a;b;1.234\nb;c;2,5\n", "line 1: the weight '1.234'"),
        ("a,b,1,2\nb,c,3,4\n", "--columns"),
        ("from,to\na,b\nc,d,e\n", "line 3: this row has more"),
        ("from,to\na,b\nfrom,to\n", "line 3: the header stands here again"),
        ("source,target\n", "no edges"),
        ("\x0b", "empty"),
        ("source target\n1 2 5\n2 3 4\n", "line 2: this row has more"),
        ("New York Boston {}\n", "line 1: this row has 4 fields"),
        ("a pp b\nb pp c\n", "columns 1 and 3"),
        ("caller,callee,start,end\na,b,09:00,09:05\n", "--columns"),
        ("a,b,NA\nb,c,2\n", "line 1: the weight 'NA'"),
        ("a b 0,5\nb c 1,5\n", "line 1: the weight '0,5'"),
        ('a,b\n"c,d\n', "line 2: a quoted field"),
        ("a b 1\nb a 2\n", "line 2: .*--merge"),
        (b"a,b\n\x01\x02\0\xff\x03", "binary data.*--encoding"),
        ("# Nodes: 5 Edges: 9\n0 1\n1 2\n", "promises 9 edges"),
        ("9\n0 1\n1 2\n", "line 1: .*promises 9 edges"),
        ("a,b\n#c,d\nb,d\n", "line 2: this may be a comment"),
        ('a,b\nb,"c\nc,d"\n', "line 2: a quoted label"),
        ("Acme Inc,b\nb,Acme Inc.\n", "line 2: .*full stop.*--case"),
        ("1,2\n#REF!,3\n2,3\n", "line 2: .*spreadsheet's error"),
        ("ash,elm\nelm,#N/A\n", "line 2: an edge needs two"),
        ("1,2\n2,NA\n", "line 2: an edge needs two"),
        (b"PK\x03\x04\0\0", "spreadsheet"),
        (gzip.compress(b"a b\n" * 99, mtime=0)[:-9], "truncated"),
        ("% sym\n% 3 3 3\n1 2\n", "promises 3 edges"),
        ("p edge 3 1\ne 1 x\n", "line 2: vertex 'x' is not a whole"),
        ("p edge 3 1\ne 1 2.5\n", "line 2: vertex 2.5 is not a whole"),
        ("p edge 3 1\ne 1 4294967298\n", "line 2: vertex 4294967298 is outside"),
        ("p edge 3 1\ne 1\n", "line 2: expected two vertices"),
        ("p edge 3 1\ne 1 2\nz 1 2\n", "line 3: not a DIMACS line"),
        ("p edge 3 1\ne 1 2\np edge 3 1\n", "line 3: a second problem line"),
        ("p edge 3 4\ne 1 2\ne 2 1\n", "promises 4 edges"),
        ("p edge 3 0\nn 1 2\nn 1 3\n", "two different weights"),
        ("e 1 2\ne 2 3\n", "no problem line"),
        ("p edge 5000000000 1\ne 1 2\n", "line 1: 5000000000 vertices are too many"),
        ("p edge 1999999999 1\ne 1 2\n", "line 1: .*memory"),
        ("%%MatrixMarket matrix coordinate real general\n9000000000 9000000000 0\n", "too many"),
        ("2 1 010 1001\n" + 2 * ("1 " * 1001 + "\n"), "line 1: .*limit is 1000"),
        ("2 1 0 2\n2\n1\n", "line 1: .*no weights"),
        ("3 3 100\n1 2\n1 3\n2 1 3\n3 1 2\n", "line 1: .*Chaco"),
        ("a\tb\t1,234\nb\tc\t2,500\n", "line 1: the weight '1,234'"),
        ("a b 9007199254740990\nb a 9007199254740991\n", "line 2: .*--merge"),
        ("a b 0.1\nb a 0.100000000000001\n", "line 2: .*--merge"),
        ("% sym dynamic\n1 2 3\n", "line 2: .*add"),
        ("% sym positive\n% 1 9000000000 9000000000\n1 2\n", "line 2: .*too many"),
        ("p tw 3 3\n1 2\n2 3\n", "promises 3 edges"),
        ("p tw 3 2\n1 2\n2 4\n", "line 3: vertex 4 is outside"),
        ("p tw 9000000000 1\n1 2\n", "too many"),
        ("4 4\n1 2 1\n2 3 1\n", "promises 4 edges"),
        ("0\n2 2\n0 000\n1 1\n", "promises 2 vertices"),
        ("0\n2 2\n0 000\n1 1\n0\n", "line 4: vertex 0 lists 1, but not"),
        ("0\n2 2\n1 000\n1 2\n1 0\n", "line 5: the neighbour 0 is no vertex"),
        ("0\n2 2\n1 100\n7 0\n7 0\n", "line 5: two vertices have the label 7"),
        ("0\n9000000000 2\n1 000\n", "too many"),
        ("2 1 1\n2 3\n1 4\n", "line 2: .*different weight"),
        ("2 1 1\n2 3\n1\n", "line 3: .*weight is missing"),
    ],
)
def test_faults_are_named(text, message, monkeypatch):
    monkeypatch.setattr(limits, "memory_bytes", lambda: 1 << 34)
    with pytest.raises(mpants.FormatError, match=f"^file.*{message}"):
        read(text)


def test_a_compression_bomb_is_refused(monkeypatch):
    monkeypatch.setattr(source, "MAX_FILE_BYTES", 10**6)
    with pytest.raises(mpants.FormatError, match="too large"):
        read(gzip.compress(b"\n" * 10**8, 1))


def test_sum_adds_equal_repeats_too():
    assert edges_of(read("a b\nb a\nb c\n", merge="sum")) == {(0, 1): 2, (1, 2): 1}


def test_the_stand_ins_add_up_a_repeated_neighbour():
    text = "3 3\n2 2\n1 1 3\n2\n"
    assert edges_of(read(text, format="metis", adds_repeats=True)) == {(0, 1): 2, (1, 2): 1}


def test_a_dense_matrix():
    text = "%%MatrixMarket matrix array real general\n3 3\n" + "\n".join("120003050")
    assert edges_of(read(text, matrix_weights=True)) == {(0, 1): 2, (1, 2): 8}


def pairs(graph):
    """Spell a graph as `a-b b-c:2`, with its isolated vertices last."""
    edges = {"-".join(sorted(map(str, ends))): w for ends, w in named_edges(graph).items()}
    lone = np.flatnonzero(np.diff(graph.indptr) == 0)
    listed = sorted(ends + f":{weight:g}" * (weight != 1) for ends, weight in edges.items())
    return " ".join([*listed, *(graph.labels[v] if graph.labels else str(v + 1) for v in lone)])


RING = "".join(f"{v} {(v + 1) % 9}\n" for v in (3, 7, 0, 5, 1, 8, 2, 6, 4))
RING_PAIRS = "0-1 0-8 1-2 2-3 3-4 4-5 5-6 6-7 7-8"


def with_column(values, rows=RING, form="{1} {0}\n"):
    return "".join(map(form.format, values, rows.splitlines()))


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("9\n" + RING, RING_PAIRS),
        ("9 9\n" + RING, RING_PAIRS),
        ("5 4\n0 1\n1 2\n2 3\n3 4\n", "0-1 1-2 2-3 3-4"),
        ("3 1\n1 2 5\n", "1-2:5 3"),
        ("Network 2024\n" + RING, RING_PAIRS),
        ("0,1\nash,elm\nelm,oak\n", "ash-elm elm-oak"),
        ("caller,callee\nash,elm\nelm,oak\n", "ash-elm elm-oak"),
        ("a,b,c\nb,a\nc,a\n", "a-b a-c"),
        ("1 2 3 4\n2 1\n3 1\n4 1\n5\n", "1-2 1-3 1-4 5"),
        (with_column(range(1182040961, 2**31, 999)), RING_PAIRS),
        (with_column(range(20240101, 20240131)), RING_PAIRS),
        ("from to year\n" + with_column(range(2001, 2020)), RING_PAIRS),
        (with_column(range(9), "a b\nb c\n" * 5, "{} {}\n"), "a-b b-c"),
        ("3 2 100\n1 2\n2 1 3\n3 2\n", "1-2 2-3"),
    ],
)
def test_what_the_file_shows_is_read_without_a_warning(text, meant):
    graph = read(text)
    assert pairs(graph) == meant
    assert graph._vertex_sizes is None
    assert not [note for note in graph.notes if note.startswith("warning")]


@pytest.mark.parametrize(
    ("text", "option", "readings"),
    [
        ("Ann,Bo\nann,Bo\n", "case", {"keep": "Ann-Bo Bo-ann", "ignore": "Ann-Bo"}),
        ("ash,elm\noak,fir\n", "header", {"no": "ash-elm fir-oak", "yes": "fir-oak"}),
        ("root 1\n1 2\n", "header", {"no": "1-2 1-root", "yes": "1-2"}),
        (
            "9 4\n1 2\n2 3\n3 4\n4 5\n",
            "header",
            {"no": "1-2 2-3 3-4 4-5 4-9", "yes": "1-2 2-3 3-4 4-5"},
        ),
        (
            "0,1,2\n5,6,1.0\n6,7,2.5\n7,8,1.0\n",
            "header",
            {"no": "0-1:2 5-6 6-7:2.5 7-8", "yes": "5-6 6-7:2.5 7-8"},
        ),
        (
            "1 2 4\n2 3 1\n3 4 2\n4 1 3\n",
            "format",
            {"adjlist": "1-2 1-4 2-3 3-4", "edgelist": "1-2:4 1-4:3 2-3 3-4:2"},
        ),
        ('a,"b,c"\nb,a\nc,a\n', "format", {"adjlist": "a-b a-c", "edgelist": "a-b a-b,c a-c"}),
        ("0,2,3\n2,0,3\n3,3,0\n", "format", {"matrix": "1-2 1-3 2-3", "edgelist": "0-2:3 3"}),
        ("1 2 1999\n2 3 2024\n", "columns", {"1,2": "1-2 2-3", "1,2,3": "1-2:1999 2-3:2024"}),
    ],
)
def test_two_readings_are_refused_until_the_option_is_given(text, option, readings):
    with pytest.raises(mpants.FormatError, match=r"^file, line \d") as caught:
        read(text)
    for value, meant in readings.items():
        assert f"--{option} {value}" in str(caught.value)
        assert pairs(read(text, **{option: value})) == meant


@pytest.mark.parametrize("text", ["0,1\n1,2\n2,3\n3,4\n", "0,1,2\n1,2,0.5\n2,3,1\n3,4,2.5\n"])
def test_a_first_edge_from_0_to_1_is_no_cause_for_doubt(text):
    graph = read(text, "file.csv")
    assert (graph.edges, graph.notes) == (4, ())


@pytest.mark.parametrize("text", ["0 1 2 3\n1 2 3\n2 3\n", "source,target\nAsh, J,Elm\n"])
def test_unweighted_still_refuses_shifted_columns(text):
    with pytest.raises(mpants.FormatError, match="line 2"):
        read(text, format="edgelist", unweighted=True)


def test_names_in_a_comment_and_a_late_banner():
    assert pairs(read("# From\tSize\tTo\n1\t5\t2\n", columns="To,From,Size")) == "1-2:5"
    assert edges_of(read("% by us\n" + FORMATS["mtx"], matrix_weights=True)) == PATH


def test_several_weights_a_vertex_can_be_ignored():
    text = "3 2 010 2\n5 6 2\n7 8 1 3\n9 9 2\n"
    assert edges_of(read(text, "a.graph", unweighted=True)) == {(0, 1): 1, (1, 2): 1}


def test_several_weights_and_sizes():
    graph = read("3 2 110 2\n4 5 6 2\n1 7 8 1 3\n2 9 0 2\n")
    assert graph.vertex_weights.tolist() == [[5, 6], [7, 8], [9, 0]]
    assert graph._vertex_sizes.tolist() == [4, 1, 2]
    assert edges_of(graph) == {(0, 1): 1, (1, 2): 1}
    assert read("2 1 100\n4 2\n5 1\n", "a.graph", unweighted=True)._vertex_sizes is None


@pytest.mark.parametrize("unweighted", [False, True])
def test_more_weights_than_the_file_can_hold(unweighted):
    with pytest.raises(mpants.FormatError, match=r"line 1: .*too short for so many weights"):
        read("2 1 10 9999\n1 2\n1 1\n", unweighted=unweighted)


@pytest.mark.parametrize(
    ("encoding", "labels"),
    [
        ("cp1252", ["Zoë", "José", "François"]),
        ("cp1251", ["Москва", "Казань", "Самара"]),
        ("gb18030", ["北京", "上海", "广州"]),
    ],
)
def test_a_code_page_is_detected_with_a_note(encoding, labels):
    graph = read("{0},{1}\n{1},{2}\n".format(*labels).encode(encoding))
    assert graph.labels == labels
    assert "--encoding" in graph.notes[0]


def test_the_encoding_can_be_named_and_holds_for_side_files():
    graph = mpants.read(write("g", "Œuf,b\nb,c\n".encode("mac-roman")), encoding="mac-roman")
    assert (graph.labels, graph.notes) == (["Œuf", "b", "c"], ())
    for encoding in ("mac-roman", "utf-8"):
        assert mpants.evaluate(graph, write("p", "Œuf,1\nb,0\nc,0\n".encode(encoding))).cut == 1
    for encoding, cause in (("utf-8", "line 1: the encoding is not"), ("rot13", "no encoding")):
        with pytest.raises(mpants.InputError, match=cause):
            mpants.read("g", encoding=encoding)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("labels", [["Ã©", "b"], ["東京", "大阪"], ["GIF89a", "é"]])
def test_unicode_is_never_taken_for_something_else(labels, encoding):
    graph = read(("\t".join(labels) + "\n").encode(encoding))
    assert (graph.labels, graph.notes) == (labels, ())


def test_ascii_does_without_the_detector(monkeypatch):
    monkeypatch.setitem(sys.modules, "chardet", None)
    assert read("a b\n").edges == 1


def test_a_text_too_large_to_split_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "memory_bytes", lambda: 1 << 26)
    for text in ("1 2\n", "e 1 2\n"):
        with pytest.raises(mpants.FormatError, match="reading it needs"):
            read(text * 10**6)


@pytest.mark.parametrize(
    "text",
    [
        "1 2 {0}\n2 1 {1}\n",
        "2 1 1\n2 {0}\n1 {1}\n",
        "p edge 2 1\nn 1 {0}\nn 1 {1}\ne 1 2 {0}\ne 2 1 {1}\n",
    ],
)
def test_two_spellings_of_a_double_are_one_weight(text):
    graph = read(text.format("25.891675029296334", "2.589167502929633358e+01"))
    assert edges_of(graph) == {(0, 1): pytest.approx(25.891675029296334, rel=1e-15)}


def test_konect_applies_its_events_in_the_order_of_time():
    rows = "1 2 +1 5\n2 3 -1 9\n3 2 +1 6\n3 4 +1 1\n4 3 -1 2\n3 4 +1 3\n"
    for unweighted in (False, True):
        graph = read("% sym dynamic\n" + rows, unweighted=unweighted)
        assert edges_of(graph) == {(0, 1): 1, (2, 3): 1}


def test_repeats_get_a_note_until_a_rule_is_chosen():
    assert "2 rows repeat" in read("a b\nb a\na b\n").notes[0]
    assert read("a b\nb a\n", merge="max").notes == ()
    assert not any("repeat" in note for note in read("% asym\n1 2\n2 1\n").notes)


def test_a_symmetric_matrix_that_is_called_general_gets_a_note():
    text = "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 2 3\n2 1 {}\n"
    assert "twice" in read(text.format(3), matrix_weights=True).notes[0]
    assert read(text.format(4), matrix_weights=True).notes == read(text.format(3)).notes == ()


def test_hashtags_without_a_header():
    assert read("#red ash\nash elm\nelm #red\n").edges == 3


def test_the_options_of_meshes_are_for_meshes_alone():
    assert read("2\n1 2 3\n2 3 4\n", nodal=True).vertices == 4
    assert read("2 1\n5 1 2 3\n6 2 3 4\n", format="mesh").vertex_weights.tolist() == [5, 6]
    for text in FORMATS.values():
        with pytest.raises(mpants.FormatError, match="--ncommon applies to meshes only"):
            read(text, ncommon=2)
    assert edges_of(read(FORMATS["edgelist"], "a.inp")) == PATH
