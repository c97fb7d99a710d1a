"""Tell comments from the rows of hashtags, which open with # or % too."""

from collections import Counter
from collections.abc import Collection
from itertools import chain

import numpy as np

from mpants.formats.tables.table import FORMULA_ERROR, NUMBER, Table
from mpants.formats.text.fields import MARKED


def data_rows(whole: Table, labels: Collection[str] | None, *, ragged: bool) -> Table:
    """Drop the comments. Without `labels`, the vertices are what the other rows name.

    A marked row is data if it opens with a vertex. It is a comment if a blank or a vertex follows
    its mark, or if it lacks the table's shape. Other hashtags among the vertices decide the rest.
    """
    plain, marked = whole.without_comments(), np.flatnonzero(whole.kinds == MARKED)
    openings = whole.keep(marked).column(0)
    if broken := [
        at for at, cell in zip(marked, openings, strict=True) if FORMULA_ERROR.match(cell)
    ]:
        raise whole.error(broken[0], "this row opens with a spreadsheet's error")
    if len(marked) == 0 or (
        len(plain) > 1 and NUMBER.fullmatch(plain.keep([-1]).column(0)[0]) and labels is None
    ):
        return plain
    widths = set(np.flatnonzero(np.bincount(plain.counts)).tolist())
    rows = dict(zip(marked.tolist(), whole.keep(marked).rows(), strict=True))
    shaped = {
        at: row
        for at, row in rows.items()
        if row[0][1:2] not in " \t#%" and (ragged or len(row) in widths or not widths)
    }
    if labels is None and not shaped:
        return plain
    later = Counter(field for row in shaped.values() for field in row[1:])
    if labels is None:
        tags = (field for field in later if field.startswith(("#", "%")))
        labels = {*chain.from_iterable(plain.rows()), *tags}
    kept, top = whole.kinds & MARKED == 0, plain.lines[0] if len(plain) else 0
    kept[[at for at, row in rows.items() if row[0] in labels]] = True
    doubtful = [at for at, row in shaped.items() if not (kept[at] or row[0][1:] in labels)]
    marks = {label[:1] for label in labels} if doubtful else set()
    are_most = np.count_nonzero(whole.lines[doubtful] > top) > len(plain)
    for at in doubtful:
        names_vertex = any(field in labels or later[field] > 1 for field in rows[at][1:])
        if whole.lines[at] < top and not names_vertex:
            continue
        kept[at] = are_most or rows[at][0][0] in marks
        if names_vertex and not kept[at]:
            remedy = "put a blank after its mark, or its first field in quotes"
            raise whole.error(at, f"this may be a comment or a row; {remedy}")
    return whole.keep(kept)
