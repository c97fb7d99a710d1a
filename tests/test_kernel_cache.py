"""What the cache of compiled kernels keeps, and what it throws away."""

import shutil
import sys
from pathlib import Path

from mpants.jit import store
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
    (code,) = Path("cache").glob("triple-*/*/*.nbc")
    data = code.read_bytes()
    # Inside the object code, where the pickle around it stays readable.
    at = max(data.find(b"\x7fELF"), 0) + 64
    code.write_bytes(data[:at] + bytes(512) + data[at + 512 :])
    assert launch() == "compiled\n42\n"
    assert launch(NUMBA_NUM_THREADS="1", NUMBA_THREADING_LAYER="workqueue") == "42\n"
    assert launch(NUMBA_BOUNDSCHECK="0") == "compiled\n42\n"


def test_of_two_nodes_that_compile_at_once_the_first_is_kept_whole():
    def compile_into(draft, code):
        (draft / "module").mkdir()
        (draft / "module" / "code").write_text(code)

    folder = Path("kernel").absolute()
    with store.drafted(folder) as slow, store.drafted(folder) as fast:
        compile_into(slow, "slow")
        compile_into(fast, "fast")
        assert not store.is_whole(folder)
    assert (store.is_whole(folder), (folder / "module" / "code").read_text()) == (True, "fast")
    assert list(Path().iterdir()) == [Path("kernel")]
    shutil.rmtree(folder / "module")
    assert not store.is_whole(folder)
