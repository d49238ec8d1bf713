"""The committed tree, installed into a clean environment: `make test-package`.

These tests download dependencies, so `make test` leaves them out.
"""

import json
import os
import subprocess
import sys
import venv
from pathlib import Path

import pytest

from tests.support.harness import Api, Process
from tests.support.instances import TIGHT

ROOT = Path(__file__).resolve().parents[2]


def requirement(kind, folder):
    url = f"git+{ROOT.as_uri()}"
    if kind == "git":
        return url
    build = [sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", folder, url]
    subprocess.run(build, check=True)
    (wheel,) = folder.glob("noidle-*.whl")
    return wheel


def files_in(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*")}


@pytest.mark.parametrize("kind", ["wheel", "git"])
def test_it_solves_and_serves_from_elsewhere_and_writes_nothing_into_its_installation(
    kind, tmp_path
):
    home = tmp_path / "environment"
    venv.create(home, symlinks=True)
    pip = [sys.executable, "-m", "pip", "--python", home / "bin/python", "install", "-q"]
    pins = ["--no-compile", "-c", ROOT / "constraints.txt"]
    subprocess.run([*pip, *pins, requirement(kind, tmp_path)], check=True)
    (package,) = home.glob("lib/*/site-packages/noidle")
    assert (package / "py.typed").exists()
    assert list(package.parent.glob("noidle-*.dist-info/licenses/LICENSE"))
    assert not {"api", "worker", "migrations", "tests"} & {p.name for p in package.parent.iterdir()}

    # Root may write anywhere, so compare the files in place of trusting their permissions.
    subprocess.run(["chmod", "-R", "a-w", package.parent], check=True)
    installed = files_in(home)
    env = {"NOIDLE_CACHE_DIR": f"{tmp_path}/cache", "PYTHONPYCACHEPREFIX": f"{tmp_path}/bytecode"}
    env["PYTHONDONTWRITEBYTECODE"] = ""

    def noidle(*arguments):
        command, options = [home / "bin/noidle", *arguments], {"text": True, "check": True}
        return subprocess.run(
            command, cwd=tmp_path, env=os.environ | env, capture_output=True, **options
        )

    assert "0." in noidle("--version").stdout
    first, second = (noidle("solve", package / "examples/paper.txt", "--json") for _ in range(2))
    assert json.loads(first.stdout)["objective"] == 102
    assert "Compiling" in first.stderr
    assert "Compiling" not in second.stderr
    compiled = files_in(next(tmp_path.glob("cache/*/solver*")))

    serve = [home / "bin/noidle", "serve", "--port", 0, "--workers", 1, "--data-dir", "data"]
    service = Process(serve, tmp_path / "serve.log", env)
    try:
        api = Api().connect(service.expect(r"is serving (http://\S+)")[1])
        with api.http:
            assert api.solve(TIGHT)["objective"] == 102
            for path in ("/", "/static/main.js", "/docs", "/v1/examples/furnace.csv", "/readyz"):
                assert api.http.get(path).status_code == 200, path
        assert service.stop() == 0
    finally:
        service.kill()
        subprocess.run(["chmod", "-R", "u+w", package.parent], check=True)
    assert files_in(next(tmp_path.glob("cache/*/solver*"))) == compiled
    assert files_in(home) == installed
