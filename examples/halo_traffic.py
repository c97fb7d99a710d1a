"""Share a sparse matrix's rows among the ranks: mpirun -n 4 python halo_traffic.py.

In a product A @ x, a rank must fetch the entries of x that its rows use and others own.
"""

import numpy as np
import scipy.sparse as sp
from mpi4py import MPI

import mpants

comm = MPI.COMM_WORLD

# A Laplacian on a 60 x 60 grid, with its unknowns in no useful order.
line = sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(60, 60))
order = np.random.default_rng(0).permutation(3600)
matrix = sp.csr_array(sp.kronsum(line, line))[order][:, order]


def halo(owner: np.ndarray) -> int:
    """Return how many entries all ranks fetch in one product."""
    used = np.unique(matrix[owner == comm.rank].indices)
    return comm.allreduce(int((owner[used] != comm.rank).sum()))


in_blocks = halo(np.arange(3600) * comm.size // 3600)
partitioned = halo(mpants.partition(matrix, comm.size, rounds=10, comm=comm).parts)
if comm.rank == 0:
    print(f"halo entries: {in_blocks} in blocks of rows, {partitioned} with mpants")
