"""The spread pass and `distributed=True` on real ranks."""

import numpy as np
import pytest

import mpants
from benchmarks import workloads
from mpants.comm import mpi
from tests.test_spread import GRAPH, GRAPHS, MESH, spread_small_graphs, was_spread

pytestmark = pytest.mark.mpi(min_size=2)
MATRIX = workloads.matrix_of(MESH)


@pytest.fixture
def comm(monkeypatch):
    from mpi4py import MPI

    spread_small_graphs(monkeypatch)
    return MPI.COMM_WORLD


def own_range(comm, n=MESH.vertices):
    """Rank 1 has no rows."""
    ends = [0, n // 3, *np.linspace(n // 3, n, comm.size - 1).astype(int)]
    return slice(*([0, n, n] if comm.size == 2 else ends)[comm.rank : comm.rank + 2])


def joined(comm, own):
    return np.concatenate(comm.allgather(own))


@pytest.mark.parametrize("name", ["mesh", "network"])
def test_ranks_give_the_bytes_of_workers_also_in_pieces_of_messages(comm, monkeypatch, name):
    monkeypatch.setattr(mpi, "PIECE", 1000)
    result = mpants.partition(GRAPHS[name], 7, quick=True, comm=comm)
    assert was_spread(result.summary())
    if comm.rank == 0:
        alone = mpants.partition(GRAPHS[name], 7, quick=True, workers=comm.size)
        assert (alone.parts == result.parts).all()


@pytest.mark.parametrize(
    "options", [{"quick": True}, {"rounds": 2}, {"rounds": 2, "connected": True}]
)
def test_own_rows_get_the_parts_of_the_whole_graph(comm, options):
    rows = MATRIX[own_range(comm)]
    given = (rows.indptr, rows.indices) if "quick" in options else rows
    result = mpants.partition(given, 6, comm=comm, distributed=True, **options)
    whole = mpants.partition(GRAPH, 6, comm=comm, **options)
    assert len(result.parts) == rows.shape[0]
    assert (joined(comm, result.parts) == whole.parts).all()
    assert (result.cut, result.sizes.tolist()) == (whole.cut, whole.sizes.tolist())


def test_weights_fixed_and_previous_come_in_pieces(comm):
    own, previous = own_range(comm), mpants.partition(GRAPH, 5, quick=True).parts
    sizes, fixed = 1 + (previous == 0), np.where(np.arange(4000) % 999, -1, previous)
    rows, by_row = MATRIX[own], {"vertex_weight": sizes, "previous": previous}
    pieces = {name: values[own] for name, values in (by_row | {"fixed": fixed}).items()}
    options = {"imbalance": "3%", "max_moved": 0.3}
    given = {"weight": np.full(rows.nnz, 2.5), "comm": comm, "distributed": True, **pieces}
    result = mpants.partition((rows.indptr, rows.indices), 5, quick=True, **given, **options)
    parts = joined(comm, result.parts)
    judged = mpants.evaluate(GRAPH, parts, **by_row, **options)
    assert (judged.balanced, 2.5 * judged.cut, judged.unmet) == (True, result.cut, ())
    assert (parts == fixed)[fixed >= 0].all()


def test_each_rank_gets_its_own_subdomain(comm):
    result = mpants.partition(MATRIX[own_range(comm)], quick=True, comm=comm, distributed=True)
    whole = mpants.partition(GRAPH, comm.size, quick=True, workers=comm.size)
    own, expected = result.subdomain(comm.rank, depth=2), whole.subdomain(comm.rank, depth=2)
    for name in ("vertices", "owned", "indptr", "indices"):
        assert np.array_equal(getattr(own, name), getattr(expected, name))
    for lists, others in ((own.send, expected.send), (own.receive, expected.receive)):
        assert {p: one.tolist() for p, one in lists.items()} == {
            p: one.tolist() for p, one in others.items()
        }


@pytest.mark.parametrize(
    ("fault", "words"),
    [("one way", "does not list"), ("range", "rank 0"), ("options", "seed"), ("arrays", "alike")],
)
def test_rows_that_do_not_fit_are_refused_on_all_ranks(comm, fault, words):
    rows = MATRIX[np.array_split(np.arange(4000), comm.size)[comm.rank]]
    indices, more = rows.indices.copy(), {}
    if comm.rank == 0:
        indices[0] = {"one way": 3999, "range": 4000}.get(fault, indices[0])
        more = {"options": {"seed": 1}, "arrays": {"fixed": np.full(rows.shape[0], -1)}}
    with pytest.raises(mpants.InputError, match=words):
        given = {"comm": comm, "distributed": True, **more.get(fault, {})}
        mpants.partition((rows.indptr, indices), 4, quick=True, **given)
