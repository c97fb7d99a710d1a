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
    from mpants.api_ordering import Ordering, Separator, order, separator

__version__ = "0.2.0"
__all__ = [
    "CheckpointError",
    "Evaluation",
    "FormatError",
    "Graph",
    "Hypergraph",
    "InputError",
    "MpantsError",
    "Ordering",
    "Progress",
    "Result",
    "Separator",
    "Subdomain",
    "UnmetWarning",
    "evaluate",
    "order",
    "partition",
    "read",
    "separator",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        # Late, so that the command has its signal handlers before numba loads.
        if name in __all__:
            api = import_module("mpants.api")
            home = api if hasattr(api, name) else import_module("mpants.api_ordering")
            return getattr(home, name)
        raise AttributeError(f"module 'mpants' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
