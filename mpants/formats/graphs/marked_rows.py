"""Rows of an edge list that open with # or %, and may be hashtags rather than comments."""

import re

from mpants.formats.doubts import doubt
from mpants.formats.graphs.edge_layout import Layout
from mpants.formats.tables.delimited import NUMBER, Columns, quote, split_row
from mpants.formats.text.source import Source

# A remark has a blank after its mark, or more marks.
_MARKED = re.compile(rb"\n([#%][^\s#%][^\n]*)")


def reveal(head: Columns, layout: Layout, notes: list[str]) -> Source:
    """Quote the first field of those that are edges, and warn of those that might be.

    Only a row of the table's shape can be one. It is, if its first field is a vertex elsewhere,
    or if it stands below a header and is no ordinary row with a mark put before it.
    """
    source, separator = head.source, head.separator
    widths = {layout.width, *head.counts[layout.first_row :].tolist()}
    shaped = []
    end = source.data.find(b"\n", max(map(source.data.rfind, b"#%")) + 1)
    for match in _MARKED.finditer(b"\n" + source.data[:end]):
        fields = split_row(match[1].decode(), separator)
        is_plain = fields and match[1].startswith(fields[0].encode())
        if is_plain and len(fields) > max(layout.ends) and len(fields) in widths:
            shaped.append((match.start(), fields[0]))
    if not shaped:
        return source
    table = Columns(source, separator, list(layout.ends))
    table.keep(slice(layout.first_row, None))
    labels = set(table.interned(slice(0, 2))[1]) if len(table.lines) else set()
    top, has_header = head.lines[max(layout.first_row - 1, 0)], layout.names and layout.first_row
    pieces, done, line, counted, edges, unsure = [], 0, 1, 0, [], []
    for at, first in shaped:
        line, counted = line + source.data.count(b"\n", counted, at), at
        is_number = NUMBER.fullmatch(first[1:])
        is_new = has_header and line > top and not (first[1:] in labels or is_number)
        if 0 in layout.ends and (is_new or (first in labels and (line > top or not has_header))):
            pieces += [source.data[done:at], quote(first).encode()]
            done = at + len(first.encode())
            edges.append(line)
        elif line > top and not (is_number and first[1:] in labels):
            unsure.append(line)
    if edges:
        notes.append(f"note: {_some(edges)} no comment but an edge, despite its # or %")
    if unsure:
        taken = f"{_some(unsure)} skipped as a comment"
        notes.append(doubt(taken, "it is an edge", "put its first field in quotes"))
    return Source(source.name, b"".join([*pieces, source.data[done:]])) if edges else source


def _some(lines: list[int]) -> str:
    return f"line {lines[0]}" + f" (like {len(lines) - 1} more)" * (len(lines) > 1) + " is"
