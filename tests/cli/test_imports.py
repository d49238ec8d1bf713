"""Help must come at once, so it loads nothing heavy."""

import subprocess
import sys

import pytest


@pytest.mark.parametrize("command", [[], ["solve"], ["serve"]], ids=str)
def test_help_imports_neither_numpy_nor_numba(command):
    arguments = [sys.executable, "-X", "importtime", "-m", "noidle", *command, "--help"]
    ran = subprocess.run(arguments, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in ran.stderr.splitlines()}
    assert "Usage" in ran.stdout
    assert "typer" in imported
    assert not imported & {"numpy", "numba"}
