"""The object through which a notebook writes its page.

Each call displays Markdown or an image for JupyterLab and, beside it, a block of JSON from which
the report and the site are made.
"""

import base64
import inspect
import io
import json
import math
import os
import re
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.core.getipython import get_ipython
from IPython.display import display
from matplotlib.figure import Figure

from croaker_core.errors import CroakerWarning, InputError
from croaker_core.io.bundled import book_root
from croaker_core.plots.style import use_style
from croaker_core.publish import citations
from croaker_core.publish.book import from_root, load_source, shared_parameters
from croaker_core.publish.explorer import explorer_spec, explorer_still
from croaker_core.publish.markup import (
    BLOCK_MIME,
    KIND_NAMES,
    STATIC,
    explorer_data,
    is_name,
    pipe_table,
    resolve,
)
from croaker_core.publish.parameters import Parameter, check_needs, check_values, read_declarations
from croaker_core.publish.sections import Skipper, find_section, text_of
from croaker_core.publish.tables import Format, tabulate
from croaker_core.publish.text import esc
from croaker_core.publish.wording import Wording

__all__ = ["Chapter"]

_DPI = 150
_PNG: dict[str, Any] = {"metadata": {"Software": None}, "pil_kwargs": {"compress_level": 3}}


class Chapter:
    """A chapter's page, written as its notebook runs.

    Creating it checks the notebook's parameters, sets the figure style, and has the library's
    warnings shown as notes. A notebook calls `say`, `section` and `results`; the other methods are
    what its template calls. Their text is Markdown with ``$maths$``, ``[@citations]`` and
    ``@fig-name``, ``@tbl-name`` and ``@eq-name`` references. If you call them yourself, pass users'
    text through `esc`.

    Parameters
    ----------
    name : str
        The notebook's name, without ``.ipynb``.
    namespace : dict
        The notebook's ``globals()``.

    Attributes
    ----------
    changed : dict
        The parameters that differ from their defaults.
    given : dict
        Those, and any that were set to their default.
    """

    def __init__(self, name: str, namespace: dict[str, Any]) -> None:
        self.name, self._namespace = name, namespace
        self._wording = Wording(name, book_root(), self._writers())
        self._skipper = Skipper()
        self._linker = _NotebookLinker(book_root())
        self._warned: set[str] = set()
        self._hook_into_notebook()
        declared, injected = _declarations(name, namespace)
        values = {key: namespace[key] for key in [*declared, *injected] if key in namespace}
        unset = {key for key, item in declared.items() if _same(values.get(key), item.default)}
        values |= {
            key: from_root(declared[key], declared[key].default, book_root()) for key in unset
        }
        # Opened in JupyterLab, a notebook of a book about one table still takes the book's options.
        shared = shared_parameters(declared, book_root())
        shared = {key: shared[key] for key in shared if key in unset and key not in injected}
        unset, injected = unset - shared.keys(), [*injected, *shared]
        values = check_values(name, declared, values | shared)
        check_needs(declared, values)
        namespace.update(values)
        self.changed = {
            key: value
            for key, value in values.items()
            if key not in unset and value != declared[key].default
        }
        self.given = {key: values[key] for key in injected if key in values} | self.changed
        use_style()
        # Beside a user's file, a value that equals the default may replace an estimate.
        has_file = "data_file" in self.changed
        self._show("start", "", changed=self.given if has_file else self.changed)

    def say(self, block: str, /, **values: Any) -> None:
        """Write a block of the chapter's template, which sees the notebook's names and `values`."""
        self._wording.say(block, {**self._namespace, **values})

    def section(self, name: str, *, when: object) -> None:
        """Mark the section under the last heading as one that applies only `when` something holds.

        Give this call a cell of its own. If `when` is false, the section's later cells are not run.
        The template's block ``without_NAME`` then says why, or, if there is none, the page leaves
        the whole section out.
        """
        self._skipper.sections.pop(name, None)
        if when:
            return
        cells = json.loads(load_source(self.name).path.read_bytes())["cells"]
        if place := find_section(cells, name):
            self._skipper.sections[name] = set(map(text_of, cells[place[1] + 1 : place[2]]))
        explained = self._wording.has(f"without_{name}")
        shown = "" if explained else "*This section does not apply here, so its cells do nothing.*"
        self._show("skip", shown, name=name, whole=not explained)
        if explained:
            self.say(f"without_{name}")

    def title(self, text: str) -> None:
        """Replace the title in the notebook's first cell."""
        self._show("title", f"# {text}", text=text)

    def text(self, text: str) -> None:
        """Write prose, which may hold headings."""
        text = _dedent(text)
        self._show("text", text, text=text)

    def learn(self, *points: str) -> None:
        """Open the chapter with what the reader will learn."""
        lines = (f"- {' '.join(point.split())}" for point in points)
        self._box("learn", "What you will learn", "\n".join(lines))

    def answer(self, text: str) -> None:
        """Give the chapter's finding, which the book's front page quotes."""
        self._box("answer", "The answer", text)

    def note(self, text: str, title: str = "Note", *, top: bool = False) -> None:
        """Set a remark apart; with `top`, just under the answer."""
        self._box("note", title, text, top=top)

    def warning(self, text: str, title: str = "Caution", *, top: bool = False) -> None:
        """Set a caveat apart; with `top`, just under the answer."""
        self._box("warning", title, text, top=top)

    def needs(self, what: str) -> None:
        """Say in one line what a section needs that these data lack."""
        self.text(f"*This section needs {' '.join(what.split()).rstrip('.')}.*")

    def figure(self, figure: Figure, name: str, caption: str, *, alt: str) -> None:
        """Show a numbered figure with its caption and alternative text, and close it."""
        self._figure(figure, name, caption, alt)

    def table(
        self,
        table: pd.DataFrame | pd.Series,
        name: str,
        caption: str,
        *,
        formats: Mapping[Any, Format] | Format | None = None,
        headers: Mapping[Any, str] | None = None,
        markdown: bool = False,
        max_rows: int = 40,
    ) -> None:
        """Show a numbered table. All of it is exported as CSV, at full precision.

        `formats` maps columns to format specifications or functions, or is one for all floats.
        `headers` maps columns to Markdown. Cells are plain text unless `markdown` is true.
        """
        cells = tabulate(table, formats, headers, markdown, max_rows)
        caption = " ".join(caption.split())
        if cells["n_rows"] > max_rows:
            caption += f" The first {max_rows} of {cells['n_rows']:,} rows; the CSV file has all."
        shown = pipe_table(cells["header"], cells["rows"], cells["right"])
        heading = f"**{self._label('tbl', name)}.** {caption}"
        self._show("table", f"{heading}\n\n{shown}", name=name, caption=caption, **cells)

    def explorer(
        self,
        lines: pd.DataFrame,
        name: str,
        caption: str,
        *,
        alt: str,
        x: str,
        y: str,
        sliders: Mapping[str, float],
        color: str | None = None,
        labels: Mapping[str, str] | None = None,
        points: pd.DataFrame | None = None,
        readout: pd.DataFrame | None = None,
    ) -> None:
        """Show a numbered figure with sliders, which needs no server.

        `lines` holds `y` against `x`, a line for each value of `color`, for each combination of
        the columns in `sliders`, which maps them to their starting values. `points` holds markers
        (`x`, `y`, optionally ``label``) and `readout` values to print; both follow whichever
        slider columns they have. `labels` maps columns to plain text.
        """
        spec = explorer_spec(lines, x, y, sliders, color, labels or {}, points, readout)
        self._figure(explorer_still(spec), name, caption, alt, spec)

    @contextmanager
    def exercise(self, question: str) -> Iterator[None]:
        """Set an exercise. The body of the ``with`` block is its folded solution."""
        question = _dedent(question)
        shown = f"**Exercise.** {question}\n\n**Solution.**"
        self._show("exercise", shown, text=question)
        yield
        self._show("end", "")

    def results(self, values: Mapping[str, Any] | None = None, /, **more: Any) -> None:
        """Add to ``results.json``. NaN and infinity become null."""
        self._show("results", "", values=strict_json({**(values or {}), **more}))

    def _writers(self) -> dict[str, Callable[..., None]]:
        """What a template can call. Each takes the text inside the call first."""

        def figure(caption: str, name: str, *, alt: str, figure: Figure | None = None) -> None:
            self.figure(figure or plt.gcf(), name, caption, alt=alt)

        def captioned(method: Callable[..., None]) -> Callable[..., None]:
            return lambda caption, data, name, **options: method(data, name, caption, **options)

        plain = (self.text, self.title, self.answer, self.note, self.warning, self.needs)
        return {
            **{method.__name__: method for method in plain},
            "figure": figure,
            "table": captioned(self.table),
            "explorer": captioned(self.explorer),
        }

    def _label(self, kind: str, name: str) -> str:
        if not is_name(name):
            raise ValueError(f"'{name}' must be lower-case letters, digits, '-' and '_'")
        return self._linker.refer(kind, name)

    def _figure(self, figure: Figure, name: str, caption: str, alt: str, spec: Any = None) -> None:
        label, caption, alt = self._label("fig", name), _line(caption), _line(alt)
        width = round(figure.get_figwidth() * 100)
        block = {"kind": "figure", "name": name, "caption": caption, "alt": alt, "width": width}
        bundle = {
            "image/png": base64.b64encode(_as_png(figure)).decode(),
            "text/plain": alt,
            BLOCK_MIME: {**block, "explorer": spec},
        }
        if spec:
            element = f"explorer-{self.name}-{name}"
            bundle["text/html"] = (
                f"<style>{(STATIC / 'explorer.css').read_text('utf-8')}</style>"
                f"<div id='{element}'></div>"
                f"{explorer_data(element, alt, spec)}"
                f"<script>{(STATIC / 'explorer.js').read_text('utf-8')}</script>"
            )
        display(bundle, raw=True, metadata={"image/png": {"width": width}})
        self._show("echo", f"**{label}.** {caption}")

    def _box(self, style: str, title: str, text: str, top: bool = False) -> None:
        text = _dedent(text)
        quoted = "\n".join(f"> {line}" for line in f"**{title}**\n\n{text}".splitlines())
        self._show("box", quoted, style=style, title=title, text=text, top=top)

    def _show(self, kind: str, shown: str, /, **content: Any) -> None:
        bundle = {"text/markdown": resolve(shown, self._linker)} if shown else {}
        display({**bundle, BLOCK_MIME: {"kind": kind, **content}}, raw=True)

    def _hook_into_notebook(self) -> None:
        warnings.showwarning = self._show_warning
        warnings.filterwarnings("always", category=CroakerWarning)
        np.set_printoptions(legacy="1.25")  # 0.25, and not np.float64(0.25)
        shell = get_ipython()
        if shell:
            kept = [t for t in shell.input_transformers_cleanup if not isinstance(t, Skipper)]
            shell.input_transformers_cleanup[:] = [self._skipper, *kept]
        if shell and _report_input_error not in shell.events.callbacks["post_run_cell"]:
            shell.events.register("post_run_cell", _report_input_error)

    def _show_warning(
        self, message: Any, category: type[Warning], filename: str, lineno: int, *_: Any, **__: Any
    ) -> None:
        if not issubclass(category, CroakerWarning):
            sys.stderr.write(warnings.formatwarning(message, category, filename, lineno))
        elif str(message) not in self._warned:
            self._warned.add(str(message))
            self.warning("\n\n".join(esc(line) for line in str(message).splitlines()))


