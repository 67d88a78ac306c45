"""The book's bibliography, for output that Sphinx does not write."""

import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

from croaker_core.errors import InputError
from croaker_core.publish.text import esc, join_words

_ITALIC = "\ue000"  # a private-use character, which `esc` leaves alone
_THESES = {"mastersthesis": "Master's thesis", "phdthesis": "Doctoral thesis"}


class Work(NamedTuple):
    """A cited work: its authors as they are cited, its year, and its entry as Markdown."""

    authors: str
    year: str
    entry: str


def bibliography_files(root: Path) -> list[Path]:
    """Return the book's BibTeX files."""
    return sorted((root / "book").rglob("*.bib"))


@cache
def _entries(root: Path) -> dict[str, str]:
    texts = (path.read_text(encoding="utf-8") for path in bibliography_files(root))
    entries = (entry for text in texts for entry in re.split(r"(?m)^(?=@)", text))
    return {found[1]: e for e in entries if (found := re.match(r"@\w+\s*\{\s*([^,\s]+)", e))}


@cache
def find_work(key: str, root: Path) -> Work | None:
    """Return the work with the citation key, or None."""
    from pybtex.database import parse_string
    from pybtex.database.input.bibtex import Parser
    from pybtex.exceptions import PybtexError
    from pybtex.richtext import Text

    def plain(latex: str) -> str:
        marked = re.sub(r"\\(?:emph|textit)\{(.*?)\}", rf"{{{_ITALIC}\1{_ITALIC}}}", latex)
        if re.search(r"[\\~`$%]|''|,,|---|[<>]|\s\s", marked):  # the decoder is slow to load
            marked = str(Text.from_latex(marked))
        else:
            marked = re.sub("[{}]", "", marked)
        return esc(marked.replace("--", "–")).replace(_ITALIC, "*")

    if key not in _entries(root):
        return None
    try:
        entry = parse_string(_entries(root)[key], Parser).entries[key]
    except PybtexError as error:
        raise InputError(f"The bibliography's entry '{key}' cannot be read: {error}") from None
    people = entry.persons.get("author") or entry.persons.get("editor") or []
    surnames = [plain(" ".join(p.prelast_names + p.last_names)) for p in people]
    initials = [
        " ".join(f"{plain(n)[:1]}." for n in p.first_names + p.middle_names) for p in people
    ]
    field = {"type": _THESES[entry.type]} if entry.type in _THESES else {}
    field |= {name.lower(): plain(value) for name, value in entry.fields.items()}
    series = " ".join(field[name] for name in ("type", "number") if name in field)
    volume = ": ".join(field[name] for name in ("volume", "pages") if name in field)
    places = [field.get(n) for n in ("journal", "booktitle", "publisher", "institution", "school")]
    where = ", ".join(filter(None, [*places, series if "type" in field else "", volume]))
    names = join_words(f"{s}, {i}" if i else s for s, i in zip(surnames, initials, strict=True))
    year = field.get("year", "")
    cited = f"{surnames[0]} et al." if len(surnames) > 2 else join_words(surnames)
    return Work(cited, year, f"{names} ({year}). {field.get('title', '')}. {where}.")


def cite(keys: list[str], where: str | None, in_text: bool, root: Path) -> str:
    """Write a citation as ``Author (year)`` or ``(Author year; Author year)``."""
    works = [find_work(key, root) or Work(key, "", "") for key in keys]
    if in_text:
        return f"{works[0].authors} ({works[0].year})"
    listed = "; ".join(f"{work.authors} {work.year}".strip() for work in works)
    return f"({listed}, {where})" if where else f"({listed})"
