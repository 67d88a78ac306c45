"""What a build remembers. A cache that is missing, read-only or corrupt costs time only."""

import hashlib
import json
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

from croaker_core._files import staging

_VERSION = 1
_PACKAGE = Path(__file__).resolve().parents[1]
_SKIPPED = {"__pycache__", "_book", "_build"}
_DEPENDENCIES = ("numpy", "scipy", "pandas", "matplotlib", "jax", "statsmodels", "jupyter-book")


def files_under(path: Path) -> Iterator[Path]:
    """Yield a file, or a folder's files in order, but for hidden and generated ones."""
    if path.is_file():
        yield path
    for folder, folders, names in os.walk(path):
        folders[:] = sorted(name for name in folders if name not in _SKIPPED and name[0] != ".")
        found = (Path(folder, name) for name in sorted(names) if name[0] != ".")
        yield from (file for file in found if file.is_file())


def fingerprint(paths: Iterable[Path], *values: Any) -> str:
    """Return a digest of some values and of the names and contents of files and folders."""
    digest = hashlib.sha256(json.dumps([_VERSION, *values]).encode())
    for path in paths:
        for file in files_under(path):
            digest.update(os.fsencode(file.relative_to(path)))
            with suppress(PermissionError), file.open("rb") as content:
                digest.update(hashlib.file_digest(content, "sha256").digest())
    return digest.hexdigest()


def library_fingerprint() -> str:
    """Return a digest of the library, and of the versions of what it stands on."""
    return fingerprint([_PACKAGE], sys.version, [_version(name) for name in _DEPENDENCIES])


def _version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


class Cache:
    """Entries of JSON, each good for one fingerprint."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def has(self, name: str, key: str) -> bool:
        """Return whether a whole entry is stored under `key`."""
        return self.get(name, key) is not None

    def get(self, name: str, key: str) -> Any:
        """Return the entry stored under `key`, or None. Another build may be replacing it."""
        header = self._header(name)
        with suppress(OSError):
            body = (self.folder / f"{name}.json").read_bytes() if header.get("key") == key else b""
            if header.get("digest") == hashlib.sha256(body).hexdigest():
                return json.loads(body)
        return None

    def load(self, name: str) -> Any:
        """Return an entry that `has` found."""
        return json.loads((self.folder / f"{name}.json").read_bytes())

    def seconds(self, name: str) -> float | None:
        """Return how long the entry last took to make."""
        seconds = self._header(name).get("seconds")
        return seconds if isinstance(seconds, float) else None

    def store(self, name: str, key: str, content: Any, seconds: float) -> None:
        """Keep an entry, if the folder can be written to."""
        with suppress(OSError):
            header: dict[str, Any] = {"key": key, "digest": self._write(f"{name}.json", content)}
            header["seconds"] = seconds
            self._write(f"{name}.key", header)

    def _header(self, name: str) -> dict[str, Any]:
        try:
            return dict(json.loads((self.folder / f"{name}.key").read_bytes()))
        except (OSError, ValueError, TypeError):
            return {}

    def _write(self, name: str, content: Any) -> str:
        self.folder.mkdir(parents=True, exist_ok=True)
        body = json.dumps(content).encode()
        with staging(self.folder) as scratch:
            (scratch / name).write_bytes(body)
            (scratch / name).replace(self.folder / name)
        return hashlib.sha256(body).hexdigest()
