"""A sheet of an `.xlsx` workbook as text with tabs, which every reader of tables then takes."""

import csv
import io
import re
import zipfile

from mpants.formats.text.extras import explained, library
from mpants.model.errors import InputError
from mpants.model.limits import check_memory

# The cells as Python's objects, as a multiple of their XML.
_EXPANSION = 4


def sheet_as_text(name: str, data: bytes, wanted: str) -> bytes:
    """Take the one sheet that holds a table, or else the one whose name matches `wanted`."""
    openpyxl = library("openpyxl", "xlsx", name)
    with explained(name, "xlsx"):
        unpacked = sum(one.file_size for one in zipfile.ZipFile(io.BytesIO(data)).infolist())
        check_memory(_EXPANSION * unpacked, "reading it needs")
        sheets = {}
        for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True):
            sheet.reset_dimensions()  # Some programs state them wrongly.
            rows = [list(map(_as_text, row)) for row in sheet.values]
            if sheet.sheet_state == "visible" and any(map(any, rows)):
                sheets[sheet.title] = rows
        tables = [title for title, rows in sheets.items() if sum(any(r[1:]) for r in rows) > 1]
        named = [title for title in sheets if wanted and re.search(wanted, title, re.I)]
        if len(chosen := named or tables or list(sheets)) > 1:
            titles = " and ".join(map(repr, chosen[:2]))
            raise InputError(f"the sheets {titles} could both be meant; save one in its own file")
    text = io.StringIO()
    csv.writer(text, "excel-tab", lineterminator="\n").writerows(
        sheets[chosen[0]] if chosen else [[]]
    )
    return text.getvalue().encode()


def _as_text(value: object) -> str:
    """Keep a row on one line, so that messages give its number in the sheet."""
    return "" if value is None else re.sub(r"[\r\n\0]+", " ", str(value))
