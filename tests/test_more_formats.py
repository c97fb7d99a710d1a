"""Adjacency lists and matrices, Scotch's graphs, and the formats that other libraries read."""

import gzip
import json
import re
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import mpants
from mpants.formats.detect import read_graph
from mpants.formats.objects import as_graph
from mpants.model import limits
from mpants.model.options import Reading
from tests.helpers import edges_of, named_edges, write

NAMES = ["ash", "elm", "oak", "fir", "yew"]
WEIGHTS = {("ash", "elm"): 2, ("ash", "oak"): 0.5, ("oak", "fir"): 7}
WEIGHTED = {frozenset(pair): weight for pair, weight in WEIGHTS.items()}
PLAIN = dict.fromkeys(WEIGHTED, 1)
NUMBERED = {(0, 1): 2, (0, 2): 0.5, (2, 3): 7}
WRITERS = {
    "gml": nx.write_gml,
    "graphml": nx.write_graphml,
    "gexf": nx.write_gexf,
    "links.json": lambda graph, path: write(path, json.dumps(nx.node_link_data(graph), indent=1)),
    "adjacency.json": lambda graph, path: write(path, json.dumps(nx.adjacency_data(graph))),
}
XML = '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{}</graphml>'


def read(text, name="file", **options):
    return read_graph(write(name, text), Reading(**options))


def trees():
    graph = nx.Graph()
    graph.add_nodes_from((name, {"age": age}) for age, name in enumerate(NAMES, 2))
    graph.add_weighted_edges_from((*pair, float(weight)) for pair, weight in WEIGHTS.items())
    return graph


@pytest.mark.parametrize(
    "text",
    [
        "# networkx\nash elm oak\nelm\noak fir\nfir\nyew\n",
        "ash;elm;oak\nelm;ash;\noak;ash;fir\nfir;oak;\nyew;;\n",
        'Trees\nnode,n1,n2\n"ash",elm,oak\noak,fir\nyew\n',
        ",node,friend1,friend2,remark\n0,ash,elm,oak,tall\n1,oak,fir,,\n2,yew,,,old\n",
        "ash: elm, oak\noak: fir\nyew:\n",
        "ash -> elm oak\noak -> fir\nyew ->\n",
        'tree,neighbours\nash,"elm, oak"\noak,fir\nyew,\n',
        "ash\t['elm', 'oak']\noak\t['fir']\nyew\t[]\n",
    ],
)
def test_adjacency_lists(text):
    graph = read(text, format="adjlist")
    assert (graph.labels, named_edges(graph)) == (NAMES, PLAIN)
    assert not any(note.startswith("warning") for note in graph.notes)


def test_an_adjacency_list_with_spaces_a_title_and_a_hashtag():
    text = "Some towns\nNew York,San Jose\nSan Jose,#x\n#x,Rome\n"
    with pytest.raises(mpants.FormatError, match=r"line 1: .*--header"):
        read(text, "a.adjlist")
    assert read(text, "a.adjlist", header="yes").labels == ["New York", "San Jose", "#x", "Rome"]


@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize("style", [{}, {"sep": ";", "decimal": ","}, {"sep": "\t"}, {"sep": " "}])
def test_matrices_as_pandas_writes_them(header, index, named, style):
    table = nx.to_pandas_adjacency(trees())
    table = table if named else pd.DataFrame(table.to_numpy())
    graph = read(table.to_csv(header=header, index=index, **style), matrix_weights=True)
    assert (edges_of(graph), graph.notes) == (NUMBERED, ())
    assert graph.labels == (list(map(str, table.index)) if header or index else None)


def test_a_matrix_with_a_title_empty_cells_and_its_columns_in_another_order():
    text = "Trees,,,\n,oak,ash,elm\nash,3,,\nelm,,1,\noak,,-2,9\n"
    assert edges_of(read(text, matrix_weights=True)) == {(0, 1): 1, (0, 2): 5, (1, 2): 9}
    assert read(text).edge_weights is None
    assert any("--matrix-weights" in note for note in read(text).notes)


def test_scotch_with_labels_and_weights():
    graph = read("0\n3 4\n1 111\n9 5 1 2 4\n4 6 2 2 9 3 7 7 1 1\n3 4\n")
    assert (graph.labels, graph.vertex_weights.tolist()) == (["9", "4", "7"], [5, 6, 1])
    assert edges_of(graph) == {(0, 1): 2, (1, 2): 3}


@pytest.mark.parametrize("kind", WRITERS)
def test_what_networkx_writes(kind):
    WRITERS[kind](trees(), "file")
    packed = write("packed", gzip.compress(Path("file").read_bytes()))
    graph = as_graph(packed, Reading(vertex_weight=("age",)))
    assert (graph.labels, named_edges(graph), graph.notes) == (NAMES, WEIGHTED, ())
    assert graph.vertex_weights.tolist() == [2, 3, 4, 5, 6]


def test_gml_as_others_write_it():
    edges = "edge [ source 1 target 2 value 1e-3 ] edge [ source 2 target 1 value 2 ]"
    text = f'Creator "me"\ngraph\n[ node [ id 1 label "é" ] node [ id 2 label "é" ] {edges} ]'
    assert read(text).labels == ["1", "2"]
    assert any("'value'" in note for note in read(text).notes)
    assert edges_of(read(text, columns="source,target,value")) == {(0, 1): 2.001}


def test_json_of_plain_lists():
    assert named_edges(read("[[5, 7, 2], [7, 9, 3]]")) == {frozenset("57"): 2, frozenset("79"): 3}
    assert named_edges(read('{"5": [7], "7": [5, 9]}')) == {frozenset("57"): 1, frozenset("79"): 1}


