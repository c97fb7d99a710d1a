"""Processor faces of an OpenFOAM case, as `decomposePar` counts them: its scotch against mpants."""

import argparse
import json
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import mpants

# Each shape's blocks: a corner and a size, in units of a cube.
SHAPES = {
    "cube": [((0, 0, 0), (1, 1, 1))],
    "step": [((0, 1, 0), (2, 1, 2)), ((2, 1, 0), (7, 1, 2)), ((2, 0, 0), (7, 1, 2))],
}
CORNERS = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]


def write_dictionary(case: Path, name: str, body: str) -> None:
    """Write a file of the folder `system`."""
    (case / "system").mkdir(parents=True, exist_ok=True)
    header = f"FoamFile {{ version 2.0; format ascii; class dictionary; object {name}; }}"
    (case / "system" / name).write_text(f"{header}\n{body}\n")


def foam(case: Path, *command: str) -> str:
    """Run one of OpenFOAM's programs, and return what it prints."""
    run = subprocess.run([*command, "-case", case], capture_output=True, text=True)
    if run.returncode:
        raise RuntimeError(run.stdout[-999:] + run.stderr)
    return run.stdout


def make_case(
    case: Path, shape: str, cells: int, *, form: str = "binary", zipped: bool = False
) -> None:
    """Mesh about that many cells with `blockMesh`. The step's two sides are cyclic."""
    side = round((cells / sum(x * y * z for _, (x, y, z) in SHAPES[shape])) ** (1 / 3))
    points: dict[tuple[int, ...], int] = {}
    blocks, floors, roofs = [], [], []
    for origin, size in SHAPES[shape]:
        places = [
            tuple(o + s * c for o, s, c in zip(origin, size, one, strict=True)) for one in CORNERS
        ]
        own = [str(points.setdefault(place, len(points))) for place in places]
        counts = " ".join(str(side * length) for length in size)
        blocks.append(f"hex ({' '.join(own)}) ({counts}) simpleGrading (1 1 1)")
        floors.append(f"({own[0]} {own[3]} {own[2]} {own[1]})")
        roofs.append(f"({' '.join(own[4:])})")
    sides = [
        f"{name} {{ type cyclic; neighbourPatch {other}; faces ({' '.join(faces)}); }}"
        for name, other, faces in (("front", "back", floors), ("back", "front", roofs))
    ]
    vertices = " ".join("({} {} {})".format(*place) for place in points)
    body = f"vertices ({vertices});\nblocks ({' '.join(blocks)});\n"
    write_dictionary(
        case, "blockMeshDict", body + f"boundary ({' '.join(sides * (shape == 'step'))});"
    )
    times = "startTime 0; endTime 1; deltaT 1; writeInterval 1;"
    packing = "on" if zipped else "off"
    write_dictionary(
        case, "controlDict", f"{times} writeFormat {form}; writeCompression {packing};"
    )
    schemes = ("ddt", "grad", "div", "laplacian", "interpolation", "snGrad")
    write_dictionary(case, "fvSchemes", " ".join(f"{one}Schemes {{}}" for one in schemes))
    write_dictionary(case, "fvSolution", "")
    foam(case, "blockMesh")


def set_method(case: Path, k: int, method: str) -> None:
    """Write `decomposeParDict`."""
    manual = 'manualCoeffs { dataFile "cellDecomposition"; }'
    write_dictionary(case, "decomposeParDict", f"numberOfSubdomains {k}; method {method}; {manual}")


def decompose(case: Path) -> tuple[int, int]:
    """Return the processor faces and the most cells of a part."""
    said = foam(case, "decomposePar", "-force")
    faces = re.search(r"(?m)^Number of processor faces = (\d+)", said)
    return int(faces[1]), int(re.search(r"Max number of cells = (\d+)", said)[1])


def main() -> None:
    """Print a row for each shape and way to run."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=10**6)
    parser.add_argument("--shapes", nargs="+", choices=SHAPES, default=[*SHAPES])
    parser.add_argument("-k", type=int, default=64)
    parser.add_argument("--runs", nargs="+", default=["--quick", "-t 30"], help="options of mpants")
    options = parser.parse_args()
    if not shutil.which("decomposePar"):
        sys.exit("OpenFOAM is not installed, or its environment is not loaded")
    for shape in options.shapes:
        with tempfile.TemporaryDirectory() as folder:
            make_case(case := Path(folder), shape, options.cells)
            set_method(case, options.k, "scotch")
            theirs, most = decompose(case)
            print(f"{shape}: scotch {theirs} faces, at most {most} cells a part", flush=True)
            set_method(case, options.k, "manual")
            for run in options.runs:
                command = [sys.executable, "-m", "mpants", case, "--json", *run.split()]
                cut = json.loads(subprocess.run(command, capture_output=True).stdout)["cut"]
                faces, most = decompose(case)
                print(
                    f"  {run}: reported {cut}, counted {faces} ({faces / theirs - 1:+.1%}),", end=""
                )
                print(f" at most {most} cells a part", flush=True)
            start = time.process_time()
            graph = mpants.read(case)
            middle = time.process_time()
            mpants.partition(graph, options.k, quick=True)
            seconds = (
                f"reading {middle - start:.2f}, the quick pass {time.process_time() - middle:.2f}"
            )
            print(f"  {graph.vertices} cells; CPU seconds of {seconds}", flush=True)


if __name__ == "__main__":
    main()