class _NotebookLinker:
    """References as JupyterLab can show them: numbered in the order of their first mention."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self.numbers: dict[str, dict[str, int]] = {"fig": {}, "tbl": {}}

    def cite(self, keys: list[str], where: str | None, in_text: bool) -> str:
        return citations.cite(keys, where, in_text, self.root)

    def refer(self, kind: str, name: str) -> str:
        if kind == "eq":
            return f"Equation (eq-{name})"
        numbers = self.numbers[kind]
        return f"{KIND_NAMES[kind]} {numbers.setdefault(name, len(numbers) + 1)}"

    def link(self, words: str, target: str) -> str:
        return f"[{words}]({target}.{'md' if '/' in target else 'ipynb'})"

    def equation(self, latex: str, name: str | None) -> str:
        return f"$$\n{latex}\n$$" + (f" (eq-{name})" if name else "")


def _as_png(figure: Figure) -> bytes:
    """Draw a figure and close it. Long names widen it, where they would cut its legend off."""
    image = io.BytesIO()
    wide = any(legend.get_window_extent().width > figure.bbox.width for legend in figure.legends)
    margins = "tight" if wide else None
    if engine := figure.get_layout_engine():  # left to savefig, the layout costs a second drawing
        figure.set_dpi(_DPI)
        engine.execute(figure)
        with plt.rc_context({"figure.constrained_layout.use": False}):
            figure.set_layout_engine(None)
    figure.savefig(image, format="png", dpi=_DPI, bbox_inches=margins, **_PNG)
    plt.close(figure)
    return image.getvalue()


def _report_input_error(result: Any) -> None:
    if isinstance(getattr(result, "error_in_exec", None), InputError):
        display({BLOCK_MIME: {"kind": "input_error", "text": str(result.error_in_exec)}}, raw=True)


def _declarations(name: str, namespace: dict[str, Any]) -> tuple[dict[str, Parameter], list[str]]:
    """Return the declared parameters, and the names that papermill injected after them."""
    injected: list[str] = []
    for cell in reversed(namespace.get("_ih", [])[:-1]):
        if cell.startswith("# Parameters\n"):
            injected = injected or re.findall(r"^(\w+) = ", cell, re.MULTILINE)
            continue
        try:
            if declared := read_declarations(cell):
                return declared, injected
        except (InputError, SyntaxError):
            continue
    return load_source(name).parameters, injected


def _same(value: Any, default: Any) -> bool:
    return type(value) is type(default) and value == default


def _line(text: str) -> str:
    return " ".join(text.split())


def _dedent(text: str) -> str:
    """Remove the indentation of a triple-quoted string, though inserted lines may have none."""
    if not text.startswith("\n"):
        return inspect.cleandoc(text)
    lines = text.strip("\n").splitlines() or [""]
    margin = len(lines[0]) - len(lines[0].lstrip(" "))
    return "\n".join(line.removeprefix(" " * margin) for line in lines).strip()


def strict_json(value: Any) -> Any:
    """Return `value` in JSON's own types, with None for NaN and infinity."""
    if isinstance(value, pd.DataFrame):
        value = value.to_dict("records")
    elif hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): strict_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [strict_json(item) for item in value]
    if value is pd.NA or isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if value is None or isinstance(value, str | int | float):
        return value
    raise TypeError(f"results.json cannot hold a {type(value).__name__}")
