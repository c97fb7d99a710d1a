"""`--table`: the partition for a spreadsheet, beside the columns of `--vertices`."""

import csv
import io
import re

from mpants.jit.arrays import Longs
from mpants.model.graph import Graph

# Spreadsheets run a cell that opens with one of these marks, unless it is a plain number.
_FORMULA = re.compile(r"[\t\r]|\s*[-=+@\uff1d\uff0b\uff0d\uff20]")
_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?")


def render_table(graph: Graph, parts: Longs, name: str) -> bytes:
    """Return CSV, or TSV for a name that asks for it. Vertices without labels count from 1."""
    labels = range(1, graph.vertices + 1) if graph.labels is None else graph.labels
    columns = {key: cells for key, cells in (graph._columns or {}).items() if key != ""}
    names = [f"old {key}" if str(key).lower() in ("label", "part") else key for key in columns]
    text = io.StringIO()
    writer = csv.writer(text, "excel-tab" if name.lower().endswith(".tsv") else "excel")
    writer.writerow(map(_as_text, ["label", "part", *names]))
    cells = [map(_as_text, column) for column in (labels, *columns.values())]
    writer.writerows(zip(cells[0], parts.tolist(), *cells[1:], strict=True))
    # Without a byte order mark, Excel takes UTF-8 for the system's old code page.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def _as_text(cell: object) -> str:
    text = str(cell)
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text
