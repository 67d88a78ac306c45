"""Build the book: run the chapters that have changed, two at a time, and render the site."""

import json
import re
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field
from functools import partial
from hashlib import sha256
from pathlib import Path
from typing import Any

from croaker_core._files import from_here
from croaker_core.errors import InputError, MissingEngineError
from croaker_core.io.bundled import book_root, shipped_root
from croaker_core.publish.book import (
    TEMPLATES,
    Source,
    book_parameters,
    book_settings,
    chapter_names,
    from_root,
    load_source,
    pictures,
)
from croaker_core.publish.cache import Cache, files_under, fingerprint, library_fingerprint
from croaker_core.publish.execute import execute, python_command, run_process, stop_children
from croaker_core.publish.kernels import CAN_FORK, Kernels
from croaker_core.publish.output import check_folder, write_output
from croaker_core.publish.terminal import Progress

__all__ = ["Build", "build_book"]

CHECKS, SITE, PDF = "published figures", "site", "PDF"
PDF_NAME = "report.pdf"
_MOST_NEED = (
    *(
        "scipy.optimize",
        "scipy.optimize.elementwise",
        "scipy.stats",
        "statsmodels.genmod.generalized_linear_model",
    ),
    *("jax", "jax.scipy.special", "joblib", "matplotlib.backends.backend_agg"),
    *("croaker_core.assessment.stock.data", "croaker_core.io.tables.reader"),
)
"""Imported once for all the chapters. None may start a thread, which a fork would lose."""


@dataclass
class Build:
    """A finished build: its `folder`, the chapters that `ran`, and the `failed` checks' number.

    `faults` and `set_aside` are as in `ChapterRun`. `left_out` maps the chapters that this Python
    cannot run, for want of JAX, to the reason.
    """

    folder: Path
    ran: list[str] = field(default_factory=list)
    failed: int = 0
    faults: list[str] = field(default_factory=list)
    set_aside: list[Path] = field(default_factory=list)
    left_out: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class _Job:
    name: str
    key: str
    work: Callable[[Callable[[int, int], None], Kernels | None], Any]
    expected_seconds: float


def build_book(
    parameters: Mapping[str, Mapping[str, Any]] | None = None,
    out: str | Path | None = None,
    *,
    only: Sequence[str] = (),
    pdf: bool = False,
    jobs: int = 2,
    progress: Progress | None = None,
) -> Build:
    """Build the site into `out`, as ``croaker build`` does.

    `parameters` maps chapters to their parameters, and `only` limits the book to some chapters.
    A chapter is skipped if its notebook, parameters, input files, the data and the library are
    unchanged. A build that fails or is interrupted leaves the previous site as it was.
    """
    root, progress = book_root(), progress or Progress()
    work = (root if Path.cwd().is_relative_to(root) else Path.cwd()) / "_build"
    build = Build(Path(out) if out is not None else Path(from_here(work / "html")))
    cache = Cache(work / "cache")
    planned, library = _plan(root, parameters or {}, only)
    check_folder(build.folder, root)
    if pdf:
        from croaker_core.publish.pdf import require_latex

        require_latex()

    made = {job.name: cache.get(job.name, job.key) for job in planned}
    stale = [job for job in planned if made[job.name] is None]
    for job in planned:
        if job not in stale:
            progress.finish(job.name, f"{job.name}: unchanged")
    share = CAN_FORK and len(stale) > 2
    with Kernels(root, True, _MOST_NEED) if share else nullcontext() as kernels:
        made |= _run_jobs(stale, cache, jobs, progress, kernels)
    build.left_out = {n: str(e) for n, e in made.items() if isinstance(e, MissingEngineError)}
    made = {name: content for name, content in made.items() if name not in build.left_out}
    if build.left_out and (only or not made.keys() - {CHECKS}):
        raise MissingEngineError(": ".join(next(iter(build.left_out.items()))))
    build.ran = [job.name for job in stale if job.name != CHECKS and job.name in made]

    sources = [root / "_config.yml", root / "_toc.yml", root / "book", *pictures(root)]
    key = fingerprint(sources, library, [job.key for job in planned], pdf)
    kept = not stale and cache.get(SITE, key) or {}
    site = _contents(cache.folder / "html") if kept else {}
    if kept.get("digest") != _digest(site):
        with tempfile.TemporaryDirectory(prefix="croaker-") as scratch:
            rendered, kept = _render(root, made, build.left_out, Path(scratch), pdf, progress)
            site = _contents(rendered)
        with suppress(OSError):
            write_output(cache.folder / "html", site)
            cache.store(SITE, key, {**kept, "digest": _digest(site)}, 0.0)
    build.set_aside = write_output(build.folder, {**site, ".nojekyll": b""})
    build.faults, build.failed = kept["faults"], kept["failed"]
    return build


