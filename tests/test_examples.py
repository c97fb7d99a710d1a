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


def test_halo_traffic():
    in_blocks, partitioned, agreeing = numbers_from("halo_traffic.py", *mpirun(4))
    assert agreeing == 3600
    assert partitioned < 300 < 5000 < in_blocks


def test_the_bundled_graphs_are_what_the_generator_writes():
    assert run(sys.executable, EXAMPLES / "generate.py", ".").status == 0
    assert Path("queens.col").read_bytes() == (EXAMPLES / "queens.col").read_bytes()
    assert {path.name for path in Path().iterdir()} <= {path.name for path in EXAMPLES.iterdir()}
