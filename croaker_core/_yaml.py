"""The one reader of YAML: parameter files, values typed after ``-p``, stocks and sidecars.

PyYAML parses, and this module says what a bare word means. PyYAML's own rules (YAML 1.1) read
``015`` as 13, ``1:30`` as 90 and ``NO`` as false, and let a repeated key replace the first. Here
numbers are decimal, keys are text, ``yes`` and ``no`` are words, and a repeated key is refused.
"""

import re
from collections.abc import Iterator
from typing import Any, Literal

import yaml

from croaker_core.errors import InputError

Dialect = Literal["values", "schema", "text", "jupyter-book"]

MAX_VALUES = 1_000_000
MAX_DEPTH = 50

_WHOLE = re.compile(r"[-+]?[0-9][0-9_]{0,300}")
_REAL = re.compile(r"[-+]?([0-9][0-9_]*(\.[0-9_]*)?|\.[0-9][0-9_]*)([eE][-+]?[0-9]+)?")
_NOT_FINITE = re.compile(r"[-+]?\.inf|\.nan", re.IGNORECASE)
_TAG = "tag:yaml.org,2002:"
_SWITCHES = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class YamlError(InputError):
    """Text that is not YAML, or that gives a key twice."""

    def __init__(self, problem: str, line: int | None = None) -> None:
        super().__init__(problem, line)
        self.problem, self.line = problem, line

    def __str__(self) -> str:
        return self.problem

    def within(self, file: object) -> InputError:
        """Return the error with the file's name and the mend."""
        place = f"{file}, line {self.line}" if self.line else file
        return InputError(f"{place}: {self.problem}.")


class Spelt:
    """A number such as ``010`` or ``1.10`` that may be a name, and so prints as it was written."""

    text: str

    def __str__(self) -> str:
        return self.text


class _SpeltInt(Spelt, int):
    pass


class _SpeltFloat(Spelt, float):
    pass


def switch(word: object) -> bool | None:
    """Return what ``yes``, ``no``, ``on``, ``off``, ``true`` or ``false`` means, or else None."""
    return _SWITCHES.get(str(word).lower())


def load(text: str | bytes, dialect: Dialect = "values") -> Any:
    """Read one YAML document, or raise `YamlError`.

    Parameters
    ----------
    dialect : str
        Which bare words are not text. ``values``: numbers, null, true and false. ``schema``:
        numbers and null, for a reader that knows which keys are switches. ``text``: none.
        ``jupyter-book``: also yes, no, on and off, as that program reads its own files.
    """
    try:
        events = iter(yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader)))
        reader = _Reader(events, dialect)
        documents = [
            reader.value(next(events), 0) for e in events if isinstance(e, yaml.DocumentStartEvent)
        ]
    except yaml.MarkedYAMLError as error:
        raise YamlError(
            f"this is not valid YAML ({error.problem}). Check that line and the one before it; "
            "indent with spaces, not tabs",
            error.problem_mark.line + 1 if error.problem_mark else None,
        ) from None
    except (yaml.YAMLError, UnicodeError):
        raise YamlError("this is not valid YAML. Save it as UTF-8 text") from None
    if len(documents) > 1:
        raise YamlError("a line of --- starts a second document. Remove it")
    return documents[0] if documents else None


def _scalar(text: str, dialect: Dialect) -> Any:
    if dialect == "text":
        return text
    if text in ("", "~", "null", "Null", "NULL"):
        return None
    if switch(text) is not None:
        is_switch = dialect == "jupyter-book" or dialect == "values" and len(text) > 3
        return switch(text) if is_switch else text
    if _NOT_FINITE.fullmatch(text):
        return float(text.replace(".", ""))
    if not _REAL.fullmatch(text):
        return text
    kind, spelt = (int, _SpeltInt) if _WHOLE.fullmatch(text) else (float, _SpeltFloat)
    number = kind(text.replace("_", ""))
    if str(number) == text or dialect == "jupyter-book":
        return number
    kept = spelt(number)
    kept.text = text
    return kept


class _Reader:
    """Builds values from the parser's events, counting those that an alias repeats."""

    def __init__(self, events: Iterator[Any], dialect: Dialect) -> None:
        self.events, self.dialect, self.size = events, dialect, 0
        self.anchors: dict[str, tuple[Any, int]] = {}

    def value(self, event: Any, depth: int) -> Any:
        line, before = event.start_mark.line + 1, self.size
        if self.size > MAX_VALUES or depth > MAX_DEPTH:
            limits = f"{MAX_VALUES:,} values or {MAX_DEPTH} levels"
            raise YamlError(f"this is over the limit of {limits}", line)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise YamlError(f"no &{event.anchor} comes before *{event.anchor}", line)
            value, size = self.anchors[event.anchor]
            self.size += size
            return value
        self.size += 1
        tag = (event.tag or "").removeprefix(_TAG)
        if tag not in ("", "str", "int", "float", "bool", "null", "seq", "map"):
            raise YamlError(f"the tag '{tag}' is not read. Remove it", line)
        if isinstance(event, yaml.ScalarEvent):
            is_text = tag == "str" or event.style and not tag
            value = event.value if is_text else _scalar(event.value, self.dialect)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self.value(item, depth + 1) for item in self._until_end()]
        else:
            value = self._mapping(depth + 1)
        if event.anchor:
            self.anchors[event.anchor] = value, self.size - before
        return value

    def _until_end(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def _mapping(self, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for event in self._until_end():
            line, key = event.start_mark.line + 1, self.value(event, depth)
            if isinstance(key, list | dict):
                raise YamlError("a key must be a name, not a list or a block", line)
            key, value = str(getattr(event, "value", key)), self.value(next(self.events), depth)
            if key == "<<":
                blocks = value if isinstance(value, list) else [value]
                if not all(isinstance(block, dict) for block in blocks):
                    raise YamlError("<< must be followed by a block of keys and values", line)
                for block in reversed(blocks):
                    merged |= block
            elif key in own:
                raise YamlError(f"the key '{key}' is given twice. Remove one", line)
            else:
                own[key] = value
        return merged | own
