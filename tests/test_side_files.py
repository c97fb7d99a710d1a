"""Partition, pin and share files."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mpants
from mpants.formats.sides.partitions import parse_parts, read_parts, render
from mpants.formats.sides.shares import as_shares
from mpants.formats.text.source import as_text
from tests.helpers import cli, write

NUMBERED = mpants.Graph.from_edges([(0, 1), (1, 2)])
LABELLED = mpants.Graph.from_edges([(0, 1), (1, 2)], labels=["old mill", "007", "7"])


@pytest.mark.parametrize(
    ("graph", "text"),
    [
        (NUMBERED, "1\r\n0\r\n\r\n1"),
        (NUMBERED, "1\n0\n1\n".encode("utf-16")),
        (NUMBERED, "# from numpy\n1.000000000000000000e+00\n0.0\n1\n"),
        (NUMBERED, "My parts\npart\n1\n0\n1\n"),
        (NUMBERED, ",0\n0,1\n1,0\n2,1\n"),
        (NUMBERED, '"","x"\n"1",1\n"2",0\n"3",1\n'),
        (NUMBERED, '"x"\n1\n0\n1\n'),
        (LABELLED, "part,node\n1,7\n1,old mill\n0,007\n"),
        (LABELLED, "7\t1\n,,\nold mill\t1\n007\t0\n"),
        (NUMBERED, "vertex;part\n3;1\n1;1\n2;0\n"),
        (LABELLED, "7\t1\nold mill\t1\n007\t0\n"),
        (LABELLED, 'Label,Part\n"old mill",1\n,\n007,0\n7,1\n'),
        (LABELLED, "part,name\n1,old mill\n0,007\n1,7\n"),
        (LABELLED, "My parts\ntown,people,group,part\n7,7,5,1\nold mill,,5,1\n007,9,5,0\n"),
        (LABELLED, "7\t1\teast\nold mill\t1\t\n007\t0\twest\n"),
        (NUMBERED, "weight,part,vertex\n1,1,3\n2,1,1\n3,0,2\n"),
        (NUMBERED, "1,1,east\n2,0,west\n3,1,north\n"),
        (LABELLED, ",label,part\n0,old mill,1\n1,007,0\n2,7,1\n"),
    ],
)
def test_partitions(graph, text):
    assert read_parts(write("file", text), graph, 2).tolist() == [1, 0, 1]


def test_a_pin_table_of_blanks():
    assert (
        read_parts(write("file", "node,part\n7,\n"), LABELLED, 2, fixed=True).tolist() == [-1] * 3
    )
    with pytest.raises(mpants.FormatError, match="line 2"):
        read_parts(write("file", "node,part\n1,\n"), NUMBERED, 2, fixed=True)


def test_pins():
    assert read_parts(
        write("file", "node,part\n007,\n7,0\n"), LABELLED, 2, fixed=True
    ).tolist() == [
        -1,
        -1,
        0,
    ]
    assert read_parts(write("file", "-1\n0\n-1\n"), NUMBERED, 2, fixed=True).tolist() == [-1, 0, -1]
    assert read_parts(write("file", "old mill\t1\n"), LABELLED, 2, fixed=True).tolist() == [
        1,
        -1,
        -1,
    ]


@pytest.mark.parametrize(
    ("graph", "text", "message"),
    [
        (NUMBERED, "", "no vertex"),
        (NUMBERED, "0\n1\n", "2 parts, but the graph has 3"),
        (NUMBERED, "0\n2\n1\n", "line 2: a part must be from 0 to 1"),
        (NUMBERED, "0\n-1\n1\n", "line 2: a part must be from 0"),
        (NUMBERED, "0\n0.5\n1\n", "line 2: a part must be a whole"),
        (NUMBERED, "0\n1 1\n1\n", "line 2: expected a part"),
        (LABELLED, "7,1,0\n007,0,1\nold mill,1,1\n", "name one `part`"),
        (LABELLED, "0\n1\n1\n", "label<TAB>part"),
        (LABELLED, "7\t1\n07\t0\n", "line 2: the graph has no such vertex"),
        (LABELLED, "7\t1\n7\t0\n", "again with another part"),
        (LABELLED, "7\t1\n007\t0\n", "no part, such as 'old mill'"),
    ],
)
def test_faults_are_named(graph, text, message):
    with pytest.raises(mpants.FormatError, match=message):
        read_parts(write("file", text), graph, 2)


OPENINGS = [
    *(
        "",
        "#",
        "% x",
        "#1",
        "# ",
        "part",
        "sep=",
        "sep=;",
        ",",
        ";;",
        "0",
        "{'a",
        "(",
        "NA",
        "\x0b",
    ),
    *(
        "\ufeffx",
        "<?xml",
        "<gexf a",
        "<html>",
        "PK\x03\x04",
        "BZh91AY&SY",
        "version https://git-lfs",
    ),
    *("x" * 257 + "ustar ", "#" + " " * 30_000, "#" + " " * 30_000 + "x", "'=1", "\u00a0", "\x1a"),
]


@pytest.mark.parametrize("first", OPENINGS, ids=lambda label: ascii(label[:12]))
def test_any_first_label_reads_back(first):
    graph = mpants.Graph.from_edges([(0, 1), (1, 2)], labels=[first, "b", "=1"])
    file = write("file", render(np.array([0, 1, 0]), graph.labels))
    assert read_parts(file, graph, 2).tolist() == [0, 1, 0]


@given(st.lists(st.text("#% \t\"',;|-01aé\x0c{(", max_size=4), min_size=1, max_size=4, unique=True))
def test_every_partition_reads_back(labels):
    graph, parts = mpants.Graph.from_edges([], labels=labels), np.arange(len(labels))
    assert parse_parts(as_text("file", render(parts, labels)), graph, None).tolist() == list(parts)


def test_too_many_parts_are_refused_before_their_shares_are_listed():
    with pytest.raises(mpants.InputError, match="too many"):
        as_shares(write("file", "0 = 0.5\n"), 10**10)


def test_awkward_labels_survive_the_round_trip():
    labels = [
        "#tag",
        "%",
        'say ""hi""',
        '""q',
        " padded ",
        "a\tb",
        "a,b;c",
        "part",
        "Žižkov",
        "1 2",
    ]
    graph = write("g.csv", "from,to\n" + "".join(f'hub,"{label}"\n' for label in labels))
    assert cli(graph, 3, "--rounds", 1, "-o", "first").status == 0
    assert cli("evaluate", graph, "first", "--json").summary["cut"] == 7
    parts = read_parts("first", mpants.read(graph), 3).tolist()
    for flag in ("--initial", "--fixed"):
        assert cli(graph, 3, "--rounds", 1, "--seed", 5, flag, "first", "-o", "again").status == 0
        assert read_parts("again", mpants.read(graph), 3).tolist() == parts


@pytest.mark.parametrize(
    "text",
    [
        "0 = .5\n1-2 = 0.25\n",
        "0-2 = .25\n0 = 0.5\n",
        "% shares\r\n0=0.5\r\n",
        "1 - 2 : 0 = 0,25\n",
        "0.5\n\n25%\n1/4\n",
        "0,5\n0,25\n0,25\n",
        "0.5, 0.25, 0.25",
        "Share\n0.5\n0.25\n0.25\n",
    ],
)
def test_shares(text):
    assert as_shares(write("file", text), 3) == (0.5, 0.25, 0.25)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 = 0.5\n3 = 0.1\n", "line 2: .*outside the parts 0 to 2"),
        ("0-1 = 0.5\n", "nothing for 1 more"),
        ("0 = -1\n", "line 1: .*positive"),
        ("0:1 = 0.5\n", "line 1: .*outside a vertex's weights, 0 to 0"),
        ("0 to 1 = 0.5\n", "line 1: expected PART"),
        ("0 0.5\n1 0.5\n", "one share a line"),
    ],
)
def test_bad_shares(text, message):
    with pytest.raises(mpants.FormatError, match=message):
        as_shares(write("file", text), 3, 1)


def test_a_share_for_each_weight():
    assert as_shares(write("file", "0:1 = 0.25\n"), 2) == ((0.5, 0.25), (0.5, 0.75))
    assert as_shares(write("file", "0:0 = 0.25\n"), 2, 2) == ((0.25, 0.5), (0.75, 0.5))
    assert as_shares(write("file", "0 = .25\n0:1-2 = .5\n"), 2) == (
        (0.25, 0.5, 0.5),
        (0.75, 0.5, 0.5),
    )
    assert as_shares(write("file", "0 = 0.25\n"), 2, 2) == (0.25, 0.75)
    assert as_shares([[1, 2], (3, "50%")], None) == ((1, 2), (3, 0.5))
    assert as_shares([[1], [3]], None) == (1, 3)
    with pytest.raises(mpants.InputError, match="one for each weight"):
        as_shares([[1, 2], 3], None)


def test_a_previous_partition():
    file = write("file", "gone\t0\n7\t40\n007\t-1\n")
    assert read_parts(file, LABELLED, 2, previous=True).tolist() == [-1, -1, 40]
    assert read_parts(write("file", "9\n-1\n0\n"), NUMBERED, 2, previous=True).tolist() == [
        9,
        -1,
        0,
    ]
    with pytest.raises(mpants.FormatError, match="no such vertex"):
        read_parts(write("file", "gone\t0\n"), LABELLED, 2, previous=True)
