"""OpenFOAM's cases, made by hand and, where they are installed, by its own programs."""

import gzip
import os
import re
import shutil
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import mpants
from benchmarks import openfoam
from tests.helpers import cli, edges_of, write

CELLS = 8
# A row of cubes. The first inner face is split in two, and the row's ends are cyclic.
OWNER = [0, *range(CELLS - 1), 0, CELLS - 1, 3]
NEIGHBOUR = [1, *range(1, CELLS)]
BOUNDARY = """3 (
    left { type cyclic; inGroups 1(cyclic); nFaces 1; startFace 8; neighbourPatch right; }
    right { type cyclic; /* type wall; */ nFaces 1; startFace 9; neighbourPatch left; }
    walls { type wall; sample { type cyclic; } nFaces 1; startFace 10; }
)"""
EDGES = {(cell, cell + 1): 1 for cell in range(CELLS - 1)} | {(0, 1): 2, (0, CELLS - 1): 1}
IS_LOADED = shutil.which("blockMesh") and "WM_PROJECT_DIR" in os.environ
installed = pytest.mark.skipif(not IS_LOADED, reason="OpenFOAM is not installed and loaded")


def foam_file(path, kind, body, form="ascii", arch=""):
    header = f"/* A banner. */\nFoamFile\n{{ format {form}; {arch} class {kind}; }}\n// * * //\n"
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    return write(path, header.encode() + (body.encode() if isinstance(body, str) else body))


def row_case(folder="case/constant/polyMesh", label=None, *, says_arch=True):
    for name, values in (("owner", OWNER), ("neighbour", NEIGHBOUR)):
        text = np.array(values, label).tobytes() if label else " ".join(map(str, values)).encode()
        order, bits = ("MSB" if label[0] == ">" else "LSB", 8 * int(label[2])) if label else ("", 0)
        arch = f'arch "{order};label={bits};scalar=64";' * says_arch
        body = b"\n%d\n(%s)\n\n// * * //\n" % (len(values), text)
        foam_file(f"{folder}/{name}", "labelList", body, "binary" if label else "ascii", arch)
    foam_file(f"{folder}/boundary", "polyBoundaryMesh", BOUNDARY)
    return Path(folder)


def labels_in(path):
    return [*map(int, re.search(r"\(([\d\s]*)\)", Path(path).read_text())[1].split())]


@pytest.mark.parametrize("says_arch", [True, False])
@pytest.mark.parametrize("label", [None, "<i4", "<i8"])
@pytest.mark.parametrize("zipped", [False, True])
def test_every_form_of_a_case_has_an_edge_for_each_inner_and_cyclic_face(label, says_arch, zipped):
    folder = row_case(label=label, says_arch=says_arch)
    for file in [*folder.iterdir()] * zipped:
        write(f"{file}.gz", gzip.compress(file.read_bytes()))
        file.unlink()
    for name in ("case", "case/", "case/constant", folder, write("case/a.foam", "")):
        assert edges_of(mpants.read(name)) == EDGES


def test_the_command_writes_a_label_list_and_takes_it_back():
    row_case(label=">i4")
    foam_file("case/system/sizes", "dictionary", "ranks 2;")
    settings = '#include "sizes"\n// numberOfSubdomains 5;\nnumberOfSubdomains $ranks;\n'
    foam_file("case/system/decomposeParDict", "dictionary", settings + "a { ranks 3; }")
    summary = cli("case", "--rounds", 2, "--json").summary
    parts = labels_in(output := "case/constant/cellDecomposition")
    assert Counter(parts) == {0: 4, 1: 4} and parts[0] == parts[1] and summary["cut"] == 2
    assert cli("evaluate", "case", output, "--json").summary["cut"] == 2
    assert cli("case", "--previous", output, "--rounds", 1, "-o", "again").status == 0
    assert labels_in("again") == parts


def test_fields_give_weights_and_parts():
    row_case()
    for time, values in (("0", "uniform 1"), ("0.5", "nonuniform List<scalar> 8(1 1 0 0 0 0 1 1)")):
        foam_file(
            f"case/{time}/load", "volScalarField", f"dimensions [0];\ninternalField {values};"
        )
    assert mpants.read("case", vertex_weight="load").vertex_weights.tolist() == [
        1,
        1,
        0,
        0,
        0,
        0,
        1,
        1,
    ]
    assert mpants.evaluate("case", "load").cut == mpants.evaluate("case", "case/0.5/load").cut == 2


def test_a_region_gets_its_own_list():
    row_case("case/constant/fluid/polyMesh")
    foam_file("case/system/controlDict", "dictionary", "")
    foam_file("case/system/decomposeParDict", "dictionary", "numberOfSubdomains 4;")
    cli("case").refused("case/constant/fluid/polyMesh")
    assert cli("case/constant/fluid", "--rounds", 1).status == 0
    assert max(labels_in("case/constant/fluid/cellDecomposition")) == 3


@pytest.mark.parametrize("label", [None, "<i4"])
@pytest.mark.parametrize("name", ["owner", "neighbour", "boundary"])
def test_a_file_that_is_cut_short_is_refused(name, label):
    file = row_case(label=label) / name
    data = file.read_bytes()
    for size in range(0, data.rindex(b")"), 3):
        write(file, data[:size])
        with pytest.raises(mpants.FormatError, match=name):
            mpants.read("case")


def test_what_does_not_fit_a_case_is_refused():
    folder = row_case()
    cli("case", 2, "--nodal").refused("--nodal")
    cli("case", 2, "-o", folder / "owner").refused("overwrite")
    cli("evaluate", "case", foam_file("few", "labelList", "3{0}")).refused("3 parts", "8 vertices")
    foam_file(folder / "boundary", "polyBoundaryMesh", BOUNDARY.replace("Patch left", "Patch up"))
    cli("case", 2).refused("'right'", "no neighbour")


@installed
@pytest.mark.parametrize(("form", "zipped"), [("binary", False), ("ascii", True)])
def test_decompose_par_counts_the_faces_that_we_report(form, zipped):
    from tests.test_mesh_programs import volumes_of, vtk_read

    openfoam.make_case(case := Path("case").absolute(), "step", 2000, form=form, zipped=zipped)
    openfoam.set_method(case, 7, "manual")
    summary = cli(case, "--quick", "--json").summary
    assert openfoam.decompose(case) == (summary["cut"], max(summary["sizes"]))
    result = mpants.partition(case, initial=case / "constant/cellDecomposition", rounds=1)
    result.save("a.vtu")
    assert np.allclose(volumes_of(vtk_read("a.vtu")), 1 / 4**3)
    assert mpants.evaluate(case, "a.vtu").cut == result.cut
