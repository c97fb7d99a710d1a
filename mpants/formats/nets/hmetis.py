"""hMETIS's files: `NETS VERTICES [FORMAT]`, a line for each net, and one for each vertex weight."""

from dataclasses import replace

from mpants.formats.nets.lines import check_no_more, net_lines, read_header, read_nets
from mpants.formats.text.numbers import NumberTable, check_header, count_notes
from mpants.formats.text.source import Source
from mpants.model.hypergraph import Hypergraph, from_pins
from mpants.model.messages import note
from mpants.model.options import Reading


def read(source: Source, reading: Reading) -> Hypergraph:
    """Read a hypergraph. FORMAT 1 opens each net with its weight, and 10 adds the vertices'."""
    line, (count, n, *rest) = read_header(source, "NETS VERTICES [FORMAT]")
    code = rest[0] if rest else 0
    if code not in (0, 1, 10, 11):
        raise source.error(line, f"the format must be 0, 1, 10 or 11, not {code}")
    check_header(source, line, n, count)
    table, weighed = NumberTable(source), n * (code >= 10)
    lines = net_lines(table, line, count, weighed)
    count_notes(source, count, len(lines), "nets")
    count_notes(source, weighed, len(lines) - count, "vertex weights")
    promise = f"{count} nets" + f" and {n} vertex weights" * (weighed > 0)
    check_no_more(table, lines[count + weighed :], promise)
    nets, pins, weights = read_nets(table, lines[:count], n, weighted=code % 10 == 1)
    table.require_counts(lines[count:], 1, 1, f"one vertex weight, after the {count} nets")
    loads = table.weights(table.starts[lines[count:]]) if weighed else None
    if reading.unweighted:
        weights = loads = None
    # A blank line may as well be spacing, in a file that lacks a net.
    blank = lines[:count][table.counts[lines[:count]] == 0] + 1
    notes = tuple(note(f"blank lines are read as empty nets, from line {one}") for one in blank[:1])
    return replace(from_pins((count, n), nets, pins, weights, loads), notes=notes)
