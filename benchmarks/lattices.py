"""Shuffled grids, tori and hypercubes, against their optimum of square or cubic parts."""

import argparse
import tempfile
from pathlib import Path

from benchmarks.compare import measure
from benchmarks.generate import lattice
from benchmarks.solvers import Task

# The lattice's shape, whether it wraps, and the parts along each axis.
CASES = [
    ((32, 32), False, (4, 4)),
    ((64, 64), False, (4, 4)),
    ((64, 64), False, (8, 8)),
    ((32, 32), True, (4, 4)),
    ((64, 64), True, (4, 4)),
    ((64, 64), True, (8, 8)),
    ((16, 16, 16), False, (2, 2, 2)),
    ((16, 16, 16), True, (4, 4, 4)),
    ((2,) * 10, False, (2,) * 4),
    ((2,) * 12, False, (2,) * 4),
    ((2,) * 12, False, (2,) * 6),
]


def main() -> None:
    """Print the table."""
    argparse.ArgumentParser(description=__doc__, epilog="It makes its own graphs.").parse_args()
    print("| Graph | k | Optimum | mpants | Above |\n|---|--:|--:|--:|--:|")
    for shape, wrap, splits in CASES:
        instance, k, optimum = lattice(shape, wrap=wrap), 1, 0
        for side, count in zip(shape, splits, strict=False):
            k *= count
            optimum += (count - 1 + wrap) * instance.vertices // side
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "lattice.graph")
            instance.write_metis(path)
            # Stopping at the optimum only saves time.
            row = measure(instance, f"mpants --target-cut {optimum}", Task(path, k, None, 10))
        assert row.valid
        above = row.cut / optimum - 1
        print(f"| {instance.name} | {k} | {optimum} | {row.cut} | {above:.1%} |", flush=True)


if __name__ == "__main__":
    main()
