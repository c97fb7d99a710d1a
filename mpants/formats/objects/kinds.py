"""Recognise other libraries' objects without importing those libraries."""

import sys
from collections.abc import Collection

import numpy as np


def is_a(value: object, module: str, *names: str) -> bool:
    """Say whether the value is of one of a module's classes. It is not, unless that is loaded."""
    loaded = sys.modules.get(module)
    return loaded is not None and any(isinstance(value, getattr(loaded, n, ())) for n in names)


def is_sparse(value: object) -> bool:
    """Recognise scipy's sparse arrays and matrices."""
    return "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(value)


def is_frame(value: object) -> bool:
    """Recognise the tables of pandas, polars and Arrow."""
    return (
        is_a(value, "pandas", "DataFrame")
        or is_a(value, "polars", "DataFrame", "LazyFrame")
        or is_a(value, "pyarrow", "Table", "RecordBatch")
        or is_a(value, "narwhals", "DataFrame", "LazyFrame")
    )


def is_edge_view(value: object) -> bool:
    """Recognise networkx's `G.edges`, also with data, keys or chosen nodes."""
    return is_a(value, "networkx.classes.reportviews", "OutEdgeView", "OutEdgeDataView")


def is_network(value: object) -> bool:
    """Recognise the graphs of networkx and igraph."""
    return is_a(value, "networkx", "Graph") or is_a(value, "igraph", "Graph")


def is_missing(value: object) -> bool:
    """Recognise None, NaN, and pandas' NA, which cannot be compared."""
    return value is None or type(value).__name__ == "NAType" or value != value


def is_number(value: object) -> bool:
    """Recognise the numbers of Python and numpy, but not a truth value."""
    return isinstance(value, int | float | np.number) and not isinstance(value, bool)


def is_list(value: object) -> bool:
    """Recognise a collection that is no text."""
    is_collection = isinstance(value, Collection) and not isinstance(value, str | bytes)
    return is_collection and np.iterable(value)
