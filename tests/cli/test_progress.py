"""The estimate of the search done, on a terminal, in a pipe and in the report."""

import re
import sys
from dataclasses import replace

import pytest

import noidle
from noidle.cli import progress
from noidle.cli.report import print_report
from noidle.results.summary import Progress


@pytest.fixture
def state(kernels):
    result = noidle.solve([(0, 1, 0)])
    return lambda fraction: replace(result, stop_reason=None, progress=Progress(1, 2, 3, fraction))


@pytest.mark.parametrize(
    ("columns", "fraction", "drawn"),
    [
        (80, 0.25, "━" * 10 + " " * 32 + "about 25% searched"),
        (80, 0.999, "━" * 39 + "╸  about 99% searched"),
        (30, 0.5, "━" * 5 + " " * 7 + "about 50% searched"),
    ],
    ids=["a quarter", "nearly all", "narrow"],
)
def test_a_terminal_gets_a_bar(state, capsys, monkeypatch, columns, fraction, drawn):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    for name, value in {"TERM": "xterm", "NO_COLOR": "1", "COLUMNS": str(columns)}.items():
        monkeypatch.setenv(name, value)
    with progress.progress() as show:
        show(state(fraction))
    assert drawn in re.split(r"\x1b\[[\d?]*\w|[\r\n]", capsys.readouterr().err)


def test_a_pipe_gets_words_once_there_is_an_estimate(state, capsys, monkeypatch):
    monkeypatch.setattr(progress, "_PLAIN_SECONDS", 0)
    for fraction in (0.0, 0.426):
        with progress.progress() as show:
            show(state(fraction))
    ends = [line.partition("gap 0%  ")[2] for line in capsys.readouterr().err.splitlines()]
    assert ends == ["chunks 1/2", "chunks 1/2  about 42% searched"]


@pytest.mark.parametrize(
    ("fraction", "text"),
    [(0.426, "1 of 2 chunks, 3 nodes, about 42% searched"), (1.0, "1 of 2 chunks, 3 nodes")],
)
def test_the_report_gives_the_estimate_of_an_incomplete_search(state, capsys, fraction, text):
    print_report(state(fraction), schedule=False, seconds=None)
    assert f"  {text}\n" in capsys.readouterr().out
