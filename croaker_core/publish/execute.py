"""Run a chapter's notebook through papermill, in a kernel of this same Python."""

import logging
import os
import re
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from croaker_core import _jax
from croaker_core.errors import InputError, MissingEngineError
from croaker_core.io.bundled import BOOK_VARIABLE
from croaker_core.publish.book import Source
from croaker_core.publish.markup import BLOCK_MIME

_children: set[int] = set()


class ChapterError(RuntimeError):
    """A chapter or the site failed for a reason other than bad input."""


def child_environment(root: Path) -> dict[str, str]:
    """Return the environment for a process that works on the book at `root`."""
    # Threaded BLAS makes these small problems many times slower when the cores are busy.
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    environment = {**threads, **os.environ, BOOK_VARIABLE: str(root)}
    environment.pop("MPLBACKEND", None)
    environment["PYTHONIOENCODING"] = "utf-8"
    return environment


def python_command(code: str, *arguments: object) -> list[str]:
    """Return the command that runs `code` in a new process of this Python."""
    # At its usual pace the garbage collector takes a tenth of the time, mostly during imports.
    # -P: a user's own `random.py` in the working folder must not stand in for the real one.
    start = "import gc, sys; gc.set_threshold(100_000)"
    start += f"; from croaker_core._processes import end_with; end_with({os.getpid()})"
    return [sys.executable, "-P", "-c", f"{start}; {code}", *map(str, arguments)]


def stop_children() -> None:
    """End every kernel and program that this module started and that is still running."""
    for pid in list(_children):
        with suppress(OSError):
            os.killpg(pid, signal.SIGKILL) if os.name == "posix" else os.kill(pid, signal.SIGTERM)


def run_process(
    command: list[str], root: Path, failure: str, summarise: Callable[[str], str] = str
) -> None:
    """Run a step of the build. If it fails, raise `ChapterError` with a summary of its output."""
    with subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env=child_environment(root),
        start_new_session=True,
    ) as process:
        _children.add(process.pid)
        try:
            log = process.communicate()[0].decode(errors="replace")
        except BaseException:
            stop_children()
            raise
        finally:
            _children.discard(process.pid)
    if bad_input := re.search(r"(?ms)^croaker_core\.errors\.InputError: (.*)", log):
        raise InputError(bad_input[1].strip())
    if process.returncode:
        raise ChapterError(f"{failure}:\n{summarise(log)}")


def execute(
    source: Source,
    parameters: dict[str, Any],
    root: Path,
    on_progress: Callable[[int, int], None] | None = None,
) -> dict[str, Any]:
    """Return the chapter's notebook, executed in the working folder with checked `parameters`."""
    import nbformat
    import papermill
    from jupyter_client.kernelspec import KernelSpecManager
    from jupyter_client.manager import AsyncKernelManager
    from nbclient.exceptions import DeadKernelError

    notebook = nbformat.read(source.path, as_version=4)
    pids: list[int] = []
    input_errors: list[str] = []

    class Kernel(AsyncKernelManager):
        def __init__(self, **options: Any) -> None:
            if os.name == "posix" and len(sockets) < 80:
                options |= {"transport": "ipc", "ip": os.path.join(sockets, "kernel")}
            # With no folders to search, "python3" is this interpreter, whatever is registered.
            super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **options)

        def format_kernel_cmd(self, extra_arguments: list[str] | None = None) -> list[str]:
            code = "from ipykernel.kernelapp import launch_new_instance as main; main()"
            return python_command(code, "-f", self.connection_file, *(extra_arguments or ()))

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            await super().start_kernel(**options, **quiet, env=child_environment(root))
            pids.append(self.provisioner.pid)  # type: ignore[union-attr]
            _children.update(pids)

    def after_cell(cell: Any, cell_index: int, **_: Any) -> None:
        blocks = (output.get("data", {}).get(BLOCK_MIME, {}) for output in cell.outputs)
        input_errors.extend(b["text"] for b in blocks if b.get("kind") == "input_error")
        if on_progress:
            on_progress(cell_index + 1, len(notebook.cells) + 1)

    for name in ("papermill", "traitlets", "blib2to3"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as sockets:
            executed = papermill.execute_notebook(
                notebook,
                None,
                parameters,
                kernel_name="python3",
                language="python",
                progress_bar=False,
                request_save_on_cell_execute=False,
                autosave_cell_every=0,
                kernel_manager_class=Kernel,
                on_cell_executed=after_cell,
                record_timing=False,
                shutdown_kernel="immediate",
            )
    except papermill.PapermillExecutionError as error:
        if error.ename == "MissingEngineError":
            raise MissingEngineError(error.evalue) from None
        if error.ename in ("ImportError", "ModuleNotFoundError") and "jax" in error.evalue.lower():
            _jax.require()
        if input_errors or error.ename == "InputError":
            raise InputError(input_errors[0] if input_errors else error.evalue) from None
        trace = re.sub(r"\x1b\[[\d;]*m", "", "\n".join(error.traceback))
        raise ChapterError(f"Chapter {source.name} failed:\n{trace}") from None
    except DeadKernelError:
        raise ChapterError(f"Chapter {source.name} stopped: its kernel died.") from None
    finally:
        _children.difference_update(pids)
    # papermill answers an interrupt by returning the notebook as far as it got.
    if any(cell.metadata.papermill.status != "completed" for cell in executed.cells):
        raise KeyboardInterrupt
    executed.metadata.papermill = {"parameters": parameters}
    for cell in executed.cells:
        del cell.metadata["papermill"]
    return executed