def _plan(
    root: Path, parameters: Mapping[str, Mapping[str, Any]], only: Sequence[str]
) -> tuple[list[_Job], str]:
    """Check every parameter, and return the build's jobs and the fingerprint that they share."""
    for name in ("_config.yml", "_toc.yml"):
        if not (root / name).is_file():
            raise InputError(f"{root} has no {name}. `croaker new DIR` writes a book that has one.")
    for name in [*parameters, *only]:
        load_source(name, root)
    library = fingerprint([root / "data", shipped_root() / "data"], library_fingerprint())
    names = [name for name in chapter_names(root) if not only or name in only]
    jobs = []
    for source in (load_source(name, root) for name in names):
        if not re.fullmatch(r"[\w-]+", source.name):
            raise InputError(f"Rename {source.path}: use only letters, digits, '-' and '_'.")
        try:
            given = book_parameters(source, root, parameters)
            jobs.append(_chapter_job(source, source.check(given), root, library))
        except InputError as error:
            raise InputError(f"Chapter {source.name}: {error}") from None
    if (root / "book" / "reproduction.md.jinja").is_file():
        work = partial(_verify, root, names if only else None)
        jobs.append(_Job(CHECKS, fingerprint([], library, list(only)), work, 15.0))
    return jobs, library


def _chapter_job(source: Source, values: dict[str, Any], root: Path, library: str) -> _Job:
    templates = [root / TEMPLATES, shipped_root() / TEMPLATES]
    inputs = [source.path, *(folder / f"{source.name}.jinja" for folder in templates)]
    inputs += [shared for folder in templates for shared in sorted(folder.glob("_*.jinja"))]
    for name, parameter in source.parameters.items():
        inputs += parameter.files(values.get(name, from_root(parameter, parameter.default, root)))
    slowest = book_settings(root).get("slowest") or []
    seconds = 30.0 if "croaker_core.assessment" in source.path.read_text(encoding="utf-8") else 5.0
    if source.name in slowest:
        seconds = 100.0 - slowest.index(source.name)
    key = fingerprint(inputs, library, sorted(values.items()))
    return _Job(source.name, key, partial(execute, source, values, root), seconds)


def _verify(root: Path, chapters: list[str] | None, *_: object) -> Any:
    code = "import croaker_core.reports.verify as v; v.write_record(*sys.argv[1:])"
    with tempfile.TemporaryDirectory() as scratch:
        record = Path(scratch, "checks.json")
        command = python_command(code, record, json.dumps(chapters))
        run_process(command, root, "The published figures could not be recomputed")
        return json.loads(record.read_bytes())


def _run_jobs(
    jobs: list[_Job], cache: Cache, workers: int, progress: Progress, kernels: Kernels | None
) -> dict[str, Any]:
    """Run the jobs, longest first. The first failure ends the others."""

    def run(job: _Job) -> Any:
        started = time.perf_counter()
        try:
            content = job.work(progress.start(job.name), kernels)
        except MissingEngineError as error:
            progress.finish(job.name, f"{job.name}: needs JAX")
            return error
        except InputError as error:
            raise InputError(f"{job.name}: {error}") from None
        seconds = time.perf_counter() - started
        cache.store(job.name, job.key, content, seconds)
        progress.finish(job.name, f"{job.name}: {seconds:.1f} s")
        return content

    ordered = sorted(jobs, key=lambda job: -(cache.seconds(job.name) or job.expected_seconds))
    with ThreadPoolExecutor(workers) as pool:
        futures = {pool.submit(run, job): job.name for job in ordered}
        try:
            return {futures[future]: future.result() for future in as_completed(futures)}
        except BaseException:
            pool.shutdown(wait=False, cancel_futures=True)
            while not all(future.done() for future in futures):
                stop_children()  # again and again, for a kernel that was only just starting
                time.sleep(0.05)
            raise


def _render(
    root: Path,
    made: dict[str, Any],
    left_out: dict[str, str],
    scratch: Path,
    pdf: bool,
    progress: Progress,
) -> tuple[Path, dict[str, Any]]:
    """Render the executed chapters. Return the site's folder and what should be said about it."""
    from croaker_core.publish.pdf import typeset
    from croaker_core.publish.stage import jupyter_book, stage_book

    record = made.pop(CHECKS, {"checks": [], "gaps": []}) | {"left_out": left_out}
    progress.start(SITE)
    started = time.perf_counter()
    faults = stage_book(root, made, record, scratch / "site", printed=False, has_pdf=pdf)
    site = jupyter_book(scratch / "site", root, "html")
    progress.finish(SITE, f"{SITE}: {time.perf_counter() - started:.1f} s")
    if pdf:
        progress.start(PDF)
        started = time.perf_counter()
        stage_book(root, made, record, scratch / "print", printed=True, has_pdf=False)
        typeset(jupyter_book(scratch / "print", root, "latex"), root).replace(site / PDF_NAME)
        progress.finish(PDF, f"{PDF}: {time.perf_counter() - started:.1f} s")
    failed = sum(check["status"] == "failed" for check in record["checks"])
    return site, {"faults": faults, "failed": failed}


def _contents(folder: Path) -> dict[str, bytes]:
    """Read a site into memory, where another build cannot change it."""
    with suppress(FileNotFoundError):
        return {f.relative_to(folder).as_posix(): f.read_bytes() for f in files_under(folder)}
    return {}


def _digest(site: dict[str, bytes]) -> str:
    return fingerprint([], {name: sha256(content).hexdigest() for name, content in site.items()})
