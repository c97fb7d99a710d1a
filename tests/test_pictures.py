"""Pictures of solids, of partitions without a history, and of awkward names."""

import os
from dataclasses import replace
from types import SimpleNamespace
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import mpants
from mpants.formats.coordinates import read_coordinates
from mpants.report import pictures, solids
from mpants.report.partition_plot import draw
from tests.helpers import cli, grid, write, write_col

BOX = nx.grid_graph((6, 8, 12))
POINTS = np.array(list(BOX), float)
GRAPH = mpants.Graph.from_edges(list(nx.convert_node_labels_to_integers(BOX).edges))
TILT = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]


def partition(parts, **more):
    return SimpleNamespace(parts=parts, k=2, cut=7, sizes=np.bincount(parts), **more)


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
