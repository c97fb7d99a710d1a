"""Binary files of arrays: a Parquet table of edges, and scipy's sparse matrices."""

import io
import zipfile
from dataclasses import replace

from mpants.formats.libraries.conversion import converted, converted_matrix
from mpants.formats.objects.frames import Frame
from mpants.formats.tables.columns import column_number
from mpants.formats.text.extras import explained, library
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
        if len(reading.columns or ()) == 2:  # As in any file, no third name means no weights.
            names = [
                names[column_number(Frame("the table", names, []), one)]
                for one in reading.columns or ()
            ]
            reading = replace(reading, columns=names)
        return converted(file.read(names, use_threads=False), reading)


def read_npz(name: str, data: bytes, reading: Reading) -> Graph:
    """Read what `scipy.sparse.save_npz` writes."""
    sparse = library("scipy.sparse", "scipy", name)
    with explained(name, "npz"):
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
        if "format.npy" not in [member.filename for member in members]:
            raise InputError("it holds no sparse matrix; write one with scipy.sparse.save_npz")
        check_memory(_COPIES * sum(member.file_size for member in members), "reading it needs")
        return converted_matrix(sparse.load_npz(io.BytesIO(data)), reading)
