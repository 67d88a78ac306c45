"""What the command line shows: progress, chapters and their parameters."""

import json
import shutil
import sys
import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import Any

from croaker_core.publish.book import chapter_names, load_source


class Progress:
    """Bars for the work in hand on a terminal, and a line for each piece that is done."""

    def __init__(self) -> None:
        self._bars: Any = None
        self._tasks: dict[str, Any] = {}

    def __enter__(self) -> "Progress":
        if sys.stderr.isatty():
            from rich import progress as bars
            from rich.console import Console

            name = bars.TextColumn("{task.description}", markup=False)
            columns = (bars.SpinnerColumn(), name, bars.BarColumn(), bars.TimeElapsedColumn())
            self._bars = bars.Progress(*columns, console=Console(stderr=True), transient=True)
            self._bars.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._bars:
            self._bars.stop()

    def start(self, name: str) -> Callable[[int, int], None]:
        """Show a bar, and return the function that takes its steps done and their number."""
        if not self._bars:
            return lambda done, total: None
        task = self._tasks[name] = self._bars.add_task(name, total=None)
        return lambda done, total: self._bars.update(task, completed=done, total=total)

    def finish(self, name: str, line: str) -> None:
        """Replace a bar with a line of text."""
        if name in self._tasks:
            self._bars.remove_task(self._tasks.pop(name))
        sys.stderr.write(f"{line}\n")


def report_troubles(faults: list[str], set_aside: list[Path]) -> None:
    """Print a page's faults, and the new names of files that were in the output's way."""
    for fault in faults:
        print(f"Page fault: {fault}", file=sys.stderr)
    for path in set_aside:
        print(f"A file that was in the way is kept as {path}.", file=sys.stderr)


def describe_checks(checks: list[dict[str, Any]]) -> str:
    """Return the checks' counts by source, each reason for a difference, and each failure."""
    columns = ("reproduced", "differs", "failed", "unexplained")

    def row(name: str, found: list[dict[str, Any]]) -> str:
        marks = [c["status"] for c in found]
        marks += ["unexplained" for c in found if c.get("cause") == "unknown"]
        return f"{name:<16}{len(found):>9}" + "".join(f"{marks.count(s):>13}" for s in columns)

    lines = [f"{'source':<16}{'checked':>9}" + "".join(f"{s:>13}" for s in columns)]
    for source in sorted({check["source"] for check in checks}):
        lines.append(row(source, [c for c in checks if c["source"] == source]))
    lines.append(row("all", checks))
    for kind in ("model", "arithmetic"):
        lines.append(row(f"  {kind}", [c for c in checks if c.get("kind", "model") == kind]))
    reasons: dict[tuple[str, str], list[str]] = {}
    for c in (check for check in checks if check["status"] == "differs"):
        cause = c.get("cause", "unknown") + ", inferred" * c.get("inferred", False)
        reasons.setdefault((c["source"], f"[{cause}] {c['reason']}"), []).append(c["table"])
    notes = [
        f"{source}, {'; '.join(dict.fromkeys(tables))} ({len(tables)}): {reason}"
        for (source, reason), tables in sorted(reasons.items())
    ]
    notes += [
        f"FAILED {c['source']}, {c['table']}, {c['quantity']}: published {c['printed']}, "
        f"computed {c['computed']}, tolerance {c['tolerance']:g}"
        for c in checks
        if c["status"] == "failed"
    ]
    width = min(shutil.get_terminal_size().columns, 100)
    wrapped = [textwrap.fill(note, width, subsequent_indent="    ") for note in notes]
    return (
        "\n".join([*lines, "", "Differences, and how many figures each explains:", *wrapped])
        if notes
        else "\n".join(lines)
    )


def describe_book() -> str:
    """Return the chapters' names and titles."""
    sources = [load_source(name) for name in chapter_names()]
    width = max((len(source.name) for source in sources), default=0)
    lines = [f"{source.name:<{width}}  {source.title}" for source in sources]
    return "\n".join([*lines, "", "`croaker list CHAPTER` gives a chapter's parameters."])


def describe_chapter(name: str) -> str:
    """Return a chapter's parameters, each with its default, unit, meaning and range."""
    source = load_source(name)
    width = min(shutil.get_terminal_size().columns, 100)
    lines = [f"{source.name}: {source.title}", ""]
    for parameter in source.parameters.values():
        unit = f"  ({parameter.unit})" if parameter.unit else ""
        allowed = f" Allowed: {parameter.allowed}." if parameter.allowed else ""
        meaning = f"{parameter.meaning.rstrip('.')}.{allowed}"
        lines.append(f"{parameter.name} = {json.dumps(parameter.default)}{unit}")
        lines += textwrap.wrap(meaning, width, initial_indent="    ", subsequent_indent="    ")
    return "\n".join([*lines, "", f"Set them with: croaker run {source.name} -p NAME VALUE"])
