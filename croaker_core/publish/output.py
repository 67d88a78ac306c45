"""Replace earlier output all at once, and leave every other file in its folder alone."""

import json
import os
import signal
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from croaker_core._files import locked, staging
from croaker_core.errors import InputError

MANIFEST = ".croaker-output.json"


def check_folder(folder: Path, root: Path) -> None:
    """Raise `InputError` unless output for the book at `root` can go into `folder`."""
    nearest = next(
        path for path in (folder.absolute(), *folder.absolute().parents) if path.exists()
    )
    if not nearest.is_dir():
        raise InputError(f"{nearest} is a file. Give --out a folder.")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"{nearest} cannot be written to. Give --out another folder.")
    target = folder.resolve()
    if any(target.is_relative_to(root / part) for part in ("notebooks", "book", "data")):
        raise InputError(f"{folder} holds the book's own sources. Give --out another folder.")


def written_before(folder: Path) -> set[str]:
    """Return the files that the last output put into `folder`."""
    try:
        names = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))["files"]
        return {
            name for name in names if (folder / name).resolve().is_relative_to(folder.resolve())
        }
    except (OSError, ValueError, KeyError, TypeError):
        return set()


def write_output(folder: Path, files: Mapping[str, bytes | Path]) -> list[Path]:
    """Make `files` the output in `folder`, or on any failure leave it as it was.

    Files of the previous output that are no longer wanted are removed. Someone else's file that
    has a wanted name is kept under another; those new names are returned. A second run
    into the same folder waits its turn, so the folder never holds parts of both.
    """
    folder.mkdir(parents=True, exist_ok=True)
    with locked(folder):
        return _replace_output(folder, files)


def _replace_output(folder: Path, files: Mapping[str, bytes | Path]) -> list[Path]:
    ours = written_before(folder)
    manifest = json.dumps({"version": 1, "files": sorted(files)}, indent=0).encode()
    moves: list[tuple[Path, Path]] = []
    set_aside = []
    with staging(folder) as scratch:
        stale = [folder / name for name in sorted(ours - set(files))]
        moves += [(path, scratch / f"stale{i}") for i, path in enumerate(stale) if path.is_file()]
        for i, (name, content) in enumerate({**files, MANIFEST: manifest}.items()):
            data, target = (
                content.read_bytes() if isinstance(content, Path) else content,
                folder / name,
            )
            if target.is_file() and target.read_bytes() == data:
                continue
            (scratch / f"new{i}").write_bytes(data)
            if target.is_file() and (name in ours or name == MANIFEST):
                moves.append((target, scratch / f"old{i}"))
            elif os.path.lexists(target):
                names = (target.with_name(f"{target.name}.kept{n or ''}") for n in count())
                set_aside.append(next(path for path in names if not os.path.lexists(path)))
                moves.append((target, set_aside[-1]))
            moves.append((scratch / f"new{i}", target))
        with _uninterrupted():
            _move_all(moves)
    for path in stale:
        for parent in path.relative_to(folder).parents[:-1]:
            with suppress(OSError):
                (folder / parent).rmdir()
    return set_aside


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    done = []
    try:
        for old, new in moves:
            new.parent.mkdir(parents=True, exist_ok=True)
            os.replace(old, new)
            done.append((old, new))
    except BaseException:
        for old, new in reversed(done):
            os.replace(new, old)
        raise


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and termination until the block ends."""
    on_main = threading.current_thread() is threading.main_thread()
    held: list[int] = []
    handlers = {
        number: signal.signal(number, lambda received, _: held.append(received))
        for number in ((signal.SIGINT, signal.SIGTERM) if on_main else ())
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for received in held[:1]:
            signal.raise_signal(received)
