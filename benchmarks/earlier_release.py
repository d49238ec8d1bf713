"""An earlier release of noidle, taken from this clone's history."""

import io
import subprocess
import tarfile
import tempfile
from pathlib import Path

EARLIER = "24def48"
_SUBPACKAGES = ("api", "examples", "migrations", "worker")


def unpacked(commit: str, folder: Path) -> Path | None:
    """A commit's package as it would be installed. It stays, so its kernels compile only once."""
    target = (folder / commit).resolve()
    if target.exists():
        return target
    command = ["git", "-C", Path(__file__).parents[1], "archive", commit, "noidle", *_SUBPACKAGES]
    try:
        archive = subprocess.run(command, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        print(f"This clone lacks the commit {commit}, so there is nothing to compare with.\n")
        return None
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        tree = Path(scratch) / commit
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(tree, filter="data")
        for name in _SUBPACKAGES:
            (tree / name).rename(tree / "noidle" / name)
        return tree.rename(target)
