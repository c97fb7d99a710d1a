"""What the cache of compiled kernels keeps, and what it throws away."""

import os
import sys
from pathlib import Path

import pytest

from tests.helpers import run, write

PROGRAM = """
from mpants.jit.compiler import Watch, kernel, watched

@kernel
def triple(number: int) -> int:
    return 3 * number

with watched(Watch(lambda: print("compiled"))):
    print(triple(14))
"""


def launch(**variables):
    return run(sys.executable, "program.py", env={"MPANTS_CACHE_DIR": "cache"} | variables).out


def test_only_damage_and_settings_that_shape_the_code_compile_again():
    write("program.py", PROGRAM)
    assert launch() == "compiled\n42\n"
    (code,) = Path("cache").glob("triple-*")
    data = code.read_bytes()
    # Inside the object code, where the pickle around it stays readable.
    at = max(data.find(b"\x7fELF"), 0) + 64
    code.write_bytes(data[:at] + bytes(512) + data[at + 512 :])
    assert launch() == "compiled\n42\n"
    assert launch(NUMBA_NUM_THREADS="1", NUMBA_THREADING_LAYER="workqueue") == "42\n"
    assert launch(NUMBA_BOUNDSCHECK="0") == "compiled\n42\n"


@pytest.mark.parametrize(
    ("old", "new", "printed"),
    [
        ("FACTOR = 3", "FACTOR = 4", "compiled\n56\n"),
        ("FACTOR * number", "FACTOR + number", "compiled\n17\n"),
        ("UNUSED = 1", "UNUSED = 2", "42\n"),
    ],
)
def test_a_change_in_another_file_compiles_again_only_if_the_kernel_uses_it(old, new, printed):
    helper = (
        "from mpants.jit.compiler import inline\nFACTOR = 3\nUNUSED = 1\n"
        "@inline\ndef scaled(number):\n    return FACTOR * number\n"
    )
    program = PROGRAM.replace("3 * number", "scaled(number)")
    write("program.py", "from helper import scaled" + program)
    write("helper.py", helper)
    assert launch(PYTHONDONTWRITEBYTECODE="1") == "compiled\n42\n"
    write("helper.py", helper.replace(old, new))
    assert launch() == printed


HELPED = """
import glob, time
from mpants.jit.compiler import Watch, watched
from mpants.jit.helpers import load_all
from two import double, triple

def wait():
    until = time.monotonic() + 60
    while not glob.glob("cache/triple-*") and time.monotonic() < until:
        time.sleep(0.05)

wait.__self__ = double
with watched(Watch(lambda: print("compiled"))):
    load_all([double.load, wait, triple.load], 1)
print(triple(14))
"""


def test_a_helper_compiles_from_the_far_end_of_the_list():
    kernels = "".join(
        f"@kernel\ndef {name}(number: int) -> int:\n    return {factor} * number\n"
        for name, factor in (("double", 2), ("triple", 3))
    )
    write("two.py", "from mpants.jit.compiler import kernel\n" + kernels)
    write("program.py", HELPED)
    assert launch(PYTHONPATH=os.pathsep.join([".", *sys.path])) == "compiled\n42\n"
