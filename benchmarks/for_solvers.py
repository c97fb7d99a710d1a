"""What a solver's author meets: subdomains, mpmetis, -minconn, and a stand-in's start-up."""

import argparse
import re
import resource
import subprocess
import sys
import tempfile
import time
from itertools import product
from pathlib import Path

import meshio
import numpy as np
from scipy.sparse import csr_array, triu

import mpants
from benchmarks import recount
from benchmarks.dual import write_cube

MPANTS = [sys.executable, "-m", "mpants"]
SEEDS = (1, 2, 3)


def subdomains(folder: Path, cells: int, k: int = 1024) -> None:
    """Time a quick pass over a cube of tetrahedra, and then every part's subdomain and mesh."""
    for count in (100, cells):  # The first only loads the kernels.
        write_cube(folder / "cube.mesh", count, shuffled=True)
        graph = mpants.read(folder / "cube.mesh", ncommon=3)
        began = time.process_time()
        mpants.partition(graph, min(k, count // 9), quick=True, imbalance="3%")
        seconds = time.process_time() - began
    print(f"{graph.vertices} cells: quick pass {seconds:.2f} CPU s")
    tetrahedra = np.loadtxt(folder / "cube.mesh", np.int64, skiprows=1) - 1
    mesh = meshio.Mesh(np.zeros((tetrahedra.max() + 1, 3)), [("tetra", tetrahedra)])
    result = mpants.partition(mesh, k, quick=True, imbalance="3%")
    for depth in (1, 2):
        began = time.process_time()
        held = sum(len(result.subdomain(p, depth).mesh.cells[0]) for p in range(k))
        print(f"  depth {depth}: {time.process_time() - began:.2f} CPU s for {held} cells")


def mpmetis(folder: Path, path: Path) -> None:
    """Recount both programs' cuts, and the heaviest parts of their two files."""
    copy = folder / path.name
    copy.write_bytes(path.read_bytes())
    cells = np.loadtxt(copy, np.int64, skiprows=1, comments="%") - 1
    starts = np.arange(0, cells.size + 1, cells.shape[1])
    incidence = csr_array((np.ones(cells.size), cells.ravel(), starts))
    face = cells.shape[1] - 1
    graphs = {
        f"-ncommon={face}": ("epart", triu(incidence @ incidence.T >= face, 1, "coo")),
        "-gtype=nodal": ("npart", triu(incidence.T @ incidence, 1, "coo")),
    }
    for flag, (kind, edges) in graphs.items():
        for k, program in ((k, one) for k in (8, 64) for one in ([], MPANTS)):
            figures = []
            for seed in SEEDS:
                words = [*program, "mpmetis", flag, f"-seed={seed}", str(copy), str(k)]
                said = subprocess.run(words, capture_output=True, text=True, check=True).stdout
                parts = {one: np.loadtxt(f"{copy}.{one}.{k}", int) for one in ("epart", "npart")}
                cut = np.count_nonzero(parts[kind][edges.row] != parts[kind][edges.col])
                assert cut == int(re.search(r"Edgecut: (\d+)", said)[1])
                heaviest = [np.bincount(one).max() * k / len(one) for one in parts.values()]
                figures.append([cut, *heaviest])
            line = "cut {:.0f}, heaviest in elements {:.3f}, in nodes {:.3f}"
            name = "mpants " if program else "mpmetis"
            print(f"{path.name} {flag} k={k} {name}:", line.format(*np.mean(figures, axis=0)))


def few_neighbours(folder: Path, path: Path) -> None:
    """Recount the most neighbours of a part and the cut, under both programs' -minconn."""
    instance, copy = recount.load(path), folder / "copy.graph"
    instance.write_metis(copy)
    for k, program in product((64, 256), ([], MPANTS)):
        subprocess.run(
            [*program, "gpmetis", "-minconn", copy, str(k)], capture_output=True, check=True
        )
        parts = np.loadtxt(f"{copy}.part.{k}", int)
        pairs = np.unique(parts[instance.arcs()], axis=0)
        most, name = np.bincount(pairs[:, 0]).max() - 1, "mpants" if program else "gpmetis"
        print(f"{instance.name} k={k} {name}: {most} neighbours, cut {instance.cut(parts)}")


def start_up(graph: Path, turns: int = 15) -> None:
    """Compare whole processes in turns, by their least seconds on the clock and the processor."""
    commands = {
        "import numba": [sys.executable, "-c", "import numba"],
        "mpants gpmetis": [*MPANTS, "gpmetis", "-nooutput", str(graph), "16"],
    }

    def clocks() -> np.ndarray:
        return np.array([time.monotonic(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])])

    least = dict.fromkeys(commands, np.inf)
    for name in [*commands] * turns:
        began = clocks()
        subprocess.run(commands[name], capture_output=True, check=True)
        least[name] = np.minimum(least[name], clocks() - began)
    for name, seconds in least.items():
        ratios = seconds / least["import numba"]
        print(
            f"{name}:", "{:.3f} s, {:.3f} CPU s; {:.2f} and {:.2f} times".format(*seconds, *ratios)
        )


def main() -> None:
    """Run what is named."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--subdomains", type=int, metavar="CELLS")
    parser.add_argument("--mpmetis", type=Path, nargs="+", default=[], metavar="MESH")
    parser.add_argument("--cube", type=int, metavar="CELLS", help="mpmetis on a cube, too")
    parser.add_argument("--minconn", type=Path, nargs="+", default=[], metavar="GRAPH")
    parser.add_argument("--start-up", type=Path, metavar="GRAPH")
    parsed = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder, meshes = Path(name), parsed.mpmetis
        if parsed.subdomains:
            subdomains(folder, parsed.subdomains)
        if parsed.cube:
            write_cube(folder / "cube.mesh", parsed.cube, shuffled=True)
            meshes.append(folder / "cube.mesh")
        for path in meshes:
            mpmetis(folder, path)
        for path in parsed.minconn:
            few_neighbours(folder, path)
    if parsed.start_up:
        start_up(parsed.start_up)


if __name__ == "__main__":
    main()
