"""Files as every system has them: on shared drives, on several drives, written by two at once."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

LOCK = ".croaker.lock"
_STAGING = ".croaker-staging-"


@contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """Yield a temporary folder inside `folder`, for files that will be moved into place.

    One from `tempfile` is its owner's alone. On Windows its files stay so after they are moved.
    """
    scratch = folder / f"{_STAGING}{uuid.uuid4().hex[:8]}"
    scratch.mkdir()
    try:
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Wait until no other run is writing to `folder`. The lock ends with its process."""
    from filelock import FileLock

    with FileLock(folder / LOCK, mode=0o666):
        try:
            yield
        finally:
            with suppress(OSError):  # on Windows it is open, and filelock removes it
                (folder / LOCK).unlink()


def from_here(path: Path) -> str:
    """Return the path from the working folder, or in full if it is on another drive."""
    try:
        return os.path.relpath(path)
    except ValueError:
        return os.path.abspath(path)