def test_graphml_defaults():
    key = '<key id="w" for="edge" attr.name="Weight" attr.type="int"><default>4</default></key>'
    graph = '<graph><node id="a"/><node id="b"/><edge source="a" target="b"/></graph>'
    assert edges_of(read(XML.format(key + graph))) == {(0, 1): 4}


def test_pajek_sections_and_lists():
    text = '*Network\n*Vertices 4\n2 "old mill" 0 0\n*Edgeslist\n1 2 3\n*Arcs\n3 4 5\n4 3 c Red\n'
    graph = read(text)
    assert graph.labels == ["1", "old mill", "3", "4"]
    assert edges_of(graph) == {(0, 1): 1, (0, 2): 1, (2, 3): 6}


@pytest.mark.parametrize("form", ["csr", "coo", "dia"])
def test_npz(form):
    sparse.save_npz("file.npz", nx.to_scipy_sparse_array(trees(), format=form))
    assert edges_of(read(Path("file.npz").read_bytes(), matrix_weights=True)) == NUMBERED


def test_npz_is_not_trusted():
    arrays = {"format": "csr", "data": [1.0], "indices": [10**9], "indptr": [0, 1, 1]}
    np.savez("stray.npz", shape=[2, 2], **arrays)
    sparse.save_npz("huge.npz", sparse.coo_array((10**10, 10**10)))
    np.savez("other.npz", a=[1])
    for name, cause in (("stray", "not valid npz"), ("huge", "too many"), ("other", "save_npz")):
        with pytest.raises(mpants.FormatError, match=f"^{name}.npz: .*{cause}"):
            mpants.read(f"{name}.npz")


def test_parquet():
    nx.to_pandas_edgelist(trees()).iloc[[2, 0, 1]].to_parquet("file")
    assert named_edges(mpants.read("file")) == WEIGHTED
    assert named_edges(mpants.read("file", columns="target,source")) == PLAIN
    with pytest.raises(mpants.FormatError, match="not valid Parquet"):
        read(Path("file").read_bytes()[:-9])


@pytest.mark.parametrize(
    ("text", "format", "message"),
    [
        ("0,1\n1,0\n1,1\n1,0\n", "matrix", "square"),
        ("0,1,1\n1,0\n1,1,0\n", "matrix", "line 2: .*square"),
        (",a,b\na,0,1\nb,NA,0\n", "matrix", "line 3: the value 'NA' is not a number"),
        (",a,b,c,d\na,0,1,1,0\nb,1,0,x,0\nc,1,1,0,1\nd,0,0,1,0\n", None, "line 3.*'x'"),
        ('a,b\nb,"c\n', "adjlist", "line 2: a quoted field"),
        ("a,b\n,c\n", "adjlist", "line 2: .*no vertex"),
        ("*Vertices 2\n*Edges\n1 3\n", None, "line 3: vertex '3'"),
        ("*Vertices 2\n*Edges\n1 2 1,5\n", None, "line 3: the weight '1,5'"),
        ("*Vertices 2\n1 a\n", None, "truncated"),
        ("*Vertices 9000000000\n*Edges\n", None, "line 1: .*too many"),
        ("graph [ node [ id 1 ", None, "not valid GML"),
        ("graph [ " + "a [ " * 9999, None, "not valid GML"),
        ('{"nodes": [\n{"id": 1},]}', None, "line 2: not valid JSON"),
        ('{"nodes": [{"id": 1}], "links": [{"source": 1, "target": 2}]}', None, "names '2', which"),
        ('{"nodes": [{"id": 1}, {"id": "1"}], "links": []}', None, "written alike"),
        (XML.format('<graph><node id="a"/></graph><graph><node id="b"/></graph>'), None, "flat"),
        ('<!DOCTYPE a [<!ENTITY b "c">]>' + XML, None, "entities"),
        (XML.format("<graph>"), None, "not valid GraphML"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_faults_are_named(text, format, message):
    with pytest.raises(mpants.FormatError, match=f"^file.*{message}"):
        read(text, format=format)


@pytest.mark.parametrize("format", ["gml", "graphml", "pajek", "json", "adjlist", "matrix"])
def test_a_text_too_large_for_its_reader_is_refused(format, monkeypatch):
    monkeypatch.setattr(limits, "memory_bytes", lambda: 1 << 26)
    with pytest.raises(mpants.FormatError, match="reading it needs"):
        read("0,1\n" * 15 * 10**5, format=format)


@pytest.mark.parametrize(
    ("format", "module", "extra"),
    [
        ("gml", "networkx", "networkx"),
        ("npz", "scipy.sparse", "scipy"),
        ("parquet", "pyarrow.parquet", "parquet"),
    ],
)
def test_a_missing_library_names_its_extra(format, module, extra, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(mpants.FormatError, match=rf"mpants\[{extra}\]"):
        read("x", format=format)


def test_no_pattern_repeats_a_group_possessively():
    # Early releases of Python 3.11, such as Debian 12's, match these wrongly. Atomic groups work.
    sources = list(Path(mpants.__file__).parent.rglob("*.py"))
    assert sources
    assert not [path.name for path in sources if re.search(rb"\)[*+?]\+", path.read_bytes())]


def test_a_column_of_weights_is_never_an_end():
    with pytest.raises(mpants.FormatError, match="lack one of an edge's two ends"):
        mpants.read(write("a.csv", "target,weight\nann,1.5\nbob,2\n"))
