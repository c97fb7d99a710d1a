"""Kernels that let tests call what only other kernels do."""

from mpants.jit.arrays import Bytes, Ids
from mpants.jit.compiler import kernel
from mpants.problem.csr import Csr
from mpants.refinement.guard import Guard, keeps_whole


@kernel
def movable(graph: Csr, part: Ids, guard: Guard, vertices: Ids, targets: Ids, out: Bytes) -> None:
    for i in range(len(vertices)):
        out[i] = keeps_whole(graph, part, guard, vertices[i], targets[i])
