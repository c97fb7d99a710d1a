"""Check the numbers that a program hands in."""

from collections.abc import Hashable, Iterable, Sized

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mpants.jit.arrays import Floats
from mpants.model.errors import InputError
from mpants.model.limits import MAX_WEIGHT


def whole_numbers(values: ArrayLike, what: str) -> NDArray[np.int64]:
    """Convert to integers, refusing anything that would have to be rounded."""
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InputError(f"{what} do not form an array: {error}") from None
    if array.dtype.kind in "iub" or (
        array.dtype.kind == "f" and ((array == np.rint(array)) & (abs(array) < 2.0**62)).all()
    ):
        return array.astype(np.int64, copy=False)
    raise InputError(f"{what} must be whole numbers")


def weight_fault(weights: NDArray[np.float64]) -> tuple[int, str] | None:
    """Return the place of the first weight that is not allowed, and why."""
    allowed = (weights >= 0) & (weights <= MAX_WEIGHT)
    if allowed.all():
        return None
    at = int(allowed.argmin())
    if np.isnan(weights[at]):
        return at, "is not a number"
    return at, "is negative" if weights[at] < 0 else f"is infinite or above {MAX_WEIGHT:g}"


def checked_weights(values: ArrayLike, kind: str) -> Floats:
    """Copy weights that came from a program."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        weights = np.array(values, np.float64).reshape(-1)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{kind} weights must be real numbers: {error}") from None
    if fault := weight_fault(weights):
        raise InputError(f"the weight {weights[fault[0]]:g} of {kind} {fault[0]} {fault[1]}")
    return weights


def checked_loads(values: ArrayLike, vertices: int = 1) -> Floats:
    """Copy vertex weights: one for each vertex, also in a single row, or a row of several each."""
    try:
        table = np.asarray(values)
    except ValueError:
        raise InputError("every vertex must have the same number of weights") from None
    if table.ndim > 2:
        raise InputError(f"vertex weights must have the shape (n,) or (n, c), not {table.shape}")
    if table.ndim < 2 or table.shape[1] < 2 or len(table) == 1 < vertices:
        return checked_weights(values, "vertex")
    return np.column_stack([checked_weights(column, "vertex") for column in table.T])


def check_count(given: Sized | None, count: int, what: str) -> None:
    """Refuse a list that is too short or too long."""
    if given is not None and len(given) != count:
        raise InputError(f"expected {count} {what}, but got {len(given)}")


def check_ends(ends: NDArray[np.integer], vertices: int) -> None:
    """Refuse a vertex number that the graph does not have."""
    if ends.size and (ends.min() < 0 or ends.max() >= vertices):
        stray = ends[(ends < 0) | (ends >= vertices)][0]
        raise InputError(f"vertex {stray} is outside 0 to {vertices - 1}")


def checked_labels(labels: Iterable[Hashable] | None, vertices: int) -> list[Hashable] | None:
    """Copy one distinct label a vertex."""
    if labels is None:
        return None
    try:
        listed = list(labels)
        distinct = len(set(listed))
    except TypeError as error:
        raise InputError(f"the labels must be a list of hashable values: {error}") from None
    check_count(listed, vertices, "labels")
    if distinct != vertices:
        raise InputError("two vertices have the same label")
    return listed
