"""`--vertices`, `--vertex-weight` and `--table`."""

import csv
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import mpants
from mpants.formats.objects import as_graph
from mpants.model.options import Reading
from tests.helpers import cli, grid, named_edges, write, write_col

EDGES = "from,to\nAnn Lee,b\nb,c\n"
LABELS, LOADS = ["c", "lone", "Ann Lee", "b"], [3, 1.5, 2, 4]
PATH = nx.path_graph("xyz")

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def read(table, edges=EDGES, **options):
    return mpants.read(write("g.csv", edges), vertices=write("v.csv", table), **options)


@pytest.mark.parametrize(
    "table",
    [
        "id,weight\nc,3\nlone,1.5\nAnn Lee,2\nb,4\n",
        "c,3\nlone,1.5\nAnn Lee,2\nb,4",
        "weight\twho\n3\tc\n1.5\tlone\n2\tAnn Lee\n4\tb\n".encode("utf-16"),
        "\ufeffsep=;\r\nname;weight;\r\nc;3;\r\nlone;1,5;\r\nAnn Lee;2;\r\nb;4;\r\n;;\r\n",
        ",who,weight\n0,c,3\n1,lone,1.5\n2,Ann Lee,2\n3,b,4\n",
        '"who" "weight"\n"1" "c" 3\n"2" "lone" 1.5\n"3" "Ann Lee" 2\n"4" "b" 4\n',
        'Staff,,\n,,\nwho,weight,remark\nc,3,"two\nlines"\nlone,1.5,\nAnn Lee,2,x\nb,4\n',
        "# made today\n# id, weight\nc, 3\nlone, 1.5\n# the rest\nAnn Lee, 2\nb, 4\n",
        "who,age,weight\nc,9,3\nlone,8,1.5\nAnn Lee,7,2\nb,6,4\n",
    ],
)
def test_a_table_as_people_save_it(table):
    graph = read(table)
    assert (graph.labels, graph.vertex_weights.tolist()) == (LABELS, LOADS)
    assert named_edges(graph) == {frozenset(["Ann Lee", "b"]): 1, frozenset("bc"): 1}


def test_a_bare_list_and_a_doubtful_first_row():
    assert read("c\nlone\nAnn Lee\nb\n").labels == read("name\nc\nlone\nAnn Lee\nb\n").labels
    with pytest.raises(mpants.FormatError, match=r"line 1: .*header="):
        read("who\nc\nAnn Lee\nb\n")
    assert read("who\nc\nAnn Lee\nb\n", header="yes").vertices == 3
    assert read("who,where\nc,red\nAnn Lee,blue\nb,red\n").vertices == 3
    assert read("lone,red\nc,red\nAnn Lee,blue\nb,red\n").vertices == 4
    assert read("id,w\nc,1\nAnn Lee,1\nb,1\nTotal,3\n").vertices == 3
    assert read("id,w\nZoe\u0308,2\nb,1\n", "from,to\nZoë,b\n").edges == 1
    assert read("id\n#b\n#c\n#a\n", 'u,v\n"#a","#b"\n').labels == ["#b", "#c", "#a"]


