"""`distributed=True`: every rank hands in its own rows, and gets their parts."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np

from mpants.comm.world import World
from mpants.formats.objects.kinds import is_sparse
from mpants.jit.arrays import Longs
from mpants.jit.compiler import watched
from mpants.model.adjacency import arc_tails, loop_note
from mpants.model.checks import (
    check_count,
    check_ends,
    checked_loads,
    checked_weights,
    whole_numbers,
)
from mpants.model.errors import InputError
from mpants.model.graph import Graph
from mpants.model.limits import MAX_VERTICES
from mpants.model.messages import flag
from mpants.model.options import Inputs, Options
from mpants.model.subdomain import PartedRows
from mpants.result import Result
from mpants.run.checkpoint import is_resuming
from mpants.run.hooks import Hooks, Surroundings
from mpants.run.remote_rows import Piece
from mpants.run.request import Begun, Request, options_from, plain_options, stated_k
from mpants.run.solve import Run
from mpants.run.spreading import scope
from mpants.run.spreading.holding import Holding
from mpants.run.spreading.start import from_spread
from mpants.spread.crew import Crew
from mpants.spread.shares import Share, row_starts
from mpants.spread.soundness import is_sound, merged_rows, mismatch

# These come a value a row, and the lowest value that each may have.
_BY_ROW = {"fixed": -1, "previous": -1, "initial": 0}
_NOT_FOR_ROWS = ("source", "target", "vertices", "columns", "merge", "nets", "ncommon", "nodal")


def solve_distributed(world: World, given: Mapping[str, Any], hooks: Hooks) -> Result:
    """Return the result with this rank's parts. `given` has this rank's keywords."""
    around = Surroundings(hooks, world.rank)
    with watched(around.watch):
        run, crew = Run(world, around), Crew(world, around.check_stop)
        if world.together(lambda: stated_k(given)) is None and not _implies_k(given):
            given = {**given, "k": world.size}
        options = _agreed(world, given)
        share, starts, loops = _own_rows(world, given, options.k)
        holding = Holding.of(share := _checked(share, crew), crew)
        parts, result = _searched(run, holding, given, options, loop_note(loops))
    first = holding.starts[world.rank]
    counts = np.diff(starts.clip(first, first + len(parts))).astype(np.int64)
    parts = world.all_to_all(parts, counts)[0].astype(np.int64)
    result = world.announce(result and replace(result, parts=parts[:0], _graph=None))
    assert result is not None
    rows = PartedRows(share.indptr, share.indices, share.weights, parts, result.k)
    piece = Piece(None if given["no_mpi"] else given["comm"], starts, rows)
    labels = range(*starts[world.rank : world.rank + 2].tolist())
    return replace(result, parts=parts, labels=labels, _fetch=piece.subdomain)


def _implies_k(given: Mapping[str, Any]) -> bool:
    return given["part_weights"] is not None or given["max_size"] is not None


def _searched(
    run: Run, holding: Holding, given: Mapping[str, Any], options: Options, notes: list[Any]
) -> tuple[np.ndarray, Result | None]:
    """Return the parts of the rows that this rank holds now, and on rank 0 the result."""
    world, columns, inputs = run.world, holding.share.columns, Inputs.of(given)
    sides: dict[str, Longs] = {}

    def request_for(graph: Graph) -> Request:
        whole = Inputs.of({**given, **dict.fromkeys(_BY_ROW), **sides})
        return Request(graph, options_from(given, graph), whole)

    holding.request_for, holding.notes = None if world.rank else request_for, tuple(notes)
    holding.stays_spread, holding.sides = True, sides
    holding.fits = holding.fits_whole()
    named = [name for name in _BY_ROW if name in columns]
    obstacle = scope.obstacle_in(options, replace(inputs, **dict.fromkeys(named, True)))
    if "weight" in columns and columns["weight"].ndim > 1:
        obstacle = "a vertex with several weights"
    resumes = run.around.has_partition = world.announce(is_resuming(inputs))
    is_whole = obstacle or world.size == 1 or (resumes and holding.fits)
    if obstacle and not holding.fits:
        world.fail(
            InputError(f"{obstacle} needs the whole graph on each node, where it does not fit")
        )

    def collect_sides() -> None:
        sides.update({name: holding.collected(columns[name]).astype(np.int64) for name in named})

    holding.before_gathering = collect_sides
    if is_whole:
        request = holding.gather()
        result, parts = run.replicated(request and Begun(request)), None
    else:
        if inputs.checkpoint is not None:
            collect_sides()
        holding.outline(["weight"] * (options.max_size is not None))
        result, parts = from_spread(run, holding)
    if parts is None:
        parts = holding.dealt(result.parts if result else None, np.uint32)
    return parts, result


def _agreed(world: World, given: Mapping[str, Any]) -> Options:
    """Check the options, and that they are rank 0's."""

    def own() -> Options:
        if odd := [name for name in _NOT_FOR_ROWS if given.get(name) not in (None, False)]:
            raise InputError(f"{flag(odd[0])} does not go with {flag('distributed', True)}")
        options = options_from(given) if given["part_weights"] is not None else plain_options(given)
        if options.workers != 1:
            raise InputError(f"{flag('workers')} does not go with {flag('distributed', True)}")
        return options

    options = world.together(own)
    first = world.announce(options)

    def compare() -> None:
        for name in (one.name for one in fields(options)):
            if (one := getattr(first, name)) != (other := getattr(options, name)):
                raise InputError(
                    f"{flag(name)} is {one} on rank 0, but {other} on rank {world.rank}"
                )

    world.together(compare)
    return options


