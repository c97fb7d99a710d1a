"""The parts' shares: a list such as `2,1,1`, or a METIS `tpwgts` file."""

import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from mpants.formats.sides.tpwgts import parse_ranges, parse_share
from mpants.formats.tables.column_names import part_column
from mpants.formats.tables.columns import counts_rows, is_numeric
from mpants.formats.tables.reading import read_table
from mpants.formats.tables.table import Table
from mpants.formats.text.source import FilePath, Source, quoted, read_text
from mpants.model.errors import InputError
from mpants.model.options import DEFAULT_K


def as_shares(
    given: Iterable[Any] | FilePath | None, k: int | None, weights: int | None = None
) -> tuple[Any, ...] | None:
    """Read numbers, a typed list, or else the file of that name. Only `tpwgts` needs k.

    A part gets a share, or a tuple with a share for each of a vertex's `weights`. Where their
    number is not given, the highest that a file names is taken for the last.
    """
    if given is None:
        return None
    is_typed = isinstance(given, str) and re.fullmatch(r"[-+\d.,;eE%/\s]*|[^/,]*,[^/]*", given)
    if isinstance(given, str) and is_typed and not os.path.isfile(given):
        return tuple(map(parse_share, _words(given)))
    if isinstance(given, str | os.PathLike):
        return parse_shares(read_text(given, sheet="share|weight"), k, weights)
    if not isinstance(given, Iterable) or isinstance(given, Mapping):
        raise InputError(f"the part weights must be a list of numbers, not {given!r}")
    return _from_lists(list(given), weights)


def _from_lists(parts: list[Any], weights: int | None) -> tuple[Any, ...]:
    if not any(isinstance(part, Iterable) and not isinstance(part, str) for part in parts):
        return tuple(parse_share(str(share)) for share in parts)
    rows = [
        part if isinstance(part, Iterable) and not isinstance(part, str) else [part]
        for part in parts
    ]
    shares = [tuple(parse_share(str(share)) for share in row) for row in rows]
    width = weights or max(1, *map(len, shares))
    if any(len(row) != width for row in shares):
        raise InputError(f"each part needs one share, or {width} shares: one for each weight")
    return tuple(row if width > 1 else row[0] for row in shares)


def parse_shares(source: Source, k: int | None, weights: int | None = None) -> tuple[Any, ...]:
    """Read `PART[-PART][:WEIGHT[-WEIGHT]] = SHARE` lines, or bare shares."""
    rows = [
        (line, text.decode(errors="replace").strip('" ,;\t')) for line, text in source.content()
    ]
    rows = [(line, text) for line, text in rows if text]
    if len(rows) > 1 and re.fullmatch(r"(?i)(?!nan?$|inf$)[^\W\d][^\d=]*", rows[0][1]):
        table = read_table(source, lambda *_: False)
        if len(table.header or ()) > 1 and "=" not in rows[-1][1]:
            return _from_table(table)
        del rows[0]
    if not rows:
        raise source.error(None, "the file lists no shares")
    if any("=" in text for _, text in rows):
        return parse_ranges(source, rows, k or DEFAULT_K, weights)
    shares: list[float] = []
    for line, text in rows:
        try:
            if len(rows) == 1:
                shares += map(parse_share, _words(text))
            elif len(text.split()) > 1 or not re.fullmatch(r"0,\d+|[^,]*", text):
                raise InputError(f"expected one share a line, but found {quoted(text)}")
            else:
                shares.append(parse_share(text))
        except InputError as error:
            raise source.error(line, str(error)) from None
    return tuple(shares)


def _from_table(table: Table) -> tuple[float, ...]:
    """Read a column of the parts' numbers, from 0 or from 1, and one of their shares."""
    part = part_column(table.names) or 0
    order = np.argsort(table.numbers(part))
    if not counts_rows(table.numbers(part)[order], 1):
        raise table.error(0, f"the column {quoted(table.names[part])} must number the parts")
    others = [at for at in range(len(table.names)) if at != part and is_numeric(table, at)]
    if len(others) != 1:
        raise table.error(0, "expected one column of shares beside the parts")
    try:
        return tuple(map(parse_share, table.keep(order).column(others[0])))
    except InputError as error:
        raise table.error(None, str(error)) from None


def _words(text: str) -> list[str]:
    for mark in ";\t":
        if mark in text.strip():
            return [
                word.strip() for word in re.split(";" if mark == ";" else r"\t\s*", text.strip())
            ]
    return [word for piece in text.split(",") for word in piece.split() or [""]]
