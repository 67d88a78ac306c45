"""A progress bar for a terminal or a notebook, which leaves nothing behind."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

__all__: list[str] = []

_WIDTH = 30
_SECONDS_BETWEEN_UPDATES = 1.0


@contextmanager
def progress_bar(name: str, done: int, total: int, shown: bool) -> Iterator[Callable[[], None]]:
    """Yield a function to call as each piece of work ends."""
    ipython = sys.modules.get("IPython")
    if shown and ipython and hasattr(ipython.get_ipython(), "kernel"):
        yield from _in_notebook(name, done, total)
    elif shown and sys.stderr and sys.stderr.isatty():
        yield from _in_terminal(name, done, total)
    else:
        yield lambda: None


def _in_terminal(name: str, done: int, total: int) -> Iterator[Callable[[], None]]:
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(name, total=total, completed=done)
        yield lambda: bar.advance(task)


def _in_notebook(name: str, done: int, total: int) -> Iterator[Callable[[], None]]:
    from IPython.display import DisplayHandle

    handle, started, last = DisplayHandle(), False, time.monotonic()

    def advance() -> None:
        nonlocal done, started, last
        done += 1
        if time.monotonic() - last > _SECONDS_BETWEEN_UPDATES:
            bar = ("█" * (_WIDTH * done // total)).ljust(_WIDTH, "·")
            show = handle.update if started else handle.display
            show({"text/plain": f"{name} {bar} {done}/{total}"}, raw=True)
            started, last = True, time.monotonic()

    try:
        yield advance
    finally:
        if started:
            handle.update({}, raw=True)
