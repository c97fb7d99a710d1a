"""Harwell-Boeing, Rutherford-Boeing and MATLAB files give the graph of the matrix in them."""

from itertools import combinations
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
from scipy import sparse

import mpants
from tests.helpers import edges_of, write

RANDOM = np.random.default_rng(3)
DENSE = (RANDOM.integers(-9, 9, (30, 30)) / 4) * (RANDOM.random((30, 30)) < 0.15)
SYMMETRIC = DENSE + DENSE.T


def meant(dense):
    both = abs(dense) if np.array_equal(abs(dense), abs(dense.T)) else abs(dense) + abs(dense.T)
    return {(u, v): pytest.approx(both[u, v]) for u, v in np.argwhere(np.triu(both, 1)).tolist()}


def cards(words, a_line):
    return ["".join(words[at : at + a_line]) for at in range(0, len(words), a_line)]


def boeing(kind, shape, pointers, indices, values=(), sides=None):
    """Write fields that are no wider than they must be, so that they touch."""
    sections = [
        cards([f"{one + 1:3}" for one in pointers], 26),
        cards([f"{one + 1:2}" for one in indices], 40),
        cards([f"{one:11.4E}".replace("E", "D") for one in values], 7),
    ]
    counts = [*map(len, sections), *([] if sides is None else [len(sides)])]
    lines = [
        f"{'% p edge 3 1':72}KEY",
        "".join(f"{count:14}" for count in (sum(counts), *counts)),
        f"{kind:14}{shape[0]:14}{shape[1]:14}{len(indices):14}{0:14}",
        f"{'(26I3)':16}{'(40I2)':16}{'(1P,7D11.4)' * bool(len(values))}",
        *["F                          1"] * bool(sides),
    ]
    return "\n".join([*lines, *(line for one in sections for line in one), *(sides or ())]) + "\n"


def assembled(kind, dense, sides=None):
    matrix = sparse.csc_array(np.tril(dense) if kind[1].lower() in "shz" else dense)
    values = () if kind[0] == "p" else matrix.data.view(float)
    return boeing(kind, matrix.shape, matrix.indptr, matrix.indices, values, sides)


@pytest.mark.parametrize(
    ("kind", "dense", "sides"),
    [
        ("RSA", SYMMETRIC, []),
        ("RUA", DENSE, [" 1.0 2.0"]),
        ("rza", DENSE - DENSE.T, None),
        ("cua", DENSE * (3 + 4j), None),
        ("psa", (SYMMETRIC != 0) * 1.0, None),
    ],
)
def test_assembled_matrices(kind, dense, sides):
    file = write("file", assembled(kind, dense, sides))
    assert edges_of(mpants.read(file, matrix_weights=True)) == meant(dense)
    assert edges_of(mpants.read(file)) == dict.fromkeys(meant(dense), 1)


def test_what_scipy_writes():
    scipy.io.hb_write("file", sparse.csc_array(DENSE))
    assert edges_of(mpants.read("file", matrix_weights=True)) == meant(DENSE)


def test_an_elemental_matrix_joins_the_variables_of_each_element():
    graph = mpants.read(write("file", boeing("pse", (7, 3), [0, 3, 3, 7], [4, 0, 1, 1, 4, 2, 5])))
    assert graph.vertices == 7
    assert set(edges_of(graph)) == {*combinations([0, 1, 4], 2), *combinations([1, 2, 4, 5], 2)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (assembled("rua", DENSE)[:-200], "truncated"),
        (assembled("rra", DENSE[:20]), "line 3: .*20 x 30.*nets="),
        (boeing("pua", (2, 2), [0, 2, 1], [0, 1]), "line 5: the pointers must rise"),
        (boeing("pua", (2, 2), [0, 1, 2], [0, 2]), "line 6: row 3 is outside"),
        (boeing("pua", (2, 2), [0, 2], [0, 1]), "line 5: .*3 pointers"),
        (boeing("pua", (10**10, 10**10), [0], []), "too many"),
    ],
    ids=range(6),
)
def test_faults_are_named(text, message):
    with pytest.raises(mpants.FormatError, match=message):
        mpants.read(write("file", text))


@pytest.mark.parametrize(
    ("variables", "options"),
    [
        ({"K": sparse.csc_array(DENSE), "b": np.ones(30)}, {"format": "4"}),
        ({"K": sparse.csc_array(DENSE), "dense": np.eye(3)}, {"do_compression": True}),
        ({"W": DENSE, "xy": np.ones((30, 2)), "title": "a matrix"}, {}),
        ({"Problem": {"name": "x/y", "A": sparse.csc_array(DENSE), "Zeros": sparse.eye(30)}}, {}),
    ],
)
def test_matlab(variables, options):
    scipy.io.savemat("file.mat", variables, **options)
    assert edges_of(mpants.read("file.mat", matrix_weights=True)) == meant(DENSE)


def test_matlab_with_no_matrix_or_two_or_cut_short():
    for variables, cause in (({"n": 3}, "no matrix"), ({"K": DENSE, "M": DENSE}, "'K' and 'M'")):
        scipy.io.savemat("file.mat", variables)
        with pytest.raises(mpants.FormatError, match=cause):
            mpants.read("file.mat")
    with pytest.raises(mpants.FormatError, match="not valid MATLAB"):
        mpants.read(write("short", Path("file.mat").read_bytes()[:999]))


@pytest.mark.parametrize("is_sparse", [True, False])
def test_matlab_in_hdf5(is_sparse):
    with h5py.File("file.mat", "w", userblock_size=512) as file:
        if is_sparse:
            item, matrix = file.create_group("Problem/A"), sparse.csc_array(DENSE)
            item["jc"], item["ir"] = matrix.indptr.astype("u8"), matrix.indices.astype("u8")
            item["data"], item.attrs["MATLAB_sparse"] = matrix.data, np.uint64(30)
        else:
            item = file.create_dataset("W", data=DENSE.T)
        item.attrs["MATLAB_class"] = np.bytes_("double")
    with Path("file.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    assert edges_of(mpants.read("file.mat", matrix_weights=True)) == meant(DENSE)
