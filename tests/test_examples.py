import re
import sys
from pathlib import Path

from tests.helpers import ROOT, mpirun, run

EXAMPLES = ROOT / "examples"


def numbers_from(name, *launcher):
    outcome = run(*launcher, sys.executable, EXAMPLES / name)
    assert outcome.status == 0, outcome.err
    return [int(number) for number in re.findall(r"\d+", outcome.out)]


def test_mesh_picture():
    _, *sizes = numbers_from("mesh_picture.py")
    assert (len(sizes), max(sizes) - min(sizes)) in ((8, 0), (8, 1))
    assert Path("plate.png").read_bytes().startswith(b"\x89PNG")


def test_labelled_network():
    numbers_from("labelled_network.py")
    parts = dict(line.split("\t") for line in Path("services.parts").read_text().splitlines())
    assert len({(name.partition("-")[0], part) for name, part in parts.items()}) == 4
    assert parts["billing-db"] == "0"


def test_improve_gpmetis():
    before, after = numbers_from("improve_gpmetis.py")
    assert after < before


def test_poisson():
    outcome = run(*mpirun(3), sys.executable, EXAMPLES / "poisson.py")
    assert outcome.status == 0, outcome.err
    counts, difference = outcome.out.splitlines()
    nodes, ghosts, in_blocks = map(int, re.findall(r"\d+", counts))
    assert nodes == 3201 and 0 < ghosts < 200 < in_blocks
    assert float(difference.split()[-1]) < 1e-8


def test_the_bundled_graphs_are_what_the_generator_writes():
    assert run(sys.executable, EXAMPLES / "generate.py", ".").status == 0
    assert Path("queens.col").read_bytes() == (EXAMPLES / "queens.col").read_bytes()
    assert {path.name for path in Path().iterdir()} <= {path.name for path in EXAMPLES.iterdir()}
