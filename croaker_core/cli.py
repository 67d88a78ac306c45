"""The ``croaker`` command. Each command imports what it needs, so that the others start fast."""

import atexit
import gc
import json
import os
import signal
import sys
import warnings
from pathlib import Path
from typing import Any

import click

from croaker_core import _jax
from croaker_core._streams import spell_out_symbols
from croaker_core.errors import InputError

Pairs = tuple[tuple[str, str], ...]


class _UserPath(click.Path):
    """A path that may start with ~, which Windows' shells leave as it is."""

    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        return super().convert(os.path.expanduser(value), param, ctx)


_PATH = _UserPath(path_type=Path, readable=False)


def _check_pairs(_context: click.Context, _option: click.Parameter, pairs: Pairs) -> Pairs:
    if any("=" in name or value in ("-p", "-f") or value[:2] == "--" for name, value in pairs):
        raise InputError("-p takes a name and a value, as in `-p M 0.25`.")
    return pairs


_pairs_option = click.option(
    "-p",
    "--parameter",
    "pairs",
    nargs=2,
    multiple=True,
    metavar="NAME VALUE",
    callback=_check_pairs,
    help="Set a parameter; VALUE is YAML.",
)
_json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


def _file_option(holding: str) -> Any:
    return click.option("-f", "--file", type=_PATH, metavar="FILE", help=f"YAML file of {holding}.")


def _out_option(default: str) -> Any:
    return click.option("--out", type=_PATH, metavar="DIR", help=f"Where to write: {default}.")


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="croaker-report-book")
def app() -> None:
    """The Atlantic croaker report book: read it, rerun it, or point it at your own fish."""


@app.command()
@_out_option("_build/html by default")
@_file_option("chapters and their parameters")
@click.option("--pdf", is_flag=True, help="Also write report.pdf; needs LaTeX.")
@click.option("--only", multiple=True, metavar="CHAPTER", help="Leave the other chapters out.")
@click.option(
    "--jobs", type=click.IntRange(min=1), default=2, metavar="N", help="Chapters at a time: 2."
)
def build(out: Path | None, file: Path | None, pdf: bool, only: tuple[str, ...], jobs: int) -> None:
    """Run the chapters that have changed, and write the site."""
    from croaker_core.publish import terminal
    from croaker_core.publish.book import by_chapter, chapter_names, read_mapping
    from croaker_core.publish.build import PDF_NAME, build_book

    values = by_chapter(read_mapping(file), file, chapter_names()) if file else {}
    with terminal.Progress() as progress:
        done = build_book(values, out, only=only, pdf=pdf, jobs=jobs, progress=progress)
    terminal.report_troubles(done.faults, done.set_aside)
    if done.left_out:
        reason = next(iter(done.left_out.values()))
        print(f"Left out: {', '.join(done.left_out)}. {reason}", file=sys.stderr)
    if done.failed:
        print(f"{done.failed} published figures failed: see `croaker verify`.", file=sys.stderr)
    print(f"Wrote {done.folder / 'index.html'}" + (f" and {done.folder / PDF_NAME}" if pdf else ""))


@app.command()
@click.argument("chapter")
@_pairs_option
@_file_option("parameters")
@_out_option("_build/runs/CHAPTER by default")
def run(chapter: str, pairs: Pairs, file: Path | None, out: Path | None) -> None:
    """Rerun one chapter, and write its report and results.

    `croaker list` names the chapters, and `croaker list CHAPTER` a chapter's parameters.
    """
    from croaker_core.publish import terminal
    from croaker_core.publish.runs import run_chapter

    values = _parameters(chapter, pairs, file)
    with terminal.Progress() as progress:
        done = run_chapter(chapter, values, out, on_progress=progress.start(chapter))
    terminal.report_troubles(done.faults, done.set_aside)
    print(f"Wrote {done.folder / 'report.html'}, with its notebook, results, tables and figures.")


@app.command()
@click.argument("stock", required=False)
@_pairs_option
@_file_option("parameters")
@_json_option
@click.option("--save", type=_PATH, metavar="FILE", help="Keep the fit, for `-p fit_file FILE`.")
@click.option("--strict", is_flag=True, help="Exit with status 1 if the fit did not converge.")
def fit(
    stock: str | None,
    pairs: Pairs,
    file: Path | None,
    as_json: bool,
    save: Path | None,
    strict: bool,
) -> None:
    """Fit the catch-at-age model, with no notebook.

    STOCK is a stock folder, an ASAP 3 file or a folder of Lowestoft files; the 2010 croaker stock
    by default. The parameters are those that `croaker list catch_at_age` gives.
    """
    from croaker_core.io.bundled import book_root
    from croaker_core.publish.book import book_parameters, from_root, load_source

    root = book_root()
    source = load_source("catch_at_age", root)
    declared = source.parameters["stock"]
    values = {"stock": from_root(declared, declared.default, root), **book_parameters(source, root)}
    values |= _parameters(source.name, pairs, file) | ({"stock": stock} if stock else {})
    values = source.check(values)

    from croaker_core import assessment, io
    from croaker_core.reports.assess import chosen_stock, fit_summary, results_of

    result, rivals = assessment.fit(chosen_stock(values)), None
    if values.get("search"):
        rivals = assessment.search(result).from_best()
        result = rivals.fit
    if save:
        io.save_fit(result, save)
    results = results_of(result, rivals)
    print(json.dumps(results, indent=1, allow_nan=False) if as_json else fit_summary(results))
    if strict and not result.converged:
        sys.exit(1)


