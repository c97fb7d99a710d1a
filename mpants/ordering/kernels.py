"""The kernels of orderings, to be loaded before the clock starts."""

from typing import Any

from mpants.jit.compiler import kernel
from mpants.model.components import find_pieces
from mpants.ordering import counting, flows, levels, minimum_fill, moves, pieces
from mpants.problem.contraction import contract, group

FOR_SEPARATORS: list[kernel[..., Any]] = [
    moves.descend,
    pieces.cut_out,
    levels.lay_base,
    levels.coarsen,
    flows.recut,
]
FOR_ORDERINGS: list[kernel[..., Any]] = [
    minimum_fill.eliminate,
    counting.count_columns,
    find_pieces,
    contract,
    group,
    *FOR_SEPARATORS,
]
