from importlib.resources import files
from typing import NamedTuple

import pytest

from noidle import cli


class Ran(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def noidle(capsys, kernels):
    """Run a command in this process."""

    def run(*arguments):
        code = cli.run([str(argument) for argument in arguments])
        return Ran(code, *capsys.readouterr())

    return run


@pytest.fixture
def examples():
    return files("noidle.examples")
