"""`--plot`: graphs, solids, partitions without a history, and awkward names."""

import os
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import mpants
from mpants.formats.sides.coordinates import read_coordinates
from mpants.report import pictures, solids
from mpants.report.partition_plot import draw
from tests.helpers import cli, grid, write, write_col

BOX = nx.grid_graph((6, 8, 12))
POINTS = np.array(list(BOX), float)
GRAPH = mpants.Graph.from_edges(list(nx.convert_node_labels_to_integers(BOX).edges))
TILT = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]


def partition(parts, **more):
    return SimpleNamespace(parts=parts, k=2, cut=7, sizes=np.bincount(parts), **more)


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


@pytest.mark.parametrize("points", [POINTS, POINTS[:, ::-1], POINTS @ TILT, POINTS * 1e300])
def test_a_solid_is_seen_undistorted_and_lying_down_with_three_sides_showing(points):
    view = solids.viewed(points)
    steps = view[[48, 6, 1]] - view[0]
    steps /= np.linalg.norm(steps[0])
    assert np.allclose(steps @ steps.T, np.eye(3))
    assert abs(steps[0, 0]) > 0.8 and (abs(steps[:, 2]) > 0.3).all()


def test_a_flat_shape_is_seen_face_on():
    floor = POINTS[POINTS[:, 2] == 3]
    assert (solids.viewed(floor) == floor[:, :2]).all()
    assert np.isclose(np.divide(*np.ptp(solids.viewed(floor @ TILT), axis=0)), 11 / 7)


def test_what_is_inside_a_solid_is_hidden():
    is_inside = ((POINTS > 1) & (POINTS.max(axis=0) - 1 > POINTS)).all(axis=1)
    figure = draw(replace(GRAPH, _points=POINTS), partition(is_inside.astype(int)), None)
    (discs,) = figure.axes[-1].collections
    depth = {tuple(point[:2]): point[2] for point in solids.viewed(POINTS)}
    assert (np.diff([depth[tuple(place)] for place in discs.get_offsets()]) >= 0).all()
    pixels = np.frombuffer(FigureCanvasAgg(figure).print_to_buffer()[0], np.uint8)
    red, _, blue, _ = pixels.reshape(750, 1300, 4)[:, 550:].astype(int).T
    assert (blue > red + 50).mean() > 0.2 and not (red > blue + 50).any()


def test_a_third_coordinate_is_read_if_every_row_has_one():
    graph = mpants.Graph.from_edges([(0, 1)], labels=["a", "b"])
    assert read_coordinates(write("p", "b 4 5 6\na 1 2 3\n"), graph).tolist()[0] == [1, 2, 3]
    assert read_coordinates(write("p", "b 4 5 west\na 1 2 3\n"), graph).shape == (2, 2)


def test_the_history_is_named_by_its_objective_or_left_out():
    parts = np.arange(len(POINTS)) % 2
    run = {"history": [[0, 30]], "seconds": 1, "cut": 7, "cost": 20, "objective": "volume"}
    history = draw(GRAPH, partition(parts, summary=lambda: run), POINTS).axes[0]
    assert (history.get_ylabel(), history.lines[0].get_ydata().tolist()) == ("volume", [30, 20])
    figure = draw(replace(GRAPH, _source="/a/$x^$"), partition(parts), POINTS)
    assert figure.axes[0].get_title().startswith("Part sizes")
    assert b"$x^$: cut 7" in pictures.encode(figure, "a.svg")


@pytest.mark.parametrize(
    ("name", "shown"), [("a\x01--\x1b.col", r"\x01"), (os.fsdecode(b"caf\xe9.col"), r"caf\xe9")]
)
def test_any_name_of_a_file_gives_a_sound_svg(name, shown):
    assert cli(write_col(grid(2, 2), name), 2, "--rounds", 1, "--plot", "a.svg", "-q").status == 0
    parser = ElementTree.XMLParser(target=ElementTree.TreeBuilder(insert_comments=True))
    assert any(shown in (node.text or "") for node in ElementTree.parse("a.svg", parser).iter())
