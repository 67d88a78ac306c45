"""The program that becomes a chapter's kernel. `kernels.py` starts it, and says why."""

import gc
import json
import os
import signal
import sys
from contextlib import suppress
from importlib import import_module

from croaker_core._processes import end_with

READY = "kernel "


def _import_ahead(modules: list[str]) -> None:
    os.environ["MPLBACKEND"] = "module://matplotlib_inline.backend_inline"  # as ipykernel would
    for unused in ("debugpy", "jedi"):  # the debugger and the completer are slow to import
        sys.modules[unused] = None  # type: ignore[assignment]
    gc.disable()
    for name in ("ipykernel.kernelapp", "croaker_core.publish.chapter", *modules):
        with suppress(Exception):  # a chapter that needs it will meet the error itself
            import_module(name)
    gc.freeze()
    gc.enable()
    if pandas := sys.modules.get("pandas"):
        pandas.options.display.max_columns = 20  # its choice when imported inside a kernel


def _become_kernel(run: int, connection_file: str) -> None:
    from ipykernel.kernelapp import launch_new_instance

    end_with(run)
    nothing = os.open(os.devnull, os.O_RDWR)
    for stream in (0, 1):
        os.dup2(nothing, stream)
    launch_new_instance(["-f", connection_file, "--HistoryManager.enabled=False"])


def serve(run: int, forks: bool, modules: list[str]) -> None:
    """Start a kernel for each connection file on standard input, and print its process id."""
    _import_ahead(modules)
    if forks:
        signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    while line := sys.stdin.readline():
        if forks and os.fork():
            continue
        if forks:
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            os.setsid()
        print(f"\n{READY}{os.getpid()}", flush=True)
        _become_kernel(run, json.loads(line))
        return
