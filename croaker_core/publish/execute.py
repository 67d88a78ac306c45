"""Run a chapter's notebook through papermill, in a kernel of this same Python."""

import logging
import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from croaker_core import _jax
from croaker_core.errors import InputError, MissingEngineError
from croaker_core.publish.book import Source
from croaker_core.publish.kernels import Kernels, child_environment
from croaker_core.publish.kernels import python_command as bare_command
from croaker_core.publish.markup import BLOCK_MIME

_children: set[int] = set()
_importing = threading.Lock()


class ChapterError(RuntimeError):
    """A chapter or the site failed for a reason other than bad input."""


def python_command(code: str, *arguments: object) -> list[str]:
    """Return the command that runs `code` in a new process, which ends if this one does."""
    watch = f"from croaker_core._processes import end_with; end_with({os.getpid()})"
    return bare_command(f"{watch}; {code}", *arguments)


def _import_papermill() -> None:
    """Where JupyterLab is installed, jsonschema would spend a second on a grammar of IRIs."""
    with _importing:
        unused = "rfc3987_syntax"
        hidden = "jsonschema" not in sys.modules and unused not in sys.modules
        if hidden:
            sys.modules[unused] = None  # type: ignore[assignment]
        try:
            import papermill  # noqa: F401
        finally:
            if hidden:
                del sys.modules[unused]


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
    kernels: Kernels | None = None,
) -> dict[str, Any]:
    """Return the chapter's notebook, executed in the working folder with checked `parameters`."""
    if kernels is None:
        with Kernels(root) as own:
            return execute(source, parameters, root, on_progress, own)
    _import_papermill()
    import nbformat
    import papermill
    from nbclient.exceptions import DeadKernelError

    from croaker_core.publish._kernel_manager import manager_class

    notebook = nbformat.read(source.path, as_version=4)
    pids: list[int] = []
    input_errors: list[str] = []

    def start_kernel(connection_file: str) -> Any:
        kernel = kernels.start(connection_file)
        pids.append(kernel.pid)
        _children.update(pids)
        return kernel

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
                kernel_manager_class=manager_class(start_kernel, sockets),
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
    except (DeadKernelError, ChildProcessError):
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
