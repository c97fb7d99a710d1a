"""Partition files: a part number a line, or `label<TAB>part`. Also pins, and Scotch's mappings."""

from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import NDArray

from mpants.formats.sides.vertex_tables import has_part_header, read_vertex_table
from mpants.formats.tables.column_names import is_weight_name, part_column
from mpants.formats.tables.columns import Columns, is_numeric, label_column
from mpants.formats.tables.labels import Places
from mpants.formats.tables.reading import check_widths
from mpants.formats.tables.table import Table, quote
from mpants.formats.text.source import Source, is_mistakable
from mpants.model.errors import InputError
from mpants.model.graph import Graph

_BAD_ROW = "expected a part, or a vertex and its part, in every row"


def render(parts: NDArray[np.integer], labels: Sequence[Hashable] | None) -> bytes:
    """Return a partition file's bytes."""
    if labels is None:
        lines = np.array([b"%d\n" % part for part in range(int(parts.max()) + 1)])
        padded = lines[parts].view(np.uint8)
        return padded[padded != 0].tobytes()
    names = [_field(str(label)) for label in labels]
    if not all(isinstance(label, str) for label in labels) and len(set(names)) < len(names):
        raise InputError("two labels are written alike, so a partition file cannot tell them apart")
    if is_mistakable("\n".join(names[:2]).encode(errors="replace") + b"\n") and names[0][0] != '"':
        names[0] = quote(names[0])
    try:
        return "".join(map("{}\t{}\n".format, names, parts.tolist())).encode()
    except UnicodeError:
        raise InputError(
            "a label is no valid Unicode, so a partition file cannot hold it"
        ) from None


def _field(label: str) -> str:
    if label.isalnum():
        return label
    if "\n" in label or "\r" in label or "\0" in label:
        raise InputError(
            f"the label {label!r} has a line break or a NUL, which a partition file cannot hold"
        )
    if "\t" in label or label[:1] in '"' or label[:2] == "{'" or label != label.strip(" "):
        return quote(label)
    return label


def part_table(source: Source, graph: Graph, places: Places | None) -> Table:
    """Return the rows of a partition file."""
    table = read_vertex_table(source, graph, places, has_part_header)
    if table.header:
        check_widths(table)
    elif (
        table.counts[0] == 1 and table.numbers(0)[0] == len(table) - 1 > 0 and table.counts[-1] == 2
    ):
        return table.keep(slice(1, None))  # Scotch's count.
    elif table.counts[0] == 1 or table.separator == " ":
        table.refuse(table.counts != table.counts[0], _BAD_ROW)
    return table


def part_columns(table: Columns, places: Places | None) -> tuple[int | None, int]:
    """Return the column of the vertices, or None if the rows are in their order; and the parts'."""
    names = table.names
    if (part := part_column(table.header or ())) is not None:
        others = [at for at, name in enumerate(names) if at != part and not is_weight_name(name)]
        return label_column(table, others, places), part
    if len(names) == 1:
        return None, 0
    is_indexed = len(names) == 3 and (np.diff(table.numbers(0)) == 1).all()  # As by pandas or R.
    numeric = [at for at in range(1, len(names)) if is_numeric(table, at)]
    if len(names) == 2 or (numeric == [1] and not (is_indexed and names[0] == "")):
        is_reversed = places and not numeric and label_column(table, (0, 1), places) == 1
        return (1, 0) if is_reversed else (0, 1)
    if not is_indexed:
        raise table.error(0, f"{_BAD_ROW}; with more columns, name one `part` in a header")
    return 1, 2
