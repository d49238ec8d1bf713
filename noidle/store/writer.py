"""Who holds a SQLite database's write lock. SQLite itself neither says so nor takes it back."""

import os
from contextlib import suppress
from pathlib import Path

# The byte of the -shm file that a writer locks: see "WAL Locks" in SQLite's walformat.html.
_WRITE_LOCK_BYTE = 120


def writer_of(database_file: Path) -> int | None:
    """The id of the process that is writing now, if any. Only Linux tells.

    Ask seldom, as the answer holds up all file locking for a moment. Opening the file to ask
    would be worse: closing it again drops this process's own locks.
    """
    with suppress(OSError):
        # By inode alone: on btrfs and overlayfs the list names another device than `stat` does.
        inode = f":{os.stat(f'{database_file}-shm').st_ino}"
        for line in Path("/proc/locks").read_text().splitlines():
            match line.split():
                case [_, "POSIX", _, "WRITE", pid, file, first, _] if file.endswith(inode):
                    if int(first) == _WRITE_LOCK_BYTE:
                        return int(pid)
    return None