def _own_rows(world: World, given: Mapping[str, Any], k: int) -> tuple[Share, Longs, int]:
    """Return a copy of this rank's rows, where each rank's begin, and the loops of all."""

    def naming_the_rank(step: Any) -> Any:
        def named() -> Any:
            try:
                return step()
            except InputError as error:
                raise InputError(f"rank {world.rank}: {error}") from None

        return world.together(named)

    indptr, indices, weights, width = naming_the_rank(lambda: _arrays(given))
    starts = np.append(0, np.cumsum(world.gather([len(indptr) - 1])))
    if not 0 < (n := int(starts[-1])) <= MAX_VERTICES:
        world.fail(InputError(f"the ranks have {n} rows in all; they need 1 to {MAX_VERTICES}"))

    def converted() -> tuple[Share, int]:
        if width not in (None, n) and len(indptr) > 1:
            raise InputError(f"its rows have {width} columns, but all ranks have {n} rows")
        check_ends(indices, n)
        share = Share(row_starts(np.diff(indptr)), indices.astype(np.uint32), weights)
        share.columns.update(_columns(given, share.own, MAX_VERTICES if _implies_k(given) else k))
        is_edge = arc_tails(share.indptr) + np.uint32(starts[world.rank]) != share.indices
        if width is not None:  # A matrix's zeros and its diagonal are no edges.
            is_edge &= _stored(given["graph"]) != 0
        loops = len(is_edge) - int(np.count_nonzero(is_edge))
        return _only(share, is_edge) if loops else share, loops * (width is None)

    share, loops = naming_the_rank(converted)
    return _alike(world, share), starts, round(world.sum([loops])[0])


def _stored(matrix: Any) -> np.ndarray:
    rows = matrix.tocsr()
    return rows.data[: rows.indptr[-1]]


def _arrays(given: Mapping[str, Any]) -> tuple[Longs, np.ndarray, np.ndarray | None, int | None]:
    """Return the rows' starts, neighbours and weights, and a matrix's number of columns."""
    rows, weight, width = given["graph"], given["weight"], None
    if is_sparse(rows):
        matrix, width = rows.tocsr(), rows.shape[1]
        rows = matrix.indptr, matrix.indices[: matrix.indptr[-1]]
        if weight is True or (weight is None and given["matrix_weights"]):
            weight = abs(_stored(matrix))
    elif not (isinstance(rows, tuple | list) and len(rows) == 2):
        raise InputError("the rows must be (indptr, indices), or a sparse array of scipy's")
    indptr, indices = whole_numbers(rows[0], "indptr"), np.asarray(rows[1])
    indices = indices if indices.dtype.kind in "iu" else whole_numbers(indices, "indices")
    indptr = indptr if indptr.size else np.zeros(1, np.int64)
    if indptr.ndim != 1 or indices.ndim != 1:
        raise InputError("indptr and indices must have one dimension each")
    if indptr[0] != 0 or indptr[-1] != len(indices) or (np.diff(indptr) < 0).any():
        raise InputError(f"indptr must rise from 0 to the number of indices, {len(indices)}")
    if weight is None or weight is False or given["unweighted"]:
        return indptr, indices, None, width
    weights = checked_weights(weight, "edge") + 0.0
    check_count(weights, len(indices), "edge weights, one beside each index")
    return indptr, indices, weights, width


def _columns(given: Mapping[str, Any], rows: int, k: int) -> dict[str, np.ndarray]:
    columns: dict[str, np.ndarray] = {}
    if given["vertex_weight"] is not None and not given["unweighted"]:
        columns["weight"] = checked_loads(given["vertex_weight"], rows)
        check_count(columns["weight"], rows, "vertex weights")
    for name, least in _BY_ROW.items():
        if (values := given[name]) is not None:
            parts = whole_numbers(
                values.parts if isinstance(values, Result) else values, flag(name)
            )
            most = (MAX_VERTICES if name == "previous" else k) - 1
            if parts.shape != (rows,):
                raise InputError(f"{flag(name)} needs {rows} parts, not the shape {parts.shape}")
            if len(strays := parts[(parts < least) | (parts > most)]):
                raise InputError(
                    f"a part of {flag(name)} must be from {least} to {most}, not {strays[0]}"
                )
            columns[name] = parts.astype(np.int32)
    return columns


def _only(share: Share, is_kept: np.ndarray) -> Share:
    dropped = np.searchsorted(np.flatnonzero(~is_kept), share.indptr).astype(np.uint32)
    weights = None if share.weights is None else share.weights[is_kept]
    return Share(share.indptr - dropped, share.indices[is_kept], weights, share.columns)


def _alike(world: World, share: Share) -> Share:
    """Give a rank without rows the arrays of the others, which must all have the same."""
    busy = world.minloc([share.own == 0])[0][1]
    model = world.announce(share.emptied(), busy)

    def shapes(one: Share) -> dict[str, Any]:
        named = {
            "vertex_weight" if name == "weight" else name: values.shape[1:]
            for name, values in one.columns.items()
        }
        return named | ({} if one.weights is None else {"weight": ()})

    def compare() -> None:
        if share.own and (odd := shapes(share).items() ^ shapes(model).items()):
            raise InputError(
                f"{flag(min(odd)[0])} must be given alike on ranks {busy} and {world.rank}"
            )

    world.together(compare)
    return share if share.own else model


def _checked(share: Share, crew: Crew) -> Share:
    """Sort the rows and merge their repeats; refuse rows that do not fit together."""
    world, worker = crew.world, crew.worker
    if crew.run(is_sound(share, worker)):
        return share

    def merged() -> Share:
        if (found := merged_rows(share)) is None:
            raise InputError(f"rank {world.rank}: a row lists a neighbour twice, with two weights")
        return found

    rows = world.together(merged)
    if not crew.run(is_sound(rows, worker)):
        world.fail(InputError(f"the rows do not fit together: {crew.run(mismatch(rows, worker))}"))
    return rows
