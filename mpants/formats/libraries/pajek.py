"""Rewrite a Pajek network in the one form that networkx reads rightly.

It takes `*Edgeslist` for `*Edges`, runs sections together, needs a line for every vertex, merges
vertices of one label, and drops a weight that it cannot read.
"""

import re

from mpants.formats.tables.table import NUMBER, Table
from mpants.formats.text.fields import BROKEN
from mpants.formats.text.numbers import check_header
from mpants.formats.text.source import Source, quoted
from mpants.model.messages import note

_LINKS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
# What networkx holds for a vertex or an edge.
_BYTES_AN_ITEM = 1200


def tidied(source: Source) -> tuple[list[str], dict[str, str], list[str]]:
    """Return the lines, with numbers for labels; the true labels; and the notes."""
    table = Table.split(source, " ").without_comments()
    table.refuse(table.kinds == BROKEN, "a quoted label must close on its line")
    n, section, matrix_row, directed = 0, "", 0, False
    labels, edges, notes = dict[str, str](), list[str](), list[str]()
    for line, words in zip(table.lines.tolist(), table.rows(), strict=True):
        if words[0].startswith("*"):
            section, matrix_row = words[0].lower(), 0
            directed |= section.startswith("*arcs")
            if (
                section == "*vertices"
                and not n
                and re.fullmatch(r"[0-9]{1,18}", "".join(words[1:2]))
            ):
                n = int(words[1])
                check_header(source, line, n, 0)
                source.check_memory(_BYTES_AN_ITEM * (n + len(source.data) // 4))
            elif n and section in ("*partition", "*vector", "*cluster", "*permutation"):
                notes.append(note(f"ignored line {line} and all after it, which is no network"))
                break
            elif section not in (_LINKS if n else ("*network",)):
                expected = "*Edges or *Arcs" if n else "*Vertices and their number"
                raise source.error(
                    line, f"expected {expected}, but found {quoted(source.line(line))}"
                )
        elif section == "*vertices":
            labels[_vertex(source, line, words[0], n)] = words[min(1, len(words) - 1)]
        elif section == "*matrix":
            matrix_row += 1
            if len(words) != n or matrix_row > n:
                raise source.error(line, f"the matrix must have {n} rows of {n} values")
            weights = [_weight(source, line, word) for word in words]
            edges += [f"{matrix_row} {v} {w}" for v, w in enumerate(weights, 1) if w]
            directed = True
        elif section in _LINKS:
            edges += _edges(source, line, words, n, listed=section.endswith("list"))
        else:
            raise source.error(line, f"expected *Vertices, but found {quoted(source.line(line))}")
    if section not in _LINKS and not edges:
        raise source.error(None, "there is no *Edges or *Arcs line; is the file truncated?")
    numbers = list(map(str, range(1, n + 1)))
    if len({labels.get(number, number) for number in numbers}) < n:
        notes.append(note("some labels are shared, so the numbers name the vertices"))
        labels = {}
    vertices = [f"*vertices {n}", *(f"{number} {number}" for number in numbers)]
    return [*vertices, "*arcs" if directed else "*edges", *edges], labels, notes


def _edges(source: Source, line: int, words: list[str], n: int, *, listed: bool) -> list[str]:
    if len(words) < 2 and not listed:
        raise source.error(line, "an edge needs two vertices")
    tail, *heads = (_vertex(source, line, word, n) for word in (words if listed else words[:2]))
    # A drawing's options, such as `c Blue`, may stand in place of the weight.
    is_weighted = not listed and len(words) > 2 and not (len(words) > 3 and words[2].isalpha())
    weight = _weight(source, line, words[2]) if is_weighted else 1
    return [f"{tail} {head} {weight}" for head in heads]


def _vertex(source: Source, line: int, word: str, n: int) -> str:
    if not (re.fullmatch(r"[0-9]{1,18}", word) and 1 <= int(word) <= n):
        raise source.error(line, f"vertex {quoted(word)} is not a number from 1 to {n}")
    return str(int(word))


def _weight(source: Source, line: int, word: str) -> float:
    if "," in word or not NUMBER.fullmatch(word):
        raise source.error(line, f"the weight {quoted(word)} is not a number")
    return float(word)
