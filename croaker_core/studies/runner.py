"""Run many independent refits: in this process, on several cores, or on a Dask cluster."""

import hashlib
import math
import os
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass, fields, is_dataclass
from functools import cache, partial
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from croaker_core._threads import one_thread
from croaker_core.errors import InputError
from croaker_core.studies.journal import Journal
from croaker_core.studies.progress import progress_bar

__all__ = ["Runner"]

MAX_REFITS = 1_000_000
MAX_WORKERS = 1024
WORTH_SHARING = 10.0
"""Seconds of work left above which it pays to start other processes."""
RESTARTS = 2
_ADDRESSES = ("tcp://", "tls://")


@dataclass(frozen=True)
class Runner:
    """Where refits run and where their results are kept. The results do not depend on either.

    Parameters
    ----------
    workers
        A number of processes, or -1 for one on each core. ``"auto"`` starts in this process and
        moves to all cores if the study is long. ``"dask"`` uses the current Dask client, or else
        a local cluster. An address such as ``"tcp://host:8786"`` uses that Dask scheduler.
    folder
        Each result is written here as it arrives. A later run does only the refits that are
        missing. Results of other data or settings are never reused.
    progress
        Show a progress bar in a terminal or a notebook.
    """

    workers: int | str = "auto"
    folder: str | os.PathLike[str] | None = None
    progress: bool = True

    def __post_init__(self) -> None:
        given = self.workers
        if isinstance(given, str):
            known = given in ("auto", "dask") or given.startswith(_ADDRESSES)
        else:
            known = isinstance(given, int) and (given == -1 or 1 <= given <= MAX_WORKERS)
        if not known:
            raise InputError(
                f"workers must be a number from 1 to {MAX_WORKERS}, -1 for all cores, auto, dask, "
                f"or a Dask scheduler's address such as tcp://host:8786; not {given!r}."
            )

    def map(self, name: str, task: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        """Return ``task(item)`` for each item, in order and in JSON's types, with None for NaN.

        `task` is a module's function or a `functools.partial` of one, and must depend on its
        arguments alone.
        """
        journal, keys, results = None, [], {}
        if self.folder is not None and items:
            study = _digest([metadata.version("croaker-report-book"), task])
            journal = Journal(Path(self.folder).expanduser() / f"{name}-{study[:12]}.jsonl")
            keys = [_digest(item)[:32] for item in items]
            results = {
                k: journal.results[key] for k, key in enumerate(keys) if key in journal.results
            }
        jobs = {k: partial(_do, task, k, item) for k, item in enumerate(items) if k not in results}
        with progress_bar(name, len(results), len(items), self.progress) as advance:
            for k, result in self._run(jobs):
                results[k] = result
                if journal:
                    journal.add(keys[k], result)
                advance()
        return [results[k] for k in range(len(items))]

    def _run(self, jobs: dict[int, partial[Any]]) -> Iterator[tuple[int, Any]]:
        import joblib

        seconds: list[float] = []
        while jobs and self.workers in (1, "auto"):
            # The median passes over a first refit that had to compile.
            is_long = len(seconds) >= 3 and np.median(seconds) * len(jobs) > WORTH_SHARING
            if self.workers == "auto" and is_long and joblib.cpu_count() > 1:
                break
            began = time.process_time()
            yield jobs.pop(next(iter(jobs)))()
            seconds.append(time.process_time() - began)
        if not jobs:
            return
        with self._backend():
            for restart in range(RESTARTS + 1):
                parallel = joblib.Parallel(return_as="generator_unordered", batch_size=1)
                # With no arguments, nothing is scattered: the scheduler holds each whole job, and
                # can give it to another worker if the first is lost.
                calls = [joblib.delayed(job)() for job in jobs.values()]
                try:
                    for k, result in parallel(calls):
                        del jobs[k]
                        yield k, result
                    return
                except BrokenExecutor:
                    if restart == RESTARTS:
                        raise

    def _backend(self) -> AbstractContextManager[Any]:
        import joblib

        from croaker_core._processes import end_with

        if self.workers == "auto" or isinstance(self.workers, int):
            count = -1 if self.workers == "auto" else self.workers
            watch = {"initializer": end_with, "initargs": (os.getpid(),)}
            return joblib.parallel_config("loky", n_jobs=count, max_nbytes=None, **watch)
        with ExitStack() as stack:
            client = _dask_client(self.workers, stack)
            stack.enter_context(joblib.parallel_config("dask", n_jobs=-1, client=client))
            return stack.pop_all()


def _dask_client(workers: str, stack: ExitStack) -> Any:
    try:
        from distributed import Client, get_client
    except ImportError:
        raise InputError(
            "Dask is not installed. Run: pip install 'croaker-report-book[dask]'"
        ) from None
    if workers != "dask":
        try:
            return stack.enter_context(Client(workers, set_as_default=False))
        except (OSError, ValueError):
            raise InputError(f"workers: no Dask scheduler answers at {workers}.") from None
    try:
        return get_client()
    except ValueError:
        return _local_client()


@cache
def _local_client() -> Any:
    """A cluster on this machine, which later studies share. Dask closes it at exit."""
    from distributed import Client

    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    return Client(set_as_default=False, **options)


def check_count(name: str, count: int, least: int = 0, most: int = MAX_REFITS) -> None:
    """Refuse a number of refits or draws that is not a whole number in range."""
    if not (isinstance(count, int | np.integer) and least <= count <= most):
        raise InputError(f"{name} must be a whole number from {least} to {most:,}.")


def _do(task: Callable[[Any], Any], k: int, item: Any) -> tuple[int, Any]:
    # One thread everywhere, so that sums are rounded alike on any worker.
    with one_thread():
        return k, _plain(task(item))


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _digest(value: Any) -> str:
    """A fingerprint of a value's content, which is the same in every process."""
    if isinstance(value, np.ndarray):
        numbers = np.where(np.isnan(value), np.nan, value)
        return hashlib.sha256(repr(value.shape).encode() + numbers.tobytes()).hexdigest()
    if hasattr(value, "_identity"):
        value = value._identity()
    elif isinstance(value, partial):
        value = [value.func, value.args, value.keywords]
    elif isinstance(value, BaseModel):
        value = value.model_dump_json()
    elif is_dataclass(value):
        value = [getattr(value, field.name) for field in fields(value)]
    elif callable(value):
        value = f"{value.__module__}.{value.__qualname__}"
    if isinstance(value, Mapping):
        value = list(value.items())
    text = "".join(map(_digest, value)) if isinstance(value, list | tuple) else repr(_plain(value))
    return hashlib.sha256(text.encode()).hexdigest()
