"""Solve Poisson's equation by finite elements on subdomains: mpirun -n 4 python poisson.py.

Rank 0 partitions the nodes and sends each rank its piece. With one layer of ghosts, a rank has all
the triangles around its own nodes, so it assembles their rows alone. It needs scikit-fem.
"""

import meshio
import numpy as np
import skfem
from mpi4py import MPI
from skfem.models.poisson import laplace, unit_load

import mpants

comm = MPI.COMM_WORLD


def l_shape() -> meshio.Mesh:
    """Return a mesh in triangles, with its boundary as a set of points."""
    mesh = skfem.MeshTri.init_lshaped().refined(5)
    sets = {"boundary": mesh.boundary_nodes()}
    return meshio.Mesh(mesh.p.T, [("triangle", mesh.t.T)], point_sets=sets)


def assemble(mesh: meshio.Mesh):
    """Return the stiffness matrix and the load."""
    triangles = skfem.MeshTri(mesh.points.T.copy(), mesh.cells[0].data.T.copy())
    basis = skfem.Basis(triangles, skfem.ElementTriP1())
    return laplace.assemble(basis), unit_load.assemble(basis)


def with_ghosts(own: np.ndarray, piece: mpants.Subdomain) -> np.ndarray:
    """Append the neighbours' values to those of the own nodes."""
    values = np.resize(own, len(piece.vertices))
    sending = [comm.Isend(own[places], rank) for rank, places in piece.send.items()]
    for rank, places in piece.receive.items():
        comm.Recv(values[places[0] : places[-1] + 1], rank)  # An owner's ghosts lie together.
    MPI.Request.Waitall(sending)
    return values


def solve(piece: mpants.Subdomain) -> np.ndarray:
    """Return the solution at the own nodes, by conjugate gradients. It is 0 on the boundary."""
    matrix, load = assemble(piece.mesh)
    rows = matrix[: piece.owned]
    is_free = ~np.isin(np.arange(piece.owned), piece.mesh.point_sets["boundary"])
    solution, residual = np.zeros(piece.owned), load[: piece.owned] * is_free
    direction, error = residual, comm.allreduce(residual @ residual)
    while error > 1e-26:
        product = rows @ with_ghosts(direction, piece) * is_free
        step = error / comm.allreduce(direction @ product)
        solution, residual = solution + step * direction, residual - step * product
        last, error = error, comm.allreduce(residual @ residual)
        direction = residual + error / last * direction
    return solution


whole = l_shape() if comm.rank == 0 else None
result = mpants.partition(whole, comm.size, nodal=True, rounds=5, comm=comm)  # All ranks search.
piece = comm.scatter([result.subdomain(p) for p in range(comm.size)] if comm.rank == 0 else None)
solved = comm.gather((piece.vertices[: piece.owned], solve(piece)))
ghosts = comm.reduce(len(piece.vertices) - piece.owned)

if comm.rank == 0:
    nodes, values = map(np.concatenate, zip(*solved, strict=True))
    serial = skfem.solve(*skfem.condense(*assemble(whole), D=whole.point_sets["boundary"]))
    in_blocks = mpants.evaluate(whole, np.arange(len(nodes)) * comm.size // len(nodes), nodal=True)
    print(
        f"{len(nodes)} nodes; ghosts: {ghosts}, against {in_blocks.communication_volume} in blocks"
    )
    print(f"largest difference from the serial solution: {abs(values - serial[nodes]).max():.1e}")
