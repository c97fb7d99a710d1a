"""Each part in local numbers, against a plain search of the graph."""

import os
from itertools import combinations
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mpants
from mpants.comm.threads import on_threads
from mpants.model.subdomain import PartedRows, arrays_of, subdomain_of
from mpants.run.remote_rows import RemoteRows
from tests.helpers import cli, grid, samples, write, write_col


def rows_of(graph, parts, k):
    return PartedRows(graph.indptr, graph.indices, graph.edge_weights, np.array(parts), k)


def listed(one):
    return {name: np.asarray(array).tolist() for name, array in arrays_of(one).items()}


@given(samples(), st.integers(0, 4))
def test_a_subdomain_is_the_part_and_all_within_reach(sample, depth):
    whole, parts = nx.empty_graph(len(sample.parts)), sample.parts
    whole.add_weighted_edges_from((*ends, weight) for ends, weight in sample.edges.items())
    pieces = [
        subdomain_of(rows_of(sample.graph, parts, sample.k), p, depth) for p in range(sample.k)
    ]
    for p, one in enumerate(pieces):
        own = [v for v in whole if parts[v] == p]
        near = {u for v in own for u in nx.ego_graph(whole, v, depth)} - set(own)
        names = own + sorted(near, key=lambda v: (parts[v], v))
        assert (one.vertices.tolist(), one.owned) == (names, len(own))
        tails = np.repeat(one.vertices, np.diff(one.indptr))
        arcs = zip(tails, one.vertices[one.indices], one.edge_weights, strict=True)
        assert sorted(arcs) == sorted(whole.subgraph(names).to_directed().edges(data="weight"))
        assert set(one.send) == set(one.receive) == {parts[v] for v in near}
        for q, places in one.receive.items():
            wanted = [v for v in names if parts[v] == q]
            assert one.vertices[places].tolist() == wanted
            assert pieces[q].vertices[pieces[q].send[p]].tolist() == wanted


@given(samples(), st.integers(0, 3), st.data())
def test_ranks_that_hold_pieces_find_the_same(sample, depth, data):
    graph, parts, n = sample.graph, np.array(sample.parts), len(sample.parts)
    starts = np.array(
        [0, *sorted(data.draw(st.lists(st.integers(0, n), min_size=1, max_size=3))), n]
    )
    asked, found = np.arange(len(starts) - 1) % sample.k, {}

    def fetch(world):
        first, stop = starts[world.rank : world.rank + 2]
        arcs = slice(graph.indptr[first], graph.indptr[stop])
        weights = None if graph.edge_weights is None else graph.edge_weights[arcs]
        indptr = graph.indptr[first : stop + 1] - graph.indptr[first]
        own = PartedRows(indptr, graph.indices[arcs], weights, parts[first:stop], sample.k)
        rows = RemoteRows(world, starts, own, asked)
        found[world.rank] = listed(subdomain_of(rows, asked[world.rank], depth))

    on_threads(len(asked), fetch)
    whole = rows_of(graph, parts, sample.k)
    assert found == {rank: listed(subdomain_of(whole, p, depth)) for rank, p in enumerate(asked)}


def test_the_folder_holds_the_librarys_subdomains_and_replaces_an_earlier_one():
    graph = write_col(grid(9, 9))
    for k in (5, 3):
        assert cli(graph, k, "--quick", "--split", "out", "--ghost-depth", 2).status == 0
    assert sorted(os.listdir("out")) == [f"part-{p}.npz" for p in range(3)]
    result = mpants.partition(graph, 3, quick=True)
    files = [dict(np.load(f"out/part-{p}.npz")) for p in range(3)]
    for p, file in enumerate(files):
        assert {name: one.tolist() for name, one in file.items()} == listed(result.subdomain(p, 2))

    def passed(file, name, other):
        lists = np.split(file["vertices"][file[name]], file[f"{name}_offsets"][1:-1])
        return dict(zip(file["neighbours"], map(list, lists), strict=True)).get(other)

    for p, q in combinations(range(3), 2):
        assert passed(files[p], "send", q) == passed(files[q], "receive", p)


def test_the_folder_is_whole_or_absent_and_no_users_file_is_lost(monkeypatch):
    graph = write_col(grid(4, 4))
    Path("mine").mkdir()
    cli(graph, 2, "--split", Path(write("mine/notes", "kept")).parent).refused("holds notes")
    cli(graph, 2, "--split", ".").refused("folder")
    cli(graph, 2, "--ghost-depth", 2).refused("--split")

    def render_one(arrays):
        if arrays["part"]:
            raise MemoryError
        return b""

    monkeypatch.setattr("mpants.formats.outputs.render_arrays", render_one)
    cli(graph, 2, "--quick", "--split", "out", "-o", "p").refused("out of memory", status=1)
    assert sorted(os.listdir()) == [graph, "mine", "p"]


@pytest.mark.parametrize(("part", "depth"), [(2, 1), (-1, 1), (0, -1), (0.5, 1)])
def test_a_part_or_a_depth_that_does_not_exist_is_refused(part, depth):
    with pytest.raises(mpants.InputError):
        mpants.partition(grid(3, 3), 2, quick=True).subdomain(part, depth)
