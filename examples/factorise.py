"""Factorise a 3D Laplacian with scipy, under its own orderings and under that of mpants."""

import time

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

import mpants

SIDE = 24
line = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(SIDE, SIDE))
matrix = sparse.kronsum(sparse.kronsum(line, line), line).tocsc()
load = np.ones(matrix.shape[0])


def factorise(name: str, reordered: sparse.csc_array, ordering: str):
    """Print the fill and the time. The matrix is positive definite, so no pivoting is needed."""
    began = time.perf_counter()
    factors = splu(reordered, ordering, diag_pivot_thresh=0, options={"SymmetricMode": True})
    print(f"{name:14} {factors.L.nnz:9} nonzeros in L, {time.perf_counter() - began:.2f} s")
    return factors


for ordering in ("COLAMD", "MMD_AT_PLUS_A"):
    factorise(ordering, matrix, ordering)

found = mpants.order(matrix)
p = found.permutation
factors = factorise("mpants", matrix[p][:, p].tocsc(), "NATURAL")
solution = factors.solve(load[p])[found.positions]
print(f"predicted {found.nonzeros}; largest residual {abs(matrix @ solution - load).max():.1e}")
