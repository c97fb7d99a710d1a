"""Compare this tree with another commit: cuts and CPU seconds under --rounds, on generated graphs.

The two take turns on each graph, so that the machine's drift cancels.
"""

import argparse
import os
import pickle
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean

import numpy as np

from benchmarks import generate

ROOT = Path(__file__).parents[1]
# It uses the released surface alone, so that any commit can run it.
SERVER = """
import pickle, sys, time, mpants
while True:
    try:
        edges, weights, options = pickle.load(sys.stdin.buffer)
    except EOFError:
        break
    graph = mpants.Graph.from_edges(edges, **weights)
    began = time.process_time()
    result = mpants.partition(graph, **options)
    seconds = time.process_time() - began - result.summary()["timing"]["compiling"]
    pickle.dump((result.parts, seconds), sys.stdout.buffer)
    sys.stdout.flush()
"""


def cases() -> dict[str, tuple[np.ndarray, dict, dict]]:
    """Return each case's edges, weights and options."""
    rng, mesh = np.random.default_rng(0), generate.delaunay(10_000)
    spread = {"weights": rng.integers(1, 20, len(mesh.edges))}
    loaded = {"vertex_weights": rng.integers(1, 20, mesh.vertices)}
    listed = {
        "dense": (generate.dense(800), {}, {"k": 16}),
        "2D, small": (generate.delaunay(3000), {}, {"k": 16}),
        "2D, large": (generate.delaunay(80_000), {}, {"k": 64}),
        "3D, few parts": (generate.tetrahedra(40_000), {}, {"k": 4, "imbalance": 0.03}),
        "3D, many parts": (generate.tetrahedra(80_000), {}, {"k": 128}),
        "lattice": (generate.lattice((24, 24, 24), wrap=False), {}, {"k": 16}),
        "roads": (generate.roads(60_000), {}, {"k": 16, "imbalance": 0.03}),
        "social": (generate.communities(20_000), {}, {"k": 16, "imbalance": 0.03}),
        "edge weights": (mesh, spread, {"k": 16}),
        "vertex weights": (mesh, loaded, {"k": 16}),
        "connected": (mesh, {}, {"k": 16, "connected": True}),
    }
    return {
        name: (graph.edges, weights | {"vertices": graph.vertices}, options)
        for name, (graph, weights, options) in listed.items()
    }


def checked_out(commit: str) -> Path:
    """Unpack a commit once, so that its compiled kernels serve the next comparison too."""
    name = subprocess.check_output(["git", "rev-parse", commit], cwd=ROOT, text=True).strip()
    folder = Path(tempfile.gettempdir(), f"mpants-regression-{os.getuid()}", name)
    if not (folder / "mpants").exists():
        folder.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(["git", "archive", name, "mpants"], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
    return folder


def solve(server: subprocess.Popen, case: tuple, **more: int) -> tuple[int, float, bytes]:
    """Return the recounted cut, the CPU seconds and the partition's bytes."""
    edges, weights, options = case
    pickle.dump((edges, weights, options | more), server.stdin)
    server.stdin.flush()
    parts, seconds = pickle.load(server.stdout)
    cut = (parts[edges[:, 0]] != parts[edges[:, 1]]) * weights.get("weights", 1)
    return int(cut.sum()), seconds, parts.tobytes()


def main() -> None:
    """Print a row a graph, and the geometric means."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", default="HEAD")
    parser.add_argument("--rounds", type=int, default=25)
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    command, pipes = [sys.executable, "-c", SERVER], dict.fromkeys(["stdin", "stdout"], -1)
    with (
        subprocess.Popen(command, cwd=checked_out(options.commit), **pipes) as theirs,
        subprocess.Popen(command, cwd=ROOT, **pipes) as ours,
    ):
        print("| Graph | Cut | Ratio | CPU s | Ratio | Same bytes |\n|---|--:|--:|--:|--:|---|")
        ratios = []
        for name, case in cases().items():
            for server in (theirs, ours):
                solve(server, case, rounds=1)  # Loads the kernels.
            pairs = [
                [solve(one, case, rounds=options.rounds, seed=seed) for one in (theirs, ours)]
                for seed in range(options.seeds)
            ]
            before, after = np.mean([[run[:2] for run in pair] for pair in pairs], axis=0)
            ratios.append(after / before)
            same = "yes" if all(old[2] == new[2] for old, new in pairs) else "no"
            figures = f"{after[0]:.0f} | {ratios[-1][0]:.4f} | {after[1]:.2f} | {ratios[-1][1]:.2f}"
            print(f"| {name} | {figures} | {same} |", flush=True)
    cut, seconds = map(geometric_mean, zip(*ratios, strict=True))
    print(f"| Geometric mean | | {cut:.4f} | | {seconds:.2f} | |")


if __name__ == "__main__":
    main()
