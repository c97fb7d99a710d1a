"""Open the HDF5 under CGNS, MED and XDMF."""

import io
from typing import Any

import h5py

from mpants.formats.meshes.cursor import Cursor


def opened(cursor: Cursor) -> Any:
    """Return the file's root."""
    try:
        return h5py.File(io.BytesIO(cursor.data))
    except OSError as error:
        if "truncated" in str(error):
            cursor.byte_order = "<"
            raise cursor.cut_short("before the end that its header gives") from None
        raise
