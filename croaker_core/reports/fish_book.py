"""A life-history and per-recruit book for one table of fish."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from croaker_core.errors import InputError, suggest
from croaker_core.io.bundled import BOOK_FILE, shipped_root
from croaker_core.io.tables.readings import read_readings
from croaker_core.io.tables.sample import read_sample
from croaker_core.life_history.sample import Sample
from croaker_core.per_recruit.inputs import estimate_inputs
from croaker_core.publish.book import BOOK_VERSION, TEMPLATES, load_source
from croaker_core.publish.parameters import Parameter, check_values
from croaker_core.publish.sections import find_section, text_of

CHAPTERS = ("hard_parts", "growth", "mortality", "reproduction", "yield_per_recruit")
_NOTE = """\
# This file marks the folder as a book. Each chapter takes the `shared` parameters that it has.
# Those for one chapter alone go under `parameters`, as in `growth: {n_bootstrap: 0}`.
"""


class Plan(NamedTuple):
    """What a table supports: its `species`, the `chapters`, and why there is no advice."""

    species: str
    chapters: list[str]
    options: dict[str, Any]
    lacking: str


def declared_options() -> dict[str, Parameter]:
    """Return the parameters that the chapters of such a book can share."""
    sources = (load_source(name, shipped_root()) for name in reversed(CHAPTERS))
    return {name: p for source in sources for name, p in source.parameters.items()}


def plan_book(file: Path, options: Mapping[str, Any]) -> Plan:
    """Read the table as the chapters will, and find those that it supports."""
    declared = declared_options()
    for name in options.keys() - declared.keys():
        raise InputError(
            f"No chapter of the book has a parameter '{name}'. {suggest(name, declared)}"
        )
    if "data_file" in options:
        raise InputError("Name the table with --fish alone, and not as data_file too.")
    given = {k: v for k, v in check_values("The book", declared, options).items() if v is not None}
    readers = _readers(file, given)
    sample, lacking = _read(file, given, has_readings=bool(readers)), ""
    if sample.columns.get("age") in readers:  # the age that is used is the reference
        given.setdefault("columns", sorted(readers, key=lambda name: name != sample.columns["age"]))
    try:
        estimate_inputs(sample, given).fishery().knife_edge()
    except InputError as error:
        lacking = str(error)
    has_curve = "K" in given and given.keys() & {"linf", "linf_cm"} and not sample.several_species
    supported = (
        readers,
        sample.has("length", "age") or sample.has("length", "weight"),
        sample.has("age") or sample.has("length") and has_curve,
        sample.has("maturity") or sample.has("sex"),
        not lacking,
    )
    if not any(supported):
        raise InputError(
            f"{sample.name} supports no chapter: it needs ages, or lengths with weights or "
            f"maturity. {sample.meaning['Columns']} Name others with -p, as in -p age_column NAME."
        )
    named = re.match(r"One species, (.*?)\.( Fish are| The groups|$)", sample.meaning["Population"])
    chapters = [name for name, can in zip(CHAPTERS, supported, strict=True) if can]
    return Plan(named[1] if named else file.stem, chapters, given, lacking)


def _readers(file: Path, given: Mapping[str, Any]) -> list[str]:
    rows: dict[str, Any] = {
        name: given.get(name) for name in ("where", "count_column", "id_column")
    }
    with suppress(*[] if "columns" in given else [InputError]):
        return list(read_readings(file, given.get("columns"), given.get("file_options"), **rows)[0])
    return []


def _read(file: Path, given: Mapping[str, Any], has_readings: bool) -> Sample:
    """Read every kind of column, or report together the doubts about age and about maturity."""
    how: dict[str, Any] = {
        name: given.get(name) for name in ("where", "class_width", "aged_by_length")
    }
    how |= {"options": given.get("file_options")}
    how |= {name: given.get(f"{name}_values") for name in ("immature", "mature")}

    def read(*kinds: str) -> Sample:
        kinds = ("length", "weight", "sex", "group", "count", "id", *kinds)
        return read_sample(file, {kind: given.get(f"{kind}_column") for kind in kinds}, **how)

    try:
        return read("age", "maturity")
    except InputError as error:
        doubts = [str(error)]
    try:
        rest = read("maturity")
        if has_readings and not rest.has("length") and "age_column" not in given:
            return rest  # a table of readings alone, in which no column is the age
    except InputError as error:
        doubts.append(str(error))
    raise InputError("\n".join([*dict.fromkeys(doubts), "Set options with -p NAME VALUE."]))


def book_files(file: Path, plan: Plan) -> dict[str, bytes]:
    """Return the table, the settings, the contents and the chapters of the book, by path."""
    root, place = shipped_root(), f"fish/{file.name}"
    settings = {"version": BOOK_VERSION, "shared": {"data_file": place, **plan.options}}
    chapters = [{"file": f"notebooks/{name}"} for name in plan.chapters]
    parts = [{"caption": "The fish", "numbered": 1, "chapters": chapters}]
    parts.append({"caption": "Sources", "chapters": [{"file": "book/references"}]})
    texts = {
        BOOK_FILE: _NOTE + _as_yaml(settings | {"parameters": {}}),
        "_toc.yml": _as_yaml({"format": "jb-book", "root": "book/index", "parts": parts}),
    }
    for name in ("_table", *plan.chapters):
        template = (root / TEMPLATES / f"{name}.jinja").read_text(encoding="utf-8")
        unused = r"(?s)\{% block report_\w+ %\}.*?\{% endblock %\}"
        texts[f"{TEMPLATES}/{name}.jinja"] = re.sub(unused, "", template)
    for name in plan.chapters:
        texts[f"notebooks/{name}.ipynb"] = _without_the_report(root / "notebooks" / f"{name}.ipynb")
    return {place: file.read_bytes()} | {path: text.encode() for path, text in texts.items()}


def _as_yaml(content: Any) -> str:
    return yaml.safe_dump(content, sort_keys=False, allow_unicode=True)


def _without_the_report(path: Path) -> str:
    """Return a notebook without its sections on the published sources, named ``report_*``."""
    notebook = json.loads(path.read_bytes())
    cells = notebook["cells"]
    for name in re.findall(r'page\.section\("(report_\w+)"', "\n".join(map(text_of, cells))):
        if place := find_section(cells, name):
            del cells[place[0] : place[2]]
    return json.dumps(notebook, indent=1, ensure_ascii=False)
