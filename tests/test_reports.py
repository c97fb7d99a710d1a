"""`mpants scaling` and `--plot`."""

import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from tests.helpers import cli, grid, write, write_col


def summary(name, ranks, steps, history, fingerprint="abc", **options):
    content = {
        "graph": "/data/$g$.col",
        "fingerprint": fingerprint,
        "method": "colony",
        "options": {"k": 16, "seed": name} | options,
        "ranks": ranks,
        "cores": 2,
        "steps": steps,
        "seconds": 11.0,
        "timing": {"reading": 1.0},
        "cut": history[-1][1],
        "history": history,
    }
    return write(name, json.dumps(content))


@pytest.fixture
def runs():
    return [
        summary("a", 1, 900, [[1, 20], [8, 10]]),
        summary("b", 1, 1100, [[1, 20], [9, 12]]),
        summary("c", 4, 3000, [[1, 20], [2, 10], [3, 9]]),
    ]


def test_the_figures_of_a_study(runs):
    (study,) = cli("scaling", *runs, "--target", 10, "--json").summary["studies"]
    one, four = study["points"]
    assert one["steps_a_second"] == {"mean": 100, "least": 90, "most": 110}
    assert (one["cut"]["mean"], one["seconds_to_target"]["mean"], one["missed_target"]) == (
        11,
        8,
        1,
    )
    assert (four["speed_up"]["mean"], four["efficiency"]["mean"]) == (3, 0.75)
    assert (four["seconds_to_target"]["mean"], four["missed_target"]) == (2, 0)
    assert (one["oversubscribed"], four["oversubscribed"]) == (False, True)


def test_the_table_marks_misses_and_crowded_runs(runs):
    table = cli("scaling", *runs, "--target", 10, "--plot", "plot.svg").out
    assert all(mark in table for mark in ("4*", "missed in 1 of 2", "11 (10 to 12)", "75%"))
    assert "$g$.col" in Path("plot.svg").read_text()


def test_graphs_and_settings_stay_apart(runs):
    others = summary("d", 1, 5, [[1, 3]], "other"), summary("e", 1, 5, [[1, 3]], imbalance=0.0)
    assert len(cli("scaling", *runs, *others, "--json").summary["studies"]) == 3


@pytest.mark.parametrize("text", ["", "{", "[]", '{"cut": 3}'])
def test_other_files_are_refused(text):
    cli("scaling", write("odd.json", text)).refused("odd.json")


@pytest.mark.parametrize(
    ("edges", "k"),
    [
        (grid(1, 2), 1),
        (grid(20, 20), 400),
        (np.array(nx.caveman_graph(90, 4).edges), 7),
        (grid(180, 180), 4),
    ],
    ids=["one edge", "k is n", "components", "too large to lay out"],
)
def test_a_picture_is_drawn(edges, k):
    outcome = cli(write_col(edges), k, "--rounds", 1, "--plot", "plot.png", "--quiet")
    assert (outcome.status, outcome.err) == (0, "")
    assert Path("plot.png").read_bytes().startswith(b"\x89PNG")


def test_labels_stay_plain_text():
    graph = write("names.tsv", "$\\frac{1$\t<b>&\n<b>&\t東京\n")
    places = write("places", "name\tx\ty\n東京\t0\t0\n<b>&\t1\t0\n$\\frac{1$\t1\t1\n")
    outcome = cli(graph, 2, "--rounds", 1, "--plot", "plot.svg", "--coordinates", places, "-q")
    assert (outcome.status, outcome.err) == (0, "")
    assert all(text in Path("plot.svg").read_text() for text in ("$\\frac{1$", "&lt;b&gt;&amp;"))


def test_bad_coordinates_are_refused_before_the_search():
    write("graph.xyz", "0 0\n1 1\n")
    cli(write_col(grid(2, 2)), 2, "--plot", "plot.png").refused("2 positions for 4")
