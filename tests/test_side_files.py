"""Partition, pin and share files."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mpants
from mpants.formats.sides.assignments import as_parts
from mpants.formats.sides.groups import listed_groups
from mpants.formats.sides.partitions import render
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
    assert as_parts(write("file", text), graph, 2).tolist() == [1, 0, 1]


def test_a_pin_table_of_blanks():
    assert as_parts(write("file", "node,part\n7,\n"), LABELLED, 2, fixed=True).tolist() == [-1] * 3
    with pytest.raises(mpants.FormatError, match="line 2"):
        as_parts(write("file", "node,part\n1,\n"), NUMBERED, 2, fixed=True)


def test_pins():
    assert as_parts(write("file", "node,part\n007,\n7,0\n"), LABELLED, 2, fixed=True).tolist() == [
        -1,
        -1,
        0,
    ]
    assert as_parts(write("file", "-1\n0\n-1\n"), NUMBERED, 2, fixed=True).tolist() == [-1, 0, -1]
    assert as_parts(write("file", "old mill\t1\n"), LABELLED, 2, fixed=True).tolist() == [
        1,
        -1,
        -1,
    ]


@pytest.mark.parametrize(
    ("graph", "text", "message"),
    [
        (NUMBERED, "", "no vertex"),
        (NUMBERED, "0\n1\n", "expected 3 parts, .* lists 2"),
        (NUMBERED, "0\n2\n1\n", "line 2: a part must be from 0 to 1"),
        (NUMBERED, "0\n-1\n1\n", "line 2: a part must be from 0"),
        (NUMBERED, "0\n0.5\n1\n", "line 2: a part must be a whole"),
        (NUMBERED, "0\n1 1\n1\n", "line 2: expected a part"),
        (LABELLED, "7,1,0\n007,0,1\nold mill,1,1\n", "name one `part`"),
        (LABELLED, "0\n1\n1\n", "label<TAB>part"),
        (LABELLED, "7\t1\n07\t0\n", "line 2: the graph has no vertex '07'"),
        (LABELLED, "7\t1\n7\t0\n", "'7' is in two parts"),
        (LABELLED, "7\t1\n007\t0\n", "'old mill' has no part"),
    ],
)
def test_faults_are_named(graph, text, message):
    with pytest.raises(mpants.FormatError, match=message):
        as_parts(write("file", text), graph, 2)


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
    assert as_parts(file, graph, 2).tolist() == [0, 1, 0]


@given(st.lists(st.text("#% \t\"',;|-01aé\x0c{(", max_size=4), min_size=1, max_size=4, unique=True))
def test_every_partition_reads_back(labels):
    graph, parts = mpants.Graph.from_edges([], labels=labels), np.arange(len(labels))
    assert as_parts(as_text("file", render(parts, labels)), graph, None).tolist() == list(parts)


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
    parts = as_parts("first", mpants.read(graph), 3).tolist()
    for flag in ("--initial", "--fixed"):
        assert cli(graph, 3, "--rounds", 1, "--seed", 5, flag, "first", "-o", "again").status == 0
        assert as_parts("again", mpants.read(graph), 3).tolist() == parts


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
        "0 = 0.5 % the large one\n1 = .25# small\n2 = 0.25 the last\n",
        "0 = 50%\n1 = 25% or so\n",
        "part;share\n1;0,5\n2;0,25\n3;25%\n",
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
        ("", "no shares"),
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
    assert as_parts(file, LABELLED, 2, previous=True).tolist() == [-1, -1, 40]
    assert as_parts(write("file", "9\n-1\n0\n"), NUMBERED, 2, previous=True).tolist() == [
        9,
        -1,
        0,
    ]
    with pytest.raises(mpants.FormatError, match="only 0 of its 1 labels"):
        as_parts(write("file", "gone\t0\n"), LABELLED, 2, previous=True)


def test_a_previous_partition_must_share_half_of_its_labels_or_of_the_graphs():
    graph = mpants.Graph.from_edges([], labels=list("abcdef"))
    with pytest.raises(mpants.InputError, match="only 2 of its 5 labels"):
        as_parts(dict.fromkeys("abxyz", 0), graph, 2, previous=True)
    for labels in ("abxy", "abcuvwxyz"):
        notes = []
        found = as_parts(dict.fromkeys(labels, 0), graph, 2, previous=True, notes=notes)
        assert (found >= 0).sum() == len(set(labels) & set("abcdef"))
        assert "have left" in notes[0]


@pytest.mark.parametrize(
    ("graph", "given"),
    [
        (NUMBERED, "west\neast\nwest\n"),
        (NUMBERED, "where\nwest\neast\nwest\n"),
        (NUMBERED, ["west", "east", "west"]),
        (LABELLED, "7,west\n007,east\nold mill,west\n"),
        (LABELLED, "who;where\n7;west\n007;east\nold mill;west\n"),
        (LABELLED, "Team,Age,Name\nwest,3,7\neast,4,007\nwest ,5,old mill\n"),
        (LABELLED, {"west": ["7", "old mill"], "east": {"007"}}),
        (LABELLED, pd.DataFrame({"team": ["east", "west", "west"]}, ["007", "7", "old mill"])),
    ],
)
def test_parts_may_have_names(graph, given):
    given, names = write("file", given) if isinstance(given, str) else given, []
    assert as_parts(given, graph, 2, names=names).tolist() == [1, 0, 1]
    assert names == ["east", "west"]


def test_the_files_of_one_run_agree_on_the_names():
    names = []
    assert as_parts({"7": "west"}, LABELLED, 2, fixed=True, names=names).tolist() == [-1, -1, 0]
    assert as_parts(["west", "east", "west"], LABELLED, 2, names=names).tolist() == [0, 1, 0]
    with pytest.raises(mpants.InputError, match="3 parts are named"):
        as_parts({"7": "north"}, LABELLED, 2, fixed=True, names=names)


@pytest.mark.parametrize("text", ["old mil,east\n7,east\n", "x,0\n7,1\n"])
def test_a_misspelt_first_pin_is_no_header(text):
    with pytest.raises(mpants.FormatError, match="line 1"):
        as_parts(write("file", text), LABELLED, 2, fixed=True)


PEOPLE = mpants.Graph.from_edges([], labels=["Ann Lee", "Bo", "Cy", "Di", "Ed"])
FIVE = mpants.Graph.from_edges([], vertices=5)


@pytest.mark.parametrize(
    ("graph", "given"),
    [
        (PEOPLE, "Ann Lee,Cy\n# and\nBo Di\n"),
        (PEOPLE, "member1;member2;member3\nAnn Lee;Cy;\nBo;Di;\n"),
        (PEOPLE, "Ann Lee,red\nBo,blue\nCy,red\nDi,blue\nEd,\n"),
        (PEOPLE, "Group,Name\n1,Ann Lee\n2,Bo\n1,Cy\n2.0,Di\n-1,Ed\n"),
        (PEOPLE, 'group,members\nred,"Ann Lee, Cy"\nblue,"Bo, Di"\n'),
        (PEOPLE, {"Ann Lee": 5, "Bo": 0, "Cy": 5, "Di": 0, "Ed": None}),
        (PEOPLE, pd.DataFrame({"name": PEOPLE.labels, "team": [*"xyxy", None]})),
        (PEOPLE, ",Ann Lee,Cy\n,Bo,Di\n"),
        (PEOPLE, "Our pairs,\nAnn Lee,Cy\nBo,Di\n"),
        (FIVE, "1 3\n2 4\n"),
        (FIVE, "vertex,group\n1,1\n2,2\n3,1\n4,2\n"),
        (FIVE, [(0, 2), {1, 3}]),
    ],
)
def test_groups(graph, given):
    given = write("file", given) if isinstance(given, str) else given
    assert [one.vertices for one in listed_groups(given, graph)] == [[0, 2], [1, 3]]


@pytest.mark.parametrize(
    ("graph", "text", "message"),
    [
        (PEOPLE, "Bo,Cyd\n", "line 1: the graph has no vertex 'Cyd'"),
        (PEOPLE, "Bo,Cy\nDi,ed\n", "line 2: .*--case"),
        (FIVE, "1,1\n2,2\n3,1\n4,2\n", "two vertices, or a vertex and its group"),
        (FIVE, "1 2\n0 3\n", "line 2: .*are 1 to 5"),
    ],
)
def test_bad_groups(graph, text, message):
    with pytest.raises(mpants.FormatError, match=message):
        listed_groups(write("file", text), graph)


def test_every_table_may_be_a_sheet():
    sheets = {
        "Read me": [["Made in May"]],
        "Edges": [["Trees"], [], ["to", "from", "weight"], [7, "ash", 2.5], ["ash", "elm\n", 1]],
        "Nodes": [["name", "weight"], ["elm", 3], [7.0, 1], ["ash", 2], ["lone", 2]],
        "Parts": [["name", "team"], ["ash", "x"], ["elm", "x"], [7, "y"], ["lone", "y"]],
        "Groups": [["ash", 7]],
        "Shares": [["part", "share"], [1, 0.375], [0, 0.625]],
    }
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(name := "all.xlsx")
    found = mpants.evaluate(name, name, vertices=name, part_weights=name)
    assert (found.cut, found.sizes.tolist(), found.balanced) == (2.5, [5, 3], True)
    assert listed_groups(name, mpants.read(name))[0].vertices == [0, 1]
    book["Edges"].title = "Sheet 2"
    book.save(name)
    with pytest.raises(mpants.FormatError, match="could both be meant"):
        mpants.read(name)
