"""An output is what its name says, replaces no user's file, and shows a miss in the status."""

import errno
import gzip
import os
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import mpants
from mpants.formats import outputs
from tests.helpers import cli, grid, recount, write, write_col

EDGES = grid(8, 8)
NAMES = "from,to\n=a,007\n007,c\nc,12\n"


@pytest.fixture
def graph():
    return write_col(EDGES)


def test_arrays_and_compressed_text(graph):
    for name in ("p.txt", "p.npy", "p.txt.gz"):
        assert cli(graph, 2, "--quick", "-o", name).status == 0
    assert np.load("p.npy").tolist() == np.loadtxt("p.txt", int).tolist()
    assert gzip.decompress(Path("p.txt.gz").read_bytes()) == Path("p.txt").read_bytes()


@pytest.mark.parametrize("flag", ["-o", "--table"])
def test_a_sheet_keeps_labels_as_they_were_typed(flag):
    assert cli(write("names.csv", NAMES), 2, "--quick", flag, "t.xlsx").status == 0
    head, *rows = openpyxl.load_workbook("t.xlsx").active.rows
    assert [cell.value for cell in head] == ["label", "part"]
    assert [(row[0].value, row[0].data_type) for row in rows[:2]] == [("=a", "s"), ("007", "s")]
    assert rows[0][1].value == rows[1][1].value != rows[2][1].value == rows[3][1].value
    assert not list(Path().glob("*.partial"))


@pytest.mark.parametrize("name", ["p.npy", "p.csv", "p.xlsx", "p.txt.xz"])
@pytest.mark.parametrize("has_labels", [False, True])
def test_what_is_written_is_read_back(graph, name, has_labels):
    graph = write("names.csv", NAMES) if has_labels else graph
    outcome = cli(graph, 2, "--quick", "-o", name, "--json")
    if has_labels and name == "p.npy":
        return outcome.refused("labels")
    assert cli("evaluate", graph, name, "--json").summary["cut"] == outcome.summary["cut"]


@pytest.mark.parametrize(
    "words",
    [
        "-o p.json",
        "-o p.vtu",
        "--table t.ods",
        "--halos h.csv",
        "--trace t.png",
        "--json-file s.npz",
    ],
)
def test_a_name_that_would_lie_is_refused_before_the_search(graph, words):
    cli(graph, *words.split()).refused(words.split()[1])
    assert os.listdir() == [graph]


@pytest.mark.parametrize("flag", ["--halos", "--table", "--json-file", "--trace"])
def test_a_failed_write_shows_in_the_status_and_spares_the_others(graph, flag, monkeypatch):
    def write_all_but_one(path, data, write=outputs.write_atomically):
        if path == flag[2:]:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        write(path, data)

    monkeypatch.setattr(outputs, "write_atomically", write_all_but_one)
    names = ["halos", "table", "json-file", "trace"]
    words = [word for name in names for word in (f"--{name}", name)]
    cli(graph, 2, "--quick", "-o", "p", *words).refused(flag[2:], "No space", status=1)
    assert set(os.listdir()) == {graph, "p", *names} - {flag[2:]}


def test_the_default_name_does_not_replace_a_lower_cut(graph):
    uneven = write("graph.col.part.2", "0\n" + "1\n" * 63)
    cli(graph, 2, "--initial", uneven).refused("--initial", "-o")
    assert Path(uneven).read_text() == "0\n" + "1\n" * 63
    assert cli(graph, 2, "--quick", "--initial", write(uneven, "0\n1\n" * 32)).status == 0
    assert recount(EDGES, uneven) < 56


def test_a_checkpoint_spares_files_of_like_names():
    graph, other = write_col(EDGES, "run.lock"), write("run.posix", "mine")
    assert cli(graph, 2, "--rounds", 1, "--checkpoint", "run").status == 0
    assert mpants.read(graph).edges == len(EDGES) and Path(other).read_text() == "mine"


@pytest.mark.parametrize(
    ("option", "value"),
    [("imbalance", "3%"), ("tolerance", "3%"), ("min_size", 5), ("part_weights", "1,1")],
)
def test_a_miss_is_written_and_shows(option, value):
    giant = write("giant.graph", "3 2 010\n9 2\n1 1 3\n1 2\n")
    flag = "--" + option.replace("_", "-")
    words = [giant, 2, "--rounds", 1, "--json"]
    outcome = cli(*words, flag, value)
    assert (outcome.status, outcome.summary["balanced"]) == (3, False)
    assert f"warning: {flag} is not met" in outcome.err and Path("giant.graph.part.2").exists()
    with pytest.warns(mpants.UnmetWarning, match=f"^{option}= is not met"):
        assert mpants.partition(giant, 2, rounds=1, **{option: value}).unmet == (option,)
    assert cli(*words).status == 0
