"""A study's results on disk: one line of JSON for each, written as soon as it is known."""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from croaker_core.errors import InputError

__all__: list[str] = []

FORMAT, FORMAT_VERSION = "croaker-study", 1


class Journal:
    """Results by key. A line that an interruption cut short is passed over."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.results: dict[str, Any] = {}
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("a+b") as file:
                file.seek(0)
                stored = file.read()
                if stored and not stored.endswith(b"\n"):
                    file.write(b"\n")
        except OSError as error:
            raise self._unwritable(error) from None
        for line in stored.splitlines():
            self._read(line)

    def _read(self, line: bytes) -> None:
        is_newer = False
        with suppress(ValueError, LookupError, TypeError):
            record = json.loads(line)
            is_newer = record["format_version"] > FORMAT_VERSION
            if record["format"] == FORMAT:
                self.results[record["key"]] = record["result"]
        if is_newer:
            raise InputError(
                f"{self.path} was written by a later release. Upgrade, or name another folder."
            )

    def add(self, key: str, result: Any) -> None:
        """Append a result, and wait until it is on the disk."""
        record = {"format": FORMAT, "format_version": FORMAT_VERSION, "key": key, "result": result}
        try:
            with self.path.open("ab") as file:
                file.write(json.dumps(record, allow_nan=False).encode() + b"\n")
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise self._unwritable(error) from None

    def _unwritable(self, error: OSError) -> InputError:
        return InputError(f"A study's results cannot be kept in {self.path}: {error.strerror}.")
