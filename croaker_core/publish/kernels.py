"""Kernels that have imported the scientific libraries before their notebook arrives.

Importing takes as long as a short chapter. For one chapter it overlaps with papermill's own
start. For a book on Linux it is done once, and each chapter's kernel is a fresh fork.
"""

import json
import os
import subprocess
import sys
import threading
from collections.abc import Sequence
from pathlib import Path

import psutil

from croaker_core.io.bundled import BOOK_VARIABLE
from croaker_core.publish._kernel_main import READY

CAN_FORK = sys.platform == "linux"
"""Windows has no fork, and the system libraries of macOS do not survive one."""


def child_environment(root: Path) -> dict[str, str]:
    """Return the environment for a process that works on the book at `root`."""
    # Threaded BLAS makes these small problems many times slower when the cores are busy.
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    environment = {**threads, **os.environ, BOOK_VARIABLE: str(root), "PYTHONIOENCODING": "utf-8"}
    for name in ("MPLBACKEND", "JPY_PARENT_PID", "JPY_INTERRUPT_EVENT", "IPY_INTERRUPT_EVENT"):
        environment.pop(name, None)
    return environment


def python_command(code: str, *arguments: object) -> list[str]:
    """Return the command that runs `code` in a new process of this Python."""
    # At its usual pace the garbage collector takes a tenth of the time, mostly during imports.
    # -P: a user's own `random.py` in the working folder must not stand in for the real one.
    start = "import gc, sys; gc.set_threshold(100_000)"
    return [sys.executable, "-P", "-c", f"{start}; {code}", *map(str, arguments)]


class Kernels:
    """A source of kernels for the book at `root`: of one, or if `CAN_FORK` of `many`."""

    def __init__(self, root: Path, many: bool = False, modules: Sequence[str] = ()) -> None:
        code = "import json, croaker_core.publish._kernel_main as k"
        command = python_command(
            f"{code}; k.serve(*json.loads(sys.argv[1]))", json.dumps([os.getpid(), many, modules])
        )
        self._turn = threading.Lock()
        self._server = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=child_environment(root),
            start_new_session=True,
            bufsize=0,
        )

    def start(self, connection_file: str) -> psutil.Process:
        """Return the process of a new kernel. Raise `ChildProcessError` if there is none."""
        assert self._server.stdin and self._server.stdout
        with self._turn:
            try:
                self._server.stdin.write(json.dumps(connection_file).encode() + b"\n")
                ready = (line for line in self._server.stdout if line.startswith(READY.encode()))
                return psutil.Process(int(next(ready).split()[1]))
            except (OSError, StopIteration, psutil.Error):
                raise ChildProcessError("no kernel started") from None

    def __enter__(self) -> "Kernels":
        return self

    def __exit__(self, *_: object) -> None:
        with self._server:
            self._server.kill()
