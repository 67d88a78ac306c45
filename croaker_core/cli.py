"""The ``croaker`` command. Each command imports what it needs, so that the others start fast."""

import json
import os
import signal
import sys
import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

from croaker_core.errors import InputError

app = typer.Typer(
    help="The Atlantic croaker report book: read it, rerun it, or point it at your own fish.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

# Typer has no repeated option of two values, so `main` joins each NAME VALUE with this first.
_JOINER = "\0"
Pairs = Annotated[
    list[str] | None,
    typer.Option("-p", "--parameter", metavar="NAME VALUE", help="Set a parameter; VALUE is YAML."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def _file_option(help: str) -> Any:
    return typer.Option("-f", "--file", metavar="FILE", help=help)


@app.command()
def build(
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="[default: _build/html]")] = None,
    file: Annotated[
        Path | None, _file_option("YAML file of chapters and their parameters.")
    ] = None,
    pdf: Annotated[bool, typer.Option("--pdf", help="Also write report.pdf; needs LaTeX.")] = False,
    only: Annotated[
        list[str] | None, typer.Option(metavar="CHAPTER", help="Leave the other chapters out.")
    ] = None,
    jobs: Annotated[int, typer.Option(min=1, metavar="N", help="Chapters to run at a time.")] = 2,
) -> None:
    """Run the chapters that have changed, and write the site."""
    from croaker_core.publish import terminal
    from croaker_core.publish.book import by_chapter, chapter_names, read_mapping
    from croaker_core.publish.build import PDF_NAME, build_book

    values = by_chapter(read_mapping(file), file, chapter_names()) if file else {}
    with terminal.Progress() as progress:
        done = build_book(values, out, only=only or (), pdf=pdf, jobs=jobs, progress=progress)
    terminal.report_troubles(done.faults, done.set_aside)
    if done.failed:
        print(f"{done.failed} published figures failed: see `croaker verify`.", file=sys.stderr)
    print(f"Wrote {done.folder / 'index.html'}" + (f" and {done.folder / PDF_NAME}" if pdf else ""))


@app.command()
def run(
    chapter: Annotated[str, typer.Argument(help="A chapter that `croaker list` names.")],
    pairs: Pairs = None,
    file: Annotated[Path | None, _file_option("YAML file of parameters.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="[default: _build/runs/CHAPTER]")
    ] = None,
) -> None:
    """Rerun one chapter, and write its report, results, tables and figures."""
    from croaker_core.publish import terminal
    from croaker_core.publish.runs import run_chapter

    values = _parameters(chapter, pairs, file)
    with terminal.Progress() as progress:
        done = run_chapter(chapter, values, out, on_progress=progress.start(chapter))
    terminal.report_troubles(done.faults, done.set_aside)
    print(f"Wrote {done.folder / 'report.html'}, with its notebook, results, tables and figures.")


@app.command()
def fit(
    stock: Annotated[
        str | None,
        typer.Argument(help="A stock folder or an ASAP file. [default: the 2010 croaker stock]"),
    ] = None,
    pairs: Pairs = None,
    file: Annotated[Path | None, _file_option("YAML file of parameters.")] = None,
    as_json: AsJson = False,
) -> None:
    """Fit the catch-at-age model, with the parameters of that chapter but no notebook."""
    from croaker_core.io.bundled import book_root
    from croaker_core.publish.book import book_parameters, from_root, load_source

    root = book_root()
    source = load_source("catch_at_age", root)
    declared = source.parameters["stock"]
    values = {"stock": from_root(declared, declared.default, root), **book_parameters(source, root)}
    values |= _parameters(source.name, pairs, file) | ({"stock": stock} if stock else {})
    values = source.check(values)

    from croaker_core.publish.assess import fit_results, fit_summary

    results = fit_results(values.pop("stock"), values)
    print(json.dumps(results, indent=1, allow_nan=False) if as_json else fit_summary(results))


@app.command("list")
def list_(chapter: Annotated[str | None, typer.Argument()] = None) -> None:
    """List the chapters, or one chapter's parameters."""
    from croaker_core.publish import terminal

    print(terminal.describe_chapter(chapter) if chapter else terminal.describe_book())


@app.command()
def verify(
    chapter: Annotated[str | None, typer.Argument(help="Only this chapter's figures.")] = None,
    as_json: AsJson = False,
) -> None:
    """Recompute the published figures. Exits with status 1 if any fails."""
    from croaker_core.publish.terminal import describe_checks
    from croaker_core.publish.verify import run_checks

    checks = [check.as_dict() for check in run_checks(chapter)]
    print(json.dumps(checks, indent=1, allow_nan=False) if as_json else describe_checks(checks))
    if any(check["status"] == "failed" for check in checks):
        raise typer.Exit(1)


@app.command()
def new(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    stock: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="Assess this stock folder or ASAP file instead."),
    ] = None,
) -> None:
    """Copy an editable book, which `croaker build` builds from inside DIR."""
    from croaker_core.publish.new import new_book

    print(f"Wrote {new_book(folder, stock)}. Run `croaker build` in that folder.")


@app.command()
def convert(
    file: Annotated[Path, typer.Argument(metavar="FILE.dat", help="An ASAP 3 input file.")],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The stock folder to write.")],
) -> None:
    """Turn an ASAP file into an editable stock folder that gives the same fit."""
    from croaker_core.io.stocks import convert_asap

    convert_asap(file, folder)
    print(f"Wrote {folder}. `croaker fit` takes that folder.")


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def _parameters(chapter: str, pairs: list[str] | None, file: Path | None) -> dict[str, Any]:
    """Return the parameters given in a file and with ``-p``, which wins."""
    from croaker_core.publish.book import by_chapter, chapter_names, load_source, read_mapping
    from croaker_core.publish.parameters import read_value

    declared = load_source(chapter).parameters
    values = read_mapping(file) if file else {}
    if file and chapter in values:  # a file written for `croaker build`
        values = by_chapter(values, file, chapter_names())[chapter]
    for pair in pairs or []:
        name, _, text = pair.partition(_JOINER)
        values[name] = read_value(declared.get(name), text)
    return values


def _join_pairs(arguments: list[str]) -> list[str]:
    joined, rest = [], list(arguments)
    while rest:
        joined.append(rest.pop(0))
        if joined[-1] in ("-p", "--parameter"):
            if len(rest) < 2 or "=" in rest[0] or rest[1] in ("-p", "-f") or rest[1][:2] == "--":
                raise InputError("-p takes a name and a value, as in `-p M 0.25`.")
            joined.append(_JOINER.join([rest.pop(0), rest.pop(0)]))
    return joined


def main(arguments: list[str] | None = None) -> None:
    """Run the command line. Bad input exits with status 2, and any other failure with 1."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    warnings.showwarning = _show_warning
    for library in ("OMP", "OPENBLAS", "MKL"):  # threads only slow these small problems
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")
    try:
        app(_join_pairs(sys.argv[1:] if arguments is None else arguments), prog_name="croaker")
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
