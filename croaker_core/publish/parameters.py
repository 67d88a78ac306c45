"""A chapter's parameters: read from its `parameters` cell, and checked against it.

Each is declared as ``name: type = default`` under a comment such as
``# Natural mortality | unit: per year | range: (0, 5]``. ``needs: data_file`` marks one that means
nothing without another.
"""

import ast
import math
import numbers
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from croaker_core.errors import InputError, suggest

_RANGE = re.compile(r"([\[(])\s*([^,\s]+)\s*,\s*([^,\s]+)\s*([\])])")
_FIELDS = ("unit", "range", "choices", "path", "needs")
_WORDS = {"float": "a number", "int": "a whole number", "bool": "true or false", "str": "text"}


class Parameter(NamedTuple):
    """One declared parameter."""

    name: str
    type: str
    default: Any
    meaning: str
    unit: str = ""
    range: str = ""
    choices: tuple[str, ...] = ()
    path: tuple[str, ...] = ()
    needs: tuple[str, ...] = ()

    @property
    def allowed(self) -> str:
        """The range or the choices, in words."""
        if not self.range:
            return ", ".join(self.choices)
        left, low, high, right = _bounds(self.range)
        ends = []
        if math.isfinite(low):
            ends.append(f"{'above' if left == '(' else 'at least'} {low:,.12g}")
        if math.isfinite(high):
            ends.append(f"{'below' if right == ')' else 'at most'} {high:,.12g}")
        words = " and ".join(ends)
        return re.sub(r"(?<![\d,])([12]),(\d{3})(?![\d,])", r"\1\2", words)  # years

    def check(self, value: Any) -> Any:
        """Return the value as its declared type, or raise `InputError`."""
        kinds = _alternatives(self.type)
        try:
            value = _convert(value, kinds)
        except (ValueError, OverflowError):
            wanted = " or ".join(_describe(kind) for kind in kinds if kind != "None")
            raise InputError(
                f"Parameter {self.name} must be {wanted}, not {_show(value)}."
            ) from None
        if value == [] and self.default != []:
            raise InputError(f"Parameter {self.name} is an empty list. Fill it, or leave it out.")
        for item in _leaves(value):
            self._check_item(item)
        return value

    def files(self, value: Any) -> list[Path]:
        """Return the files and folders that a value of this parameter names."""
        texts = [item for item in _leaves(value) if isinstance(item, str)] if self.path else []
        return [Path(text) for text in texts if os.path.exists(text)]

    def _check_item(self, item: Any) -> None:
        if isinstance(item, str):
            if self.path and item not in self.choices:
                self._check_path(item)
            elif self.choices and item not in self.choices:
                raise InputError(
                    f"Parameter {self.name} cannot be {_show(item)}. {suggest(item, self.choices)}"
                )
        elif self.range and item is not None:
            left, low, high, right = _bounds(self.range)
            above = item > low if left == "(" else item >= low
            below = item < high if right == ")" else item <= high
            if not (above and below):
                unit = f" ({self.unit})" if self.unit else ""
                raise InputError(
                    f"Parameter {self.name} is {item:.12g}, outside its range {self.range}: "
                    f"it must be {self.allowed}{unit}."
                )

    def _check_path(self, text: str) -> None:
        if not text.strip():
            raise InputError(f"Parameter {self.name} is empty. Give a path, or leave it out.")
        found = "folder" if os.path.isdir(text) else "file" if os.path.exists(text) else "name"
        if found in self.path:
            return
        wanted = " or ".join(kind for kind in self.path if kind != "name")
        if found != "name":
            raise InputError(f"Parameter {self.name} must be a {wanted}, but {text} is a {found}.")
        folder, name = os.path.split(text)
        nearby = os.listdir(folder or ".") if os.path.isdir(folder or ".") else []
        hint = suggest(name, nearby)
        if not hint.startswith("Did"):
            hint = "A relative path starts from the folder where the command is typed."
        raise InputError(f"Parameter {self.name}: there is no {wanted} {text}. {hint}")


def read_declarations(source: str) -> dict[str, Parameter]:
    """Read the parameters that the source of a `parameters` cell declares."""
    lines, declared, previous_end = source.splitlines(), {}, 0
    for node in ast.parse(source).body:
        comments = [line.lstrip("# ") for line in lines[previous_end : node.lineno - 1]]
        previous_end = node.end_lineno or node.lineno
        if isinstance(node, ast.ImportFrom) and node.module == "typing":
            continue
        meaning, *fields = (part.strip() for part in " ".join(comments).split("|"))
        if not (isinstance(node, ast.AnnAssign) and node.value and meaning):
            raise InputError(
                f"Line {node.lineno} of the parameters cell must read `name: type = default`, "
                "under a comment that gives its meaning."
            )
        name = ast.unparse(node.target)
        extra: dict[str, Any] = {}
        for field in fields:
            key, _, text = (part.strip() for part in field.partition(":"))
            if key not in _FIELDS or (key == "range" and not _RANGE.fullmatch(text)):
                raise InputError(
                    f"The comment on parameter {name} has '{field}'. Write "
                    "`meaning | unit: ... | range: (0, 5] | choices: a, b | path: file, folder`."
                )
            extra[key] = text if key in ("unit", "range") else tuple(re.split(r",\s*", text))
        try:
            default = ast.literal_eval(node.value)
        except ValueError:
            raise InputError(f"The default of parameter {name} must be a plain value.") from None
        declared[name] = Parameter(name, _with_bars(node.annotation), default, meaning, **extra)
    return declared