@app.command("list")
@click.argument("chapter", required=False)
def list_(chapter: str | None) -> None:
    """List the chapters, or one chapter's parameters."""
    from croaker_core.publish import terminal

    print(terminal.describe_chapter(chapter) if chapter else terminal.describe_book())


@app.command()
@click.argument("chapter", required=False)
@_json_option
def verify(chapter: str | None, as_json: bool) -> None:
    """Recompute the published figures, or one chapter's.

    Exits with status 1 if any fails.
    """
    from croaker_core.publish.terminal import describe_checks
    from croaker_core.reports.verify import run_checks

    checks = [check.as_dict() for check in run_checks(chapter)]
    print(json.dumps(checks, indent=1, allow_nan=False) if as_json else describe_checks(checks))
    if any(check["status"] == "failed" for check in checks):
        sys.exit(1)


@app.command()
@click.argument("folder", type=_PATH, metavar="DIR")
@click.option(
    "--stock", type=_PATH, metavar="PATH", help="Assess this stock, as `fit` takes it, instead."
)
@click.option("--fish", type=_PATH, metavar="FILE", help="Report on this table of fish instead.")
@_pairs_option
def new(folder: Path, stock: Path | None, fish: Path | None, pairs: Pairs) -> None:
    """Copy an editable book into a new or empty folder.

    `croaker build` builds it from inside DIR. With --fish, -p sets what its chapters share.
    """
    from croaker_core.reports.new import new_book

    options = {}
    if pairs:
        from croaker_core.publish.parameters import read_value
        from croaker_core.reports.fish_book import declared_options

        declared = declared_options()
        options = {name: read_value(declared.get(name), text) for name, text in pairs}
    made = new_book(folder, stock, fish=fish, options=options)
    print(f"Wrote {made}. Run `croaker build` in that folder.")


@app.command()
@click.argument("file", type=_PATH, metavar="SOURCE")
@click.argument("folder", type=_PATH, metavar="DIR")
def convert(file: Path, folder: Path) -> None:
    """Turn an ASAP 3 file or a folder of Lowestoft files into an editable stock folder.

    The new folder gives the same fit as its source.
    """
    from croaker_core.io.stocks.loading import load_stock, save_stock

    stock = load_stock(file)
    save_stock(stock, folder)
    for note in stock.notes:
        print(f"Note: {note}", file=sys.stderr)
    print(f"Wrote {folder}. `croaker fit` takes that folder.")


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def _parameters(chapter: str, pairs: Pairs, file: Path | None) -> dict[str, Any]:
    """Return the parameters given in a file and with ``-p``, which wins."""
    from croaker_core.io.bundled import book_root
    from croaker_core.publish.book import (
        book_parameters,
        by_chapter,
        chapter_names,
        load_source,
        read_mapping,
    )
    from croaker_core.publish.parameters import read_value

    source, known = load_source(chapter), chapter_names()
    values = read_mapping(file) if file else {}
    if file and any(name in known for name in values):  # a file written for `croaker build`
        values = book_parameters(source, book_root(), by_chapter(values, file, known))
    for name, text in pairs:
        values[name] = read_value(source.parameters.get(name), text)
    return values


def main(arguments: list[str] | None = None) -> None:
    """Run the command line. Bad input exits with status 2, and any other failure with 1."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    atexit.register(gc.freeze)  # a last collection would only delay the exit
    gc.set_threshold(100_000)  # imports make many objects, and none of them is garbage
    warnings.showwarning = _show_warning
    for library in ("OMP", "OPENBLAS", "MKL"):  # threads only slow these small problems
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")
    spell_out_symbols(sys.stdout, sys.stderr)
    try:
        with _jax.explained():
            # On Windows Click would take a value such as [1, 2] for a pattern of file names.
            status = app(arguments, "croaker", standalone_mode=False, windows_expand_args=False)
        sys.exit(status or 0)
    except click.ClickException as error:
        error.show()
        sys.exit(error.exit_code)
    except click.Abort:
        print("Interrupted. Earlier output is as it was.", file=sys.stderr)
        sys.exit(130)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except RuntimeError as error:
        from croaker_core.publish.execute import ChapterError

        if not isinstance(error, ChapterError):
            raise
        sys.exit(f"Error: {error}")
    except OSError as error:
        sys.exit(f"Error: {error}")


if __name__ == "__main__":
    main()
