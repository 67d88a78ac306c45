"""The ``croaker`` command. Each command imports what it needs, so that the others start fast."""

import signal
import sys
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


@app.command("list")
def list_(chapter: Annotated[str | None, typer.Argument()] = None) -> None:
    """List the chapters, or one chapter's parameters."""
    from croaker_core.publish import terminal

    print(terminal.describe_chapter(chapter) if chapter else terminal.describe_book())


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