def check_values(
    chapter: str, declared: Mapping[str, Parameter], values: Mapping[str, Any]
) -> dict[str, Any]:
    """Return the given values as their declared types. Report every bad one together."""
    checked, problems = {}, []
    for name, value in values.items():
        try:
            if name not in declared:
                raise InputError(f"{chapter} has no parameter '{name}'. {suggest(name, declared)}")
            checked[name] = declared[name].check(value)
        except InputError as error:
            problems.append(str(error))
    if problems:
        raise InputError("\n".join(problems))
    return checked


def check_needs(declared: Mapping[str, Parameter], values: Mapping[str, Any]) -> None:
    """Refuse a parameter that would be ignored, because the one that it needs has no value."""
    for name, parameter in declared.items():
        is_set = values.get(name, parameter.default) != parameter.default
        if is_set and parameter.needs and all(values.get(n) is None for n in parameter.needs):
            needed = " or ".join(parameter.needs)
            raise InputError(f"Parameter {name} applies to your own data: give {needed} too.")


def read_value(parameter: Parameter | None, text: str) -> Any:
    """Read a value typed on the command line as YAML. A name or a path stays as it was typed."""
    from croaker_core import _yaml

    kinds = set(_alternatives(parameter.type)) - {"None"} if parameter else set()
    if text.strip() in ("null", "~", "None"):
        return None
    if kinds == {"str"} and not text.startswith(("'", '"')):
        return text
    try:
        names_only = bool(kinds) and kinds <= {"str", "list[str]"}
        return _yaml.load(text, "text" if names_only else "values")
    except _yaml.YamlError as error:
        if parameter and "twice" in error.problem:
            raise error.within(f"Parameter {parameter.name}") from None
        return text


def _bounds(text: str) -> tuple[str, float, float, str]:
    found = _RANGE.fullmatch(text)
    assert found
    return found[1], float(found[2]), float(found[3]), found[4]


def _with_bars(node: ast.expr) -> str:
    """Write ``Optional[float]``, the only spelling that papermill reads, as ``float | None``."""
    if not isinstance(node, ast.Subscript):
        return ast.unparse(node)
    name = ast.unparse(node.value)
    parts = list(map(_with_bars, getattr(node.slice, "elts", [node.slice])))
    if name in ("Optional", "Union"):
        return " | ".join(parts + ["None"] * (name == "Optional"))
    return f"{name}[{', '.join(parts)}]"


def _alternatives(annotation: str) -> list[str]:
    node, kinds = ast.parse(annotation, mode="eval").body, []
    while isinstance(node, ast.BinOp):
        kinds.append(ast.unparse(node.right))
        node = node.left
    return [ast.unparse(node), *reversed(kinds)]


def _inner(kind: str) -> list[str]:
    """Return the types of a list's items or a mapping's values."""
    if "[" not in kind:
        return ["object"]
    inside = kind[kind.index("[") + 1 : -1]
    return _alternatives(inside.split(", ", 1)[1] if kind.startswith("dict") else inside)


def _describe(kind: str) -> str:
    if kind.startswith("list"):
        return f"a list such as {'[a, b]' if 'str' in kind else '[1, 2]'}"
    return "a mapping such as {name: 1}" if kind.startswith("dict") else _WORDS.get(kind, kind)


def _convert(value: Any, kinds: list[str]) -> Any:
    from croaker_core import _yaml

    if isinstance(value, _yaml.Spelt) and isinstance(value, int | float):
        # As written if it can be a name: the station 007, the column 1.10.
        is_code = "object" in kinds and re.match(r"0\d", value.text)
        value = value.text if is_code or "str" in kinds and "float" not in kinds else value + 0
    if "bool" in kinds and isinstance(value, str) and _yaml.switch(value) is not None:
        return _yaml.switch(value)
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if "object" in kinds and isinstance(value, str | int | float | None):
        return value
    if "object" in kinds:
        kinds = ["list", "dict"]
    if value is None and "None" in kinds or isinstance(value, bool) and "bool" in kinds:
        return value
    listed = next((kind for kind in kinds if kind.startswith("list")), None)
    mapped = next((kind for kind in kinds if kind.startswith("dict")), None)
    if isinstance(value, list | tuple) and listed:
        return [_convert(item, _inner(listed)) for item in value]
    if isinstance(value, dict) and mapped:
        key = int if mapped.startswith("dict[int") else str
        if len(set(map(key, value))) < len(value):
            raise ValueError
        return {key(name): _convert(item, _inner(mapped)) for name, item in value.items()}
    if isinstance(value, bool) or not isinstance(value, numbers.Real | str):
        raise ValueError
    if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", str(value).strip()):
        amount = float(value)
        if "int" in kinds and amount.is_integer():
            return value if isinstance(value, int) else int(amount)
        if "float" in kinds and math.isfinite(amount):
            return amount
    if "str" in kinds and (isinstance(value, str) or "float" not in kinds):
        return os.path.expanduser(str(value)) if str(value).startswith("~/") else str(value)
    if isinstance(value, str) and (listed and value[:1] == "[" or mapped and value[:1] == "{"):
        # Plain papermill passes a list or a mapping as its text.
        return _convert(_yaml.load(value), kinds)
    if listed:
        return [_convert(value, _inner(listed))]
    raise ValueError


def _leaves(value: Any) -> list[Any]:
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list):
        return [leaf for item in value for leaf in _leaves(item)]
    return [value]


def _show(value: Any) -> str:
    text = "null" if value is None else repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."
