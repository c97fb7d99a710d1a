"""`distributed=True` against ParMETIS and PT-Scotch on 2 ranks at 3%, and its peak memory.

PEER_MPIRUN names the launchers of `parmetis` and of `dgpart`, with a colon between them.
"""

import argparse
import json
import os
import re
import shlex
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from benchmarks import contest, graph_files, recount, workloads
from benchmarks.table import print_header, print_row

TURNS = 3


def member(stored: str, k: int, output: str) -> None:
    """Be one rank: take an equal range of the stored rows, and time the call."""
    from mpi4py import MPI

    import mpants

    def peak() -> float:
        return int(re.search(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())[1]) / 1000

    comm, options = MPI.COMM_WORLD, {"distributed": True, "quick": True, "imbalance": 0.03}
    indptr, indices = (np.load(f"{stored}.{name}.npy", "r") for name in ("indptr", "indices"))
    first, stop = ((len(indptr) - 1) * (comm.rank + end) // comm.size for end in (0, 1))
    rows = indptr[first : stop + 1] - indptr[first], np.array(indices[indptr[first] : indptr[stop]])
    mpants.partition([(0, 1)], 2, comm=comm, quick=True)
    idle, seconds = peak(), []
    for _ in range(TURNS):  # The first also loads the kernels.
        comm.Barrier()
        began, parts = time.monotonic(), mpants.partition(rows, k, comm=comm, **options).parts
        seconds.append(time.monotonic() - began)
    growth, parts = comm.allreduce(peak() - idle, MPI.MAX), comm.gather(parts)
    if comm.rank == 0:
        np.save(output, np.concatenate(parts))
        print(json.dumps([min(seconds), growth]))


def said(*command: object) -> str:
    """Run a program, and return all that it prints."""
    both = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    return subprocess.run(list(map(str, command)), text=True, check=True, **both).stdout


def ours(path: Path, ranks: int, k: int) -> tuple[np.ndarray, float, float]:
    """Return the partition, the call's seconds, and the most MB that it adds to a rank."""
    call = f"from benchmarks.distributed import member; member('{path}', {k}, '{path}.npy')"
    seconds, growth = json.loads(said("mpirun", "-n", ranks, sys.executable, "-c", call))
    return np.load(f"{path}.npy"), seconds, growth


def parmetis(launcher: list[str], path: Path, k: int) -> tuple[np.ndarray, float]:
    """Return its partition, and its own time for that. Its program allows 5%."""
    report = said(*launcher, "-n", 2, "parmetis", path, 1, k, 1, 1, 1, 0)
    seconds = float(re.search(r"Total: Max:\s*([\d.]+)", report)[1])
    return contest.read_parts(Path(f"{path}.part")), seconds


def ptscotch(launcher: list[str], path: Path, k: int) -> tuple[np.ndarray, float]:
    """Return its partition, and its own time for that."""
    graph, output = path.with_suffix(".grf"), path.with_suffix(".map")
    said("gcv", "-ic", path, graph)
    report = said(*launcher, "-n", 2, "dgpart", k, graph, output, "-b0.03", "-vt")
    vertices, parts = contest.read_parts(output)[1:].reshape(-1, 2).T
    return parts[np.argsort(vertices)], float(re.search(r"Mapping.*max=([\d.]+)", report)[1])


def main() -> None:
    """Print each one's cut and least seconds."""
    parser = argparse.ArgumentParser(description=__doc__)
    graph_files.add_argument(parser, graph_files.GENERATED, nargs=None)
    options = parser.parse_args()
    launchers = map(shlex.split, os.environ.get("PEER_MPIRUN", "mpirun:mpirun").split(":"))
    peers = list(zip((parmetis, ptscotch), launchers, strict=True))
    with contest.contest_on(recount.load(options.graph), options) as match:
        matrix, path = workloads.matrix_of(match.instance), match.path
        for name in ("indptr", "indices"):
            np.save(f"{path}.{name}.npy", getattr(matrix, name))
        print_header("k", "ParMETIS", "PT-Scotch", "mpants")
        for k in (2, 64):
            turns = [[peer(launcher, path, k) for _ in range(TURNS)] for peer, launcher in peers]
            runs = [*(min(own, key=lambda run: run[1]) for own in turns), ours(path, 2, k)]
            print_row(k, *(f"{match.instance.cut(run[0])} in {run[1]:.2f} s" for run in runs))
        one, eight = (ours(path, ranks, 64)[2] for ranks in (1, 8))
        print(f"\nThe call adds {one:.0f} MB to one rank, and {eight:.0f} to the largest of 8.")


if __name__ == "__main__":
    main()
