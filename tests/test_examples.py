import re
import sys
from pathlib import Path

import numpy as np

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


def test_refine_in_place():
    steps = np.reshape(numbers_from("refine_in_place.py", *mpirun(3)), (3, 5))
    for total, before, after, cut, moved in steps:
        assert before > 1.02 * total / 3 >= after - 1
        assert cut < 600 and 0 < moved < 15


def test_circuit():
    gates, _, cut, in_turn = numbers_from("circuit.py")
    assert gates == 3600 and cut < in_turn / 2


def test_factorise():
    outcome = run(sys.executable, EXAMPLES / "factorise.py")
    *scipys, ours, predicted = map(int, re.findall(r"(\d+)(?: nonzeros|;)", outcome.out))
    assert ours == predicted < 0.8 * min(scipys)
    assert float(outcome.out.split()[-1]) < 1e-9
