"""A chapter's template: the words for what its notebook finds.

Whatever a template inserts is escaped, so users' text stays text. Only ``| safe`` is not.
"""

import calendar
import math
import numbers
import re
from collections.abc import Callable, Iterable, Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any

import jinja2
import jinja2.ext
from markupsafe import Markup

from croaker_core.errors import InputError, suggest
from croaker_core.io.bundled import shipped_root
from croaker_core.publish.book import TEMPLATES
from croaker_core.publish.text import MISSING, amount, chance, esc, join_words, number, p_value

_PLAIN_NUMBER = re.compile(r"[-+]?\d([\d,.]*\d)?%?")
_PLACE, _LINE_END = "\x00", "\x01"

Action = Callable[[], None]


def _is_missing(value: Any) -> bool:
    return value is None or isinstance(value, numbers.Real) and not math.isfinite(value)


def _formatted(value: Any, spec: str) -> str:
    if _is_missing(value):
        return MISSING
    text = format(value, spec)
    return text.lstrip("-+") if re.fullmatch(r"[-+][0.]+%?", text) else text


def _finalise(value: Any) -> Markup:
    if isinstance(value, Markup):
        return value
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral) or value is None:
        value = _formatted(value, "g")
    text = str(value)
    if _PLAIN_NUMBER.fullmatch(text):  # left alone, so that it can stand inside maths
        return Markup(text)
    before, after = (" " * (edge.isspace()) for edge in (text[:1], text.strip() and text[-1]))
    return Markup(f"{before}{esc(text)}{after}")


def _words(items: Iterable[Any], conjunction: str = "and", most: int | None = None) -> Markup:
    shown = [_finalise(item) for item in items]
    if most is not None and len(shown) > most + 1:
        shown[most:] = [Markup(f"{len(shown) - most:,} more")]
    return Markup(join_words(shown, conjunction))


def _count(n: float, one: str, many: str | None = None) -> str:
    return f"{n:,.0f} {one if n == 1 else many or one + 's'}"


FILTERS: dict[str, Callable[..., Any]] = {
    "number": number,
    "amount": amount,
    "chance": chance,
    "rate": lambda value: _formatted(value, ".2f" if value >= 0.1 else ".3f"),
    "fixed": lambda value, places=2: _formatted(value, f",.{places}f"),
    "commas": lambda value: _formatted(value, ",.0f"),
    "percent": lambda value, places=0: _formatted(value, f",.{places}%"),
    "fmt": _formatted,
    "p_value": p_value,
    "words": _words,
    "count": _count,
    "join": lambda items, between="": Markup(between.join(map(_finalise, items))),
}


class _KeepLineEnds(jinja2.ext.Extension):
    """Jinja drops the line end after any tag. Prose that ends in a tag needs to keep it."""

    def preprocess(self, source: str, *_: Any, **__: Any) -> str:
        def mark(line: str) -> str:
            has_prose = re.sub(r"(\{%|^(?!.*\{%)).*?%\}", "", line).strip()
            return line + _LINE_END if has_prose and line.endswith("%}") else line

        return "\n".join(map(mark, source.splitlines()))


def _tidy(text: str) -> str:
    """Remove the marks of `_KeepLineEnds`, and the lines on which nothing else was written."""
    return re.sub(rf"(?m)^ *{_LINE_END}+\n|{_LINE_END}", "", text).strip()


@cache
def _environment(root: Path) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader([root / TEMPLATES, shipped_root() / TEMPLATES]),
        undefined=jinja2.StrictUndefined,
        extensions=[_KeepLineEnds],
        autoescape=True,
        # Asking for the context stops Jinja from escaping a constant before it is finalised.
        finalize=jinja2.pass_context(lambda _, value: _finalise(value)),
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(FILTERS)
    # For a table's column that is already headed P.
    environment.globals["short_p"] = lambda p: re.sub(r"P (= )?| ", "", p_value(p))
    environment.globals["number"] = number  # as a table's format
    environment.globals["digits"] = lambda n: partial(number, digits=n)
    environment.globals["month_name"] = list(calendar.month_name)
    environment.tests["missing"] = _is_missing
    return environment


class Wording:
    """The blocks of ``book/chapters/NAME.jinja``.

    `writers` maps the names that a template may ``{% call %}`` to functions, which take the
    call's text and then its arguments. ``text`` writes all the rest.
    """

    def __init__(self, name: str, root: Path, writers: Mapping[str, Callable[..., None]]) -> None:
        self.file, self.root, self.writers = f"{name}.jinja", root, writers

    def has(self, block: str) -> bool:
        """Return whether the template has a block."""
        return block in self._template().blocks

    def say(self, block: str, values: Mapping[str, Any]) -> None:
        """Fill a block with `values`, and write what it holds in order."""
        template, actions = self._template(), list[Action]()
        if block not in template.blocks:
            raise InputError(
                f"{TEMPLATES}/{self.file} has no block '{block}'. {suggest(block, template.blocks)}"
            )

        def defer(write: Callable[..., None], /, *given: Any, caller: Any, **options: Any) -> str:
            actions.append(partial(write, _tidy(str(caller())), *given, **options))
            return Markup(f"\n{_PLACE}{len(actions) - 1}{_PLACE}\n")

        show = {name: partial(defer, write) for name, write in self.writers.items()}
        context = template.new_context({**values, "show": show})
        filled = "".join(template.blocks[block](context))
        for position, part in enumerate(filled.split(_PLACE)):
            if position % 2:
                actions[int(part)]()
            elif text := _tidy(part):
                self.writers["text"](text)

    def _template(self) -> jinja2.Template:
        try:
            return _environment(self.root).get_template(self.file)
        except jinja2.TemplateNotFound:
            raise InputError(f"The template {TEMPLATES}/{self.file} is missing.") from None
        except jinja2.TemplateSyntaxError as error:
            raise InputError(f"{TEMPLATES}/{self.file}, line {error.lineno}: {error}") from None
