"""MATLAB's `.mat` files: a matrix by itself, or in a struct such as SuiteSparse's `Problem`."""

import io
from typing import Any

import numpy as np

from mpants.formats.libraries.conversion import converted_matrix
from mpants.formats.objects.edges import noted
from mpants.formats.text.extras import explained, library
from mpants.formats.text.source import quoted
from mpants.model.errors import InputError
from mpants.model.graph import Graph
from mpants.model.limits import check_memory
from mpants.model.messages import note
from mpants.model.options import Reading

_CLASSES = (
    b"double",
    b"single",
    b"logical",
    *(b"%sint%d" % (u, 8 << i) for u in (b"", b"u") for i in range(4)),
)
# A stored number, once it is an entry of a sparse matrix and of its copies.
_BYTES_A_NUMBER = 32


def read(name: str, data: bytes, reading: Reading) -> Graph:
    """Take the matrix called A, or else the one sparse matrix, or else the one that is square."""
    sparse, is_hdf5 = library("scipy.sparse", "scipy", name), data[512:516] == b"\x89HDF"
    reader = library("h5py" if is_hdf5 else "scipy.io", "scipy", name)
    with explained(name, "MATLAB data"):
        if is_hdf5:
            variables = _from_hdf5(reader.File(io.BytesIO(data)), sparse)
        else:
            variables = _flattened(reader.loadmat(io.BytesIO(data), simplify_cells=True))
        found = {key: one for key, one in variables.items() if _is_matrix(one)}
        names = (
            [key for key in found if key in ("A", "Problem.A")]
            or [key for key in found if sparse.issparse(found[key])]
            or [key for key in found if len(set(found[key].shape)) == 1]
            or list(found)
        )
        if len(names) != 1:
            held = " and ".join(map(quoted, names[:5])) or "no matrix"
            raise InputError(f"it holds {held}; save one matrix alone, or call it A")
        if not sparse.issparse(matrix := found[names[0]]):  # It may be in another byte order.
            matrix = sparse.csr_array(matrix.astype(np.result_type(matrix, float)))
        graph = converted_matrix(matrix, reading)
    return noted(graph, *[note(f"the matrix is {quoted(names[0])}")] * (len(found) > 1))


def _is_matrix(value: Any) -> bool:
    shape = getattr(value, "shape", ())
    return len(shape) == 2 and min(shape) > 1 and value.dtype.kind in "iufbc"


def _flattened(struct: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    variables: dict[str, Any] = {}
    for key, value in struct.items():
        is_struct = isinstance(value, dict)
        variables |= _flattened(value, f"{prefix}{key}.") if is_struct else {prefix + key: value}
    return variables


def _from_hdf5(file: Any, sparse: Any) -> dict[str, Any]:
    """Version 7.3 keeps a dense matrix transposed, and a sparse one as a group of three arrays."""
    items: dict[str, Any] = {}
    file.visititems(items.__setitem__)  # It follows no link to another file.
    arrays = {key: item for key, item in items.items() if hasattr(item, "dtype")}
    check_memory(
        _BYTES_A_NUMBER * sum(one.size or 0 for one in arrays.values()), "reading it needs"
    )

    def values(key: str) -> Any:
        if arrays[key].external or arrays[key].is_virtual:
            raise InputError("it keeps its data in other files")
        array = arrays[key][()]
        return array["real"] + 1j * array["imag"] if array.dtype.names else array

    variables = {}
    for key, item in items.items():
        if key.startswith("#") or item.attrs.get("MATLAB_class") not in _CLASSES:
            continue
        if "MATLAB_sparse" in item.attrs:
            starts, is_empty = values(f"{key}/jc"), f"{key}/ir" not in arrays
            stored = [
                np.empty(0, int) if is_empty else values(f"{key}/{one}") for one in ("data", "ir")
            ]
            shape = int(item.attrs["MATLAB_sparse"]), len(starts) - 1
            variables[key.replace("/", ".")] = sparse.csc_array((*stored, starts), shape=shape)
        else:
            variables[key.replace("/", ".")] = values(key).T
    return variables
