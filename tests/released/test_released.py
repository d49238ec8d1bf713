"""What a release offered stays on offer. See surface.py."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.harness import Cluster

from .surface import surface

RELEASES = sorted(Path(__file__).parent.glob("*.txt"))


def test_the_first_release_is_listed():
    assert "24def48" in [release.stem for release in RELEASES]


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.stem)
def test_nothing_that_was_released_is_gone(kernels, release):
    assert sorted(set(release.read_text().splitlines()) - set(surface())) == []


def test_the_pages_outside_the_openapi_document_are_served(service):
    for path in ("/", "/docs", "/openapi.json", "/static/main.js"):
        assert service.http.get(path).status_code == 200, path


def test_the_package_runs_as_a_module():
    printed = subprocess.check_output([sys.executable, "-m", "noidle", "--version"], text=True)
    assert printed.startswith("noidle 0.")


def test_the_health_check_passes_only_beside_a_live_worker(kernels, tmp_path):
    with Cluster(tmp_path) as cluster:
        assert cluster.run(sys.executable, "-m", "noidle.worker.health").wait() == 1
        cluster.start_worker()
        assert cluster.run(sys.executable, "-m", "noidle.worker.health").wait() == 0
