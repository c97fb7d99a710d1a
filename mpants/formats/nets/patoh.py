"""PaToH's files: a header, a line for each net, and then the cells' weights."""

import numpy as np

from mpants.formats.nets.lines import check_no_more, net_lines, read_header, read_nets
from mpants.formats.text.numbers import NumberTable, check_header, count_notes
from mpants.formats.text.source import Source
from mpants.model.hypergraph import Hypergraph, from_pins
from mpants.model.options import Reading


def read(source: Source, reading: Reading) -> Hypergraph:
    """Read a hypergraph. SCHEME 1 weighs the cells, 2 the nets, and 3 both."""
    line, counts = read_header(source, "BASE CELLS NETS PINS [SCHEME] [WEIGHTS]")
    base, n, count, promised, scheme, width = [*counts, *(0, 1)[len(counts) - 4 :]]
    if base > 1 or scheme > 3:
        raise source.error(line, "the base must be 0 or 1, and the weighting scheme 0 to 3")
    check_header(source, line, n, max(count, promised))
    table, weighed = NumberTable(source), n * max(width, 1) * (scheme % 2)
    # The weights may be laid out in any way, so the lines that they take are counted from the end.
    last = len(table.values) - weighed
    weight_lines = np.count_nonzero(table.counts[table.starts[:-1] >= last]) if weighed else 0
    lines = net_lines(table, line, count, int(weight_lines))
    count_notes(source, count, len(lines), "nets")
    nets, pins, weights = read_nets(table, lines[:count], n, weighted=scheme >= 2, base=base)
    if len(pins) != promised:
        cause = f"the header promises {promised} pins, but its {count} nets have {len(pins)}"
        raise source.error(line, cause)
    first = int(table.starts[lines[count]]) if len(lines) > count else len(table.values)
    count_notes(source, weighed, len(table.values) - first, "cell weights")
    promise = f"{count} nets" + f" and {weighed} cell weights" * (weighed > 0)
    check_no_more(table, lines[table.starts[lines + 1] > first + weighed], promise)
    loads = table.weights(slice(first, None)) if weighed else None
    if loads is not None and width > 1:
        loads = loads.reshape(n, width)
    if reading.unweighted:
        weights = loads = None
    return from_pins((count, n), nets, pins, weights, loads)
