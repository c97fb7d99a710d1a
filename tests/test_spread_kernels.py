"""The spread pass's kernels against plain twins."""

from itertools import pairwise

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from mpants.coarsening.propagation import BOOK
from mpants.jit.arrays import NONE, records
from mpants.problem.csr import freeze
from mpants.problem.tasks import complete
from mpants.refinement.annealing import open_annealer
from mpants.spread import cells, numbers
from mpants.spread.clustering import admit
from mpants.spread.files.lines import lines_of
from mpants.spread.ghosts import follow_ghosts, ghost_rows
from mpants.spread.soundness import fold_arcs, sort_rows
from tests.helpers import samples

NUMBERS = st.lists(st.integers(0, 199), max_size=60)


def ids(values):
    return np.array(values, np.uint32)


def rows_of(indptr, *arrays):
    return [list(zip(*(one[a:b] for one in arrays), strict=True)) for a, b in pairwise(indptr)]


@given(NUMBERS, st.lists(st.integers(0, 200), min_size=1, max_size=6))
def test_owners_and_local_numbers(values, ends):
    starts, owners, local = np.array([0, *sorted(ends), 200]), ids(values), ids(values)
    numbers.find_owners(ids(values), starts, owners)
    assert all(starts[m] <= v < starts[m + 1] for v, m in zip(values, owners, strict=True))
    own, table = range(*starts[1:3]), np.zeros(7, np.int64)
    names = np.empty(numbers.mark_foreign(ids(values), own.start, own.stop, table), np.uint32)
    numbers.number_locally(ids(values), own.start, own.stop, table, local, names)
    assert names.tolist() == sorted(set(values) - set(own))
    assert numbers.taken(ids([*own, *names]), local).tolist() == values


@given(samples(), st.randoms())
def test_rows_are_taken_sorted_counted_and_checked(sample, random):
    graph, n = sample.problem.graph, len(sample.parts)
    order, rows = random.sample(range(n), n), rows_of(*graph[:3])
    taken = [np.empty_like(one) for one in graph[:3]]
    numbers.take_rows(*graph[:3], ids(order), *taken)
    assert rows_of(*taken) == [rows[v] for v in order]
    arcs = [arc for row in rows for arc in random.sample(row, len(row))]
    heads, weights = ids([u for u, _ in arcs]), np.array([w for _, w in arcs], float)
    sort_rows(graph.indptr, heads, weights)
    assert rows_of(graph.indptr, heads, weights) == rows
    cut = sum(w for (u, v), w in sample.edges.items() if sample.parts[u] != sample.parts[v])
    assert numbers.count_cut(graph.indptr, heads, weights, sample.array) == 2 * cut
    assert fold_arcs(graph.indptr, heads, weights.view(np.int64), 0) == (0, 0)
    if arcs:
        weights[0] += 1
        assert fold_arcs(graph.indptr, heads, weights.view(np.int64), 0)[0] != 0


@given(samples(pins=False), st.integers(0, 14))
def test_the_annealer_follows_its_ghosts(sample, own):
    problem, parts, own = sample.problem, sample.array, min(own, len(sample.parts))
    annealer = complete(open_annealer(problem, parts, None, False))
    ghosts = np.arange(own, problem.n, dtype=np.uint32)
    indptr = np.minimum(problem.graph.indptr, problem.graph.indptr[own])
    rows = ghost_rows(freeze(indptr, problem.graph.indices[: indptr[-1]], *problem.graph[2:]), own)
    follow_ghosts(rows, parts, annealer.boundary, annealer.tallies, ghosts, ghosts % sample.k)
    assert parts.tolist() == sample.parts[:own] + (ghosts % sample.k).tolist()
    fresh = complete(open_annealer(problem, parts.copy(), None, False)).boundary.gain_cache
    assert (annealer.boundary.gain_cache["margin"] == fresh["margin"])[:own].all()


@given(samples(), st.integers(0, 14))
def test_cells_claim_their_free_neighbours(sample, middle):
    graph, n = sample.problem.graph, len(sample.parts)
    cell = ids([v if v % 3 == 0 else NONE for v in range(n)])
    front, out, starts = (
        ids(range(0, n, 3)),
        cells._outbox(200, 2),
        np.array([0, min(middle, n), n]),
    )
    made = cells.advance(graph.indptr, graph.indices, cell, front, starts, out)
    claims = [(u, v) for v in front.tolist() for (u,) in rows_of(*graph[:2])[v]]
    claims.sort(key=lambda claim: claim[0] >= starts[1])
    assert [divmod(one, 1 << 32) for one in out.sorted[:made].tolist()] == claims
    expected, front = cell.tolist(), np.empty(made, np.uint32)
    for u, v in claims:
        expected[u] = v if expected[u] == NONE else expected[u]
    granted, _ = cells.grant(out.sorted[:made], 0, cell, front)
    assert cell.tolist() == expected
    assert sorted(front[:granted]) == sorted({u for u, _ in claims if u % 3})


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(-2, 5))), st.integers(0, 9))
def test_a_keeper_turns_away_what_overfills(wishes, cap):
    books, admitted, weights, expected = records(4, BOOK), np.empty(len(wishes), "u1"), [0] * 4, []
    for cluster, size in wishes:
        expected.append(size <= 0 or weights[cluster] + size <= cap)
        weights[cluster] += size * expected[-1]
    sizes = np.array([size for _, size in wishes], np.int64)
    admit(ids([cluster for cluster, _ in wishes]), sizes, 2 * sizes, books, cap, admitted)
    assert (admitted.tolist(), books["weight"].tolist()) == (expected, weights)
    assert (books["volume"] == 2 * books["weight"]).all()


@given(st.lists(st.tuples(st.integers(0, 2000), st.integers(0, NONE))))
def test_lines(rows):
    parts, labels = (ids([row[at] for row in rows]) for at in (0, 1))
    assert lines_of(parts, None).tobytes().decode() == "".join(f"{p}\n" for p, _ in rows)
    assert lines_of(parts, labels).tobytes().decode() == "".join(f"{v}\t{p}\n" for p, v in rows)
