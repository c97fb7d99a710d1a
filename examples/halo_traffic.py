"""A distributed product A @ x on mpants's halos: mpirun -n 4 python halo_traffic.py.

Each rank holds the rows and the entries of x of one part, and receives only its ghosts.
"""

import numpy as np
import scipy.sparse as sp
from mpi4py import MPI

import mpants

comm, n = MPI.COMM_WORLD, 60 * 60

# A Laplacian on a 60 x 60 grid, with its unknowns in no useful order.
rng = np.random.default_rng(0)
line = sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(60, 60))
shuffled = rng.permutation(n)
matrix = sp.csr_array(sp.kronsum(line, line))[shuffled][:, shuffled]
x = rng.random(n)

result = mpants.partition(matrix, comm.size, rounds=10, comm=comm)
halos = result.halos()
own = np.split(halos["order"], halos["offsets"][1:-1])[comm.rank]
ghosts = np.split(halos["ghosts"], halos["ghost_offsets"][1:-1])

# Once: what to send to each rank, how much comes from each, and the rows in local numbers.
wanted = [np.searchsorted(own, theirs[result.parts[theirs] == comm.rank]) for theirs in ghosts]
arriving = np.bincount(result.parts[ghosts[comm.rank]], minlength=comm.size)
rows = matrix[own][:, np.concatenate([own, ghosts[comm.rank]])]

# Each product: the ghosts are sorted by owner, so they arrive in place.
own_x, ghost_x = x[own], np.empty(arriving.sum())
comm.Alltoallv([own_x[np.concatenate(wanted)], list(map(len, wanted))], [ghost_x, arriving])
own_y = rows @ np.concatenate([own_x, ghost_x])

pieces = comm.gather(own_y)
if comm.rank == 0:
    y = np.empty(n)
    y[halos["order"]] = np.concatenate(pieces)
    blocks = mpants.evaluate(matrix, np.arange(n) * comm.size // n).communication_volume
    print(f"halo entries: {blocks} in blocks of rows, {len(halos['ghosts'])} with mpants")
    print(f"entries equal to the serial product's: {np.isclose(y, matrix @ x).sum()}")
