"""Time the dual of a cube of tetrahedra, against m2gmetis."""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
from itertools import permutations
from pathlib import Path

import numpy as np

READ = """
import sys, time
from mpants import read
start = time.process_time()
edges = read(sys.argv[1], ncommon=3).edges
print(f"{edges} edges; reading and building {time.process_time() - start:.2f} s")
"""
REPEATS = 3


def write_cube(path: Path, cells: int, shuffled: bool) -> int:
    """Write a METIS mesh of about that many cells, six to each small cube; return how many."""
    side = 1 + int(np.ceil((cells / 6) ** (1 / 3)))
    origins = np.arange(side**3).reshape(side, side, side)[:-1, :-1, :-1].ravel()
    walks = np.array([np.cumsum([0, *steps]) for steps in permutations((1, side, side**2))])
    tetrahedra = (origins[:, None, None] + walks).reshape(-1, 4)
    if shuffled:
        rng = np.random.default_rng(0)
        tetrahedra = rng.permutation(side**3)[tetrahedra[rng.permutation(len(tetrahedra))]]
    np.savetxt(path, tetrahedra + 1, "%d", header=str(len(tetrahedra)), comments="")
    return len(tetrahedra)


def measure(*command: object) -> tuple[str, str]:
    """Return a process's output, and its least CPU time and peak memory over a few runs."""
    runs = []
    for _ in range(REPEATS):
        process = subprocess.Popen([*map(str, command)], stdout=subprocess.PIPE, text=True)
        said, (_, status, usage) = process.stdout.read(), os.wait4(process.pid, 0)
        if status:
            sys.exit(f"{command[0]} failed")
        runs.append((usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024))
    return said, "{:.2f} CPU s, {:.0f} MB".format(*min(runs))


def main() -> None:
    """Print both programs' costs, with the cells in order and shuffled."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cells", nargs="?", type=int, default=10**6)
    cells = parser.parse_args().cells
    if not shutil.which("m2gmetis"):
        sys.exit("m2gmetis is not installed")
    with tempfile.TemporaryDirectory() as folder:
        mesh, dual = Path(folder, "cube.mesh"), Path(folder, "cube.graph")
        for shuffled in (False, True):
            count = write_cube(mesh, cells, shuffled)
            print(f"{count} tetrahedra, {'shuffled' if shuffled else 'in order'}")
            said, cost = measure(sys.executable, "-c", READ, mesh)
            print(f"  mpants:   {cost}, {said.strip()}")
            said, cost = measure("m2gmetis", "-ncommon=3", mesh, dual)
            with dual.open() as file:
                edges, built = file.readline().split()[1], re.search(r"Partitioning:\s*(\S+)", said)
            print(f"  m2gmetis: {cost}, {edges} edges; building {built[1]} s")


if __name__ == "__main__":
    main()
