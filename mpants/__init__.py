"""Balanced k-way graph partitioning by ant colonies on MPI ranks.

The names in `__all__` are the public surface; every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from mpants.model.errors import CheckpointError, FormatError, InputError, MpantsError, UnmetWarning

if TYPE_CHECKING:
    from mpants.api import (
        Evaluation,
        Graph,
        Hypergraph,
        Progress,
        Result,
        Subdomain,
        evaluate,
        partition,
        read,
    )

__version__ = "0.2.0"
__all__ = [
    "CheckpointError",
    "Evaluation",
    "FormatError",
    "Graph",
    "Hypergraph",
    "InputError",
    "MpantsError",
    "Progress",
    "Result",
    "Subdomain",
    "UnmetWarning",
    "evaluate",
    "partition",
    "read",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        # Late, so that the command has its signal handlers before numba loads.
        if name in __all__:
            return getattr(import_module("mpants.api"), name)
        raise AttributeError(f"module 'mpants' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
