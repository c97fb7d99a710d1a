"""Binary files of arrays: a Parquet table of edges, and scipy's sparse matrices."""

import io
import zipfile
from dataclasses import replace

from mpants.formats.graphs.borrowed.library import converted, explained, library
from mpants.model.errors import InputError
from mpants.model.graph import Graph
from mpants.model.limits import check_memory, check_size
from mpants.model.options import Reading

# A cell, once it is a Python object; and how often a matrix's arrays are copied.
_BYTES_A_CELL, _COPIES = 64, 4


def read_parquet(name: str, data: bytes, reading: Reading) -> Graph:
    """Read a table, whose columns play the roles that they play in a DataFrame."""
    parquet = library("pyarrow.parquet", "parquet", name)
    with explained(name, "Parquet"):
        file = parquet.ParquetFile(io.BytesIO(data))
        about = file.metadata
        check_size(0, about.num_rows)
        unpacked = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        cells = about.num_rows * about.num_columns
        check_memory(unpacked + _BYTES_A_CELL * cells, "reading it needs")
        # pandas stores its index as a column.
        names = [one for one in file.schema_arrow.names if not one.startswith("__index_level_")]
        if reading.columns:
            names = [_column(names, chosen) for chosen in reading.columns]
            reading = replace(reading, columns=names)
        return converted(file.read(names, use_threads=False), reading)


def _column(names: list[str], chosen: str | int) -> str:
    """Resolve a name, or a number from 1."""
    numbered = {str(number): name for number, name in enumerate(names, 1)}
    if chosen not in names and str(chosen) not in numbered:
        raise InputError(f"the table has no column {chosen!r}; it has {names[:20]}")
    return str(chosen) if chosen in names else numbered[str(chosen)]


def read_npz(name: str, data: bytes, reading: Reading) -> Graph:
    """Read what `scipy.sparse.save_npz` writes."""
    sparse = library("scipy.sparse", "scipy", name)
    with explained(name, "npz"):
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
        if "format.npy" not in [member.filename for member in members]:
            raise InputError("it holds no sparse matrix; write one with scipy.sparse.save_npz")
        check_memory(_COPIES * sum(member.file_size for member in members), "reading it needs")
        matrix = sparse.load_npz(io.BytesIO(data))
        check_size(max(matrix.shape), 0)
        if matrix.format in ("csr", "csc", "bsr"):  # scipy's C code trusts their indices.
            matrix.check_format(full_check=True)
        return converted(matrix, reading)
