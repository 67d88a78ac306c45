"""Sections of a notebook that a run leaves out, and the notebook that a student is given."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

Cell = Mapping[str, Any]

_HEADING = re.compile(r"(#{2,6}) ")
_BLANK = "# Your answer"


def text_of(cell: Cell) -> str:
    """Return a cell's source."""
    return "".join(cell["source"]).strip()


def has_tag(cell: Cell, tag: str) -> bool:
    """Return whether a cell has a tag."""
    return tag in cell["metadata"].get("tags", ())


def _levels(cell: Cell) -> list[int]:
    lines = text_of(cell).splitlines() if cell["cell_type"] == "markdown" else []
    return [len(found[1]) for line in lines if (found := _HEADING.match(line))]


def find_section(cells: Sequence[Cell], name: str) -> tuple[int, int, int] | None:
    """Return where the section that ``page.section(name, ...)`` marks starts, is marked and ends.

    It runs from the cell with the last heading above the mark, to the next cell that has a heading
    of that level or a higher one.
    """
    call = re.compile(rf"""^page\.section\(\s*["']{re.escape(name)}["']""", re.MULTILINE)
    mark = next((i for i, cell in enumerate(cells) if call.search(text_of(cell))), None)
    start = next((i for i in range(mark or 0, -1, -1) if _levels(cells[i])), None)
    if mark is None or start is None:
        return None
    level = _levels(cells[start])[-1]
    later = (i for i in range(mark, len(cells)) if min(_levels(cells[i]), default=7) <= level)
    return start, mark, next(later, len(cells))


class Skipper:
    """An IPython input transformer that passes over the cells of sections which do not apply.

    It knows them by their source, so that the other cells can still be run in any order.
    """

    def __init__(self) -> None:
        self.sections: dict[str, set[str]] = {}

    def __call__(self, lines: list[str]) -> list[str]:
        source = "".join(lines).strip()
        skipped = any(source in cells for cells in self.sections.values())
        return ["pass\n"] if skipped else lines


def for_students(notebook: Mapping[str, Any]) -> dict[str, Any]:
    """Return a stored notebook with one empty cell in place of each exercise's solution."""
    cells: list[Cell] = []
    for cell in notebook["cells"]:
        if not has_tag(cell, "solution"):
            cells.append(cell)
        elif text_of(cells[-1]) != _BLANK:
            blank = {"cell_type": "code", "execution_count": None, "source": [_BLANK]}
            cells.append({**cell, **blank, "outputs": [], "metadata": {}})
    return {**notebook, "cells": cells}