@pytest.mark.parametrize(
    ("table", "names", "cause"),
    [
        ("id\nb\nc\n", None, "v.csv: it lacks the graph's vertex 'Ann Lee'"),
        ("id\nb\nc\nAnn Lee\nb\n", None, "line 5: the vertex 'b' is listed again"),
        ("id,w\nb,1\nc,\nAnn Lee,2\n", None, "line 3: the weight is missing in 'w'"),
        ('id,n\nb,1\nc,"1,234"\nAnn Lee,2\n', "n", "line 3: .* '1,234' is not a number"),
        ("id,n\nb,1\nc,-1\nAnn Lee,2\n", "n", "line 3: .* is negative"),
        ("id,n\nb,1\nc,1\nAnn Lee,2\n", "m", "no column 'm'; it has 'id', 'n'"),
        ("id,floor\nb,1\nc,1\nAnn Lee,2\n", None, 'vertex_weight="floor".*vertex_weight="count"'),
        ("b,x,1\nc,y,1\nAnn Lee,z,2\n", None, "vertex_weight=3"),
        ("id,sex\nb,f\nc,\nAnn Lee,m\n", "sex", "line 3: the value is missing"),
        ("id,x\nb,true\nc,maybe\nAnn Lee,false\n", "x", "line 3: the weight 'maybe'"),
        ("id\nb\nc\nAnn Lee\nann lee\n", None, "line 5: .*case="),
        ("id,n\nb,1\nc,1,1\nAnn Lee,2\n", "n", "line 3: this row has more"),
        ('id,n\nb,1\n"c,1\nAnn Lee,2\n', "n", "line 3: .* quotes"),
        ("", None, "no vertex"),
    ],
)
def test_a_faulty_table(table, names, cause):
    with pytest.raises(mpants.FormatError, match=cause):
        read(table, vertex_weight=names)


def test_several_columns_of_numbers():
    table = "id,cpu,ram\nb,1,2\nc,3,4\nAnn Lee,5,6\n"
    assert read(table).vertex_weights is None
    assert "vertex_weight=NAME" in read(table).notes[0]
    loads = read(table, vertex_weight="ram, degree").vertex_weights
    assert loads.tolist() == [[2, 3], [4, 2], [6, 2]]
    assert read(table.replace("ram", "degree"), vertex_weight="degree").vertex_weights[2] == 6
    assert read(table, vertex_weight="cpu", unweighted=True).vertex_weights is None


def test_a_table_for_numbered_vertices():
    path = write_col(np.array([(0, 1), (1, 2)]))
    graph = mpants.read(path, vertices=write("v", "id,w\n1,5\n2,6\n3,7\n4,8\n"))
    assert (graph.labels, graph.vertex_weights.tolist()) == (None, [5, 6, 7, 8])
    graph = mpants.read(path, vertices=write("v", "id,w\n2,6\n3,7\n1,5\n"))
    assert (graph.labels, graph.indices[:2].tolist()) == (["2", "3", "1"], [1, 2])
    assert mpants.read(path, vertices=list("xyz")).labels == list("xyz")
    assert mpants.read(path, vertices=write("v", "w\n50\n50\n7\n")).vertex_weights[2] == 7
    assert mpants.read(path, vertices=5).vertices == 5
    with pytest.raises(mpants.InputError, match="lacks the graph's vertex 3"):
        mpants.read(path, vertices=write("v", "id,w\n1,5\n2,6\n4,7\n"))


@pytest.mark.parametrize(
    "weights",
    [
        [1, 2, 4],
        np.array([[1], [2], [4]]),
        {"z": 4, "x": 1, "y": 2},
        pd.Series({"z": 4, "x": 1, "y": 2}),
        pd.DataFrame({"n": [4, 1, 2]}, list("zxy")),
        pd.DataFrame({"n": [4, 1, 2], "who": list("zxy")}),
    ],
)
@pytest.mark.parametrize("form", [PATH, PATH.adj, list(PATH.edges), nx.to_pandas_edgelist(PATH)])
def test_vertex_weights_in_any_form_with_any_graph(form, weights):
    assert as_graph(form, Reading(), vertex_weight=weights).vertex_weights.tolist() == [1, 2, 4]


def test_several_weights_in_the_library():
    graph = PATH.copy()
    nx.set_node_attributes(graph, {"x": {"a": 1, "b": 2}, "y": {"a": 3}, "z": {"a": 5, "b": 6}})
    table = pd.DataFrame({"a": [5, 3, 1], "b": [6, 1, 2]}, list("zyx"))
    for weights in (["a", "b"], "a,b", table, table.to_numpy()[::-1]):
        found = mpants.evaluate(graph, [0, 0, 1], vertex_weight=weights)
        assert (found.loads.tolist(), found.sizes.tolist()) == ([[4, 3], [5, 6]], [4, 5])
        assert found.imbalance == pytest.approx(6 / 5 - 1)
    by_table = mpants.evaluate(graph, [1, 0, 0], vertices=table, vertex_weight=["b"])
    assert by_table.sizes.tolist() == [3, 6]


