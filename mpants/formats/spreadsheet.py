"""`--table`: the partition for a spreadsheet, beside the columns of `--vertices`."""

import csv
import io
import os
import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import chain
from typing import Any

from mpants.formats.text.source import FilePath
from mpants.jit.arrays import Longs
from mpants.model.errors import InputError

SHEET_ROWS = 1_048_576
# Spreadsheets run a cell of CSV that opens with one of these marks, unless it is a plain number.
_FORMULA = re.compile(r"[\t\r]|\s*[-=+@\uff1d\uff0b\uff0d\uff20]")
_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?")
# A sheet shows these as they were typed. It would drop the zeros of 007, or a 16th digit.
_SAFE_NUMBER = re.compile(r"(?=.{1,15}$)(0|-?[1-9][0-9]*)(\.[0-9]*[1-9])?")
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def check_sheet(vertices: int, path: FilePath) -> None:
    """Fail if an `.xlsx` file cannot be written for so many vertices."""
    if vertices >= SHEET_ROWS:
        cause = f"a sheet has only {SHEET_ROWS:,} rows; end the name in .csv"
        raise InputError(f"cannot write {os.fspath(path)}: {cause}")
    try:
        import openpyxl  # noqa: F401
    except ImportError:
        raise InputError("an .xlsx file needs openpyxl: pip install 'mpants[xlsx]'") from None


def render_table(
    parts: Longs, labels: Sequence[Hashable] | None, data: Mapping[Any, Sequence[Any]], kind: str
) -> bytes:
    """Return CSV, or what the extension `kind` names. Vertices without labels count from 1."""
    columns = {key: cells for key, cells in data.items() if key != ""}
    names = [f"old {key}" if str(key).lower() in ("label", "part") else key for key in columns]
    body = zip(labels or range(1, len(parts) + 1), parts.tolist(), *columns.values(), strict=True)
    rows = chain([("label", "part", *names)], body)
    if kind == ".xlsx":
        return _sheet(rows)
    text = io.StringIO()
    writer = csv.writer(text, "excel-tab" if kind == ".tsv" else "excel")
    writer.writerows(map(_as_text, row) for row in rows)
    # Without a byte order mark, Excel takes UTF-8 for the system's old code page.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def _as_text(cell: object) -> str:
    text = str(cell)
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def _sheet(rows: Iterable[Iterable[object]]) -> bytes:
    import openpyxl

    book, buffer = openpyxl.Workbook(write_only=True), io.BytesIO()
    sheet = book.create_sheet("parts")

    def cell_of(text: str) -> Any:
        if _SAFE_NUMBER.fullmatch(text):
            return float(text) if "." in text else int(text)
        escaped = _NOT_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", text)
        cell = openpyxl.cell.WriteOnlyCell(sheet, escaped)
        cell.data_type = "s"  # Not a formula, whatever it opens with.
        return cell

    for row in rows:
        sheet.append([cell_of(str(value)) for value in row])
    book.save(buffer)
    return buffer.getvalue()
