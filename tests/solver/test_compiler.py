"""The kernel cache."""

import os
import shutil
import subprocess
import sys
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import noidle.solver
from noidle.solver.paper.transform import transform

CALLEE = """
from ..compiler import routine
@routine
def answer() -> int:
    return {}
"""
CALLER = """
from .tools.callee import answer
from .compiler import kernel
@kernel
def ask(offset: int) -> int:
    return answer() + offset
"""
PROGRAM = "from toy import caller, compiler; compiler.warm_up(print); print(caller.ask(0))"


@pytest.fixture
def toy(tmp_path):
    """A package of two tiny kernels around the real compiler. The callee is in a subfolder."""
    package = tmp_path / "toy"
    (package / "tools").mkdir(parents=True)
    shutil.copy(Path(noidle.solver.__file__).with_name("compiler.py"), package)
    (package / "problem.py").write_text("Floats = Ints = SmallInts = None")
    (package / "caller.py").write_text(CALLER)

    def run(answer, cache=tmp_path / "cache", source=CALLEE):
        callee, text = package / "tools" / "callee.py", source.format(answer)
        if not callee.exists() or callee.read_text() != text:  # numba goes by a file's time
            callee.write_text(text)
        environment = {**os.environ, "NOIDLE_CACHE_DIR": str(cache)}
        command = [sys.executable, "-B", "-c", PROGRAM]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)

    return run


def test_kernels_compile_once_say_so_and_follow_a_change_in_a_subfolder(toy):
    first, again, changed = toy(1), toy(1), toy(2)
    assert first.startswith("Compiling the solver")
    assert (first[-2:], again, changed[-2:]) == ("1\n", "1\n", "2\n")


def test_a_kernel_that_is_missing_from_the_cache_can_call_one_that_is_there(toy, tmp_path):
    callee = CALLEE.replace("routine", "kernel")
    toy(4, source=callee)
    lost = list((tmp_path / "cache").rglob("caller.ask*"))
    for file in lost:
        file.unlink()
    assert lost
    assert toy(4, source=callee).endswith("\n4\n")


def test_a_kernel_with_any_damaged_file_is_compiled_again(toy, tmp_path):
    def flip(data):
        """The pickle stays whole, and only the machine code in it is wrong."""
        place = data.index(b"ELF") if b"ELF" in data else len(data) // 2
        return data[:place] + bytes(3) + data[place + 3 :]

    damages = [lambda data: b"", lambda data: data[: len(data) // 2], lambda data: b"junk", flip]
    cases = list(product(damages, ["nbi", "nbc", "seal"]))
    kernels = (f"@kernel\ndef k{n}() -> int:\n    return {n}\n" for n in range(len(cases)))
    source = CALLEE + "from ..compiler import kernel\n" + "".join(kernels)
    toy(5, source=source)
    for n, (damage, suffix) in enumerate(cases):
        (file,) = (tmp_path / "cache").rglob(f"callee.k{n}-*.{suffix}")
        file.write_bytes(damage(file.read_bytes()))
    mended, again = toy(5, source=source), toy(5, source=source)
    assert mended.startswith("Compiling the solver")
    assert (mended[-2:], again) == ("5\n", "5\n")


def test_a_cache_folder_that_cannot_be_made_is_no_obstacle(toy, tmp_path):
    (tmp_path / "file").touch()
    assert toy(3, cache=tmp_path / "file" / "cache").endswith("3\n")


def test_a_kernel_refuses_other_types_rather_than_compile_again():
    with pytest.raises(TypeError, match="No matching definition"):
        transform(np.zeros(1), np.zeros(1), np.zeros(1))