def test_weights_that_do_not_fit():
    for weights, cause in (({"x": 1}, "vertex 'y'"), ([1, 2], "2 entries"), ("n", "attribute")):
        with pytest.raises(mpants.InputError, match=cause):
            mpants.evaluate(PATH, [0, 0, 1], vertex_weight=weights)
    weights = dict.fromkeys("wxyz", 2)
    assert mpants.evaluate(PATH, [0, 0, 1], vertex_weight=weights).sizes.tolist() == [4, 2]
    with pytest.raises(mpants.InputError, match=r"1 vertices that the graph lacks.*vertices="):
        mpants.evaluate(list(PATH.edges), [0, 0, 1], vertex_weight=weights)


def test_an_array_of_weights_goes_by_a_tables_ids():
    table, weights = pd.DataFrame({"u": [2, 1], "v": [1, 0]}), np.array([1, 2, 4])
    assert mpants.evaluate(table, {0: 0, 1: 0, 2: 1}, vertex_weight=weights).sizes[1] == 4


def test_categories_booleans_and_count():
    table = pd.DataFrame({"id": ["b", "c", "Ann Lee"], "sex": list("mfm"), "train": [1, 1, 0]})
    table, names = table.astype({"train": bool}), "count,sex,train"
    wanted = [[1, 0, 1, 1], [1, 1, 0, 1], [1, 0, 1, 0]]
    assert read(table.to_csv(), vertex_weight=names).vertex_weights.tolist() == wanted
    assert (
        mpants.read("g.csv", vertices=table, vertex_weight=names).vertex_weights.tolist() == wanted
    )
    table["sex"] = pd.Categorical([7, 2, 7])
    assert (
        mpants.read("g.csv", vertices=table, vertex_weight=names).vertex_weights.tolist() == wanted
    )
    graph = nx.path_graph(33)
    nx.set_node_attributes(graph, {v: {"side": "ab"[v % 2], "own": f"v{v}"} for v in graph})
    assert mpants.evaluate(graph, [0] * 33, vertex_weight="side").loads.tolist() == [[17, 16]]
    with pytest.raises(mpants.InputError, match="33 different values"):
        mpants.evaluate(graph, [0] * 33, vertex_weight="own")


def test_degree_balances_the_nonzeros():
    graph = write_col(grid(3, 3))
    summary = cli(graph, 3, "--vertex-weight", "degree", "--rounds", 1, "--json").summary
    assert sum(summary["sizes"]) == 9 + 2 * 12


def test_the_table_keeps_text_as_text():
    write("g.csv", "from,to\n=1+1,b\nb,é\n")
    write("v.csv", 'id,part,w\né,@x,1\nb,"a,b",1\n=1+1,-2.5,1\nd,-x,1\n')
    words = ("g.csv", 2, "--vertices", "v.csv", "--rounds", 1, "-o", "out", "--table", "t.csv")
    assert cli(*words).status == 0
    parts = [line[-1] for line in Path("out").read_text().splitlines()]
    with Path("t.csv").open(encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["label", "part", "old part", "w"]
    assert [list(column) for column in zip(*rows, strict=True)][:3] == [
        ["é", "b", "'=1+1", "d"],
        parts,
        ["'@x", "a,b", "-2.5", "'-x"],
    ]
    assert cli("evaluate", "g.csv", "out", "--vertices", "v.csv", "--json").summary["k"] == 2


def test_a_graphs_own_weights_follow_its_vertices():
    graph = mpants.Graph.from_edges([(0, 1), (1, 2)], weights=[5, 6], vertex_weights=[2, 3, 4])
    found = mpants.evaluate(graph, [0, 1, 1, 1], vertices=[2, 3, 0, 1])
    assert (found.cut, found.sizes.tolist()) == (6, [4, 6])
