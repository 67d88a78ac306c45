"""A DataFrame as cells to show and as CSV to download."""

import csv
import io
import numbers
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from croaker_core.publish.text import MISSING, esc, number, unescape

Format = str | Callable[[Any], str]

_NUMERIC = re.compile(r"[-+−]?[\d.,]*\d[\d.,]*([eE][-+]?\d+)?%?")


def tabulate(
    frame: pd.DataFrame | pd.Series,
    formats: Mapping[Any, Format] | Format | None,
    headers: Mapping[Any, str] | None,
    markdown: bool,
    max_rows: int,
) -> dict[str, Any]:
    """Return a table's header, alignment and rows as Markdown, and all of it as CSV."""
    table = frame.to_frame() if isinstance(frame, pd.Series) else frame
    if isinstance(table.columns, pd.MultiIndex):
        names = [" ".join(str(part) for part in name).strip() for name in table.columns]
        table = table.set_axis(names, axis=1)
    if any(table.index.names) or not pd.api.types.is_integer_dtype(table.index):
        names = [name or "" for name in table.index.names]
        table = table.rename_axis(names).reset_index(allow_duplicates=True)
    safe: Callable[[Any], str] = (lambda text: str(text).replace("\n", " ")) if markdown else esc
    columns, right = [], []
    for position, name in enumerate(table.columns):
        values = table.iloc[:max_rows, position].tolist()
        spec = formats.get(name) if isinstance(formats, Mapping) else None
        floats = None if isinstance(formats, Mapping) else formats
        cells = [_cell(value, spec, floats or _exact_format(values)) for value in values]
        right.append(all(c in (MISSING, "") or re.match(r"[-+−<>]? ?\.?\d", c) for c in cells))
        right[-1] = right[-1] and max(map(len, cells), default=0) < 26
        columns.append([safe(cell) for cell in cells])
    return {
        "header": [(headers or {}).get(name) or safe(name) for name in table.columns],
        "right": right,
        "rows": [list(row) for row in zip(*columns, strict=True)],
        "n_rows": len(table),
        "csv": _as_csv(table, markdown),
    }


def _missing(value: Any) -> bool:
    return pd.api.types.is_scalar(value) and bool(pd.isna(value))


def _exact_format(values: list[Any]) -> str | None:
    """Return the format that shows a column of short decimals in full, if it is one."""
    floats = [value for value in values if isinstance(value, float) and np.isfinite(value)]
    for places in range(5):
        exact = all(abs(value - round(value, places)) <= 1e-12 * abs(value) for value in floats)
        if exact and all(abs(value) * 10**places < 1e6 for value in floats):
            years = all(1800 <= value <= 2200 for value in floats)
            return f".{places}f" if years else f",.{places}f"
    return None


def _cell(value: Any, spec: Format | None, floats: Format | None) -> str:
    if _missing(value):
        return MISSING
    if callable(spec):
        return spec(value)
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not isinstance(value, numbers.Real):
        return str(value)
    if abs(value) == np.inf:
        return "∞" if float(value) > 0 else "−∞"
    if isinstance(value, numbers.Integral):
        return format(value, spec or "d")
    spec = spec or floats
    if spec is None:
        return f"{value:,.0f}" if abs(float(value)) >= 1000 else number(value)
    if callable(spec):
        return spec(value)
    text = format(value, spec.replace("d", ".0f"))
    return text[1:] if re.fullmatch(r"-[0.]+%?", text) else text


def defuse(text: str) -> str:
    """Return a CSV cell that a spreadsheet shows as text and does not evaluate."""
    formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return f"'{text}" if formula and not _NUMERIC.fullmatch(text.strip()) else text


def _as_csv(table: pd.DataFrame, markdown: bool) -> str:
    def field(value: Any) -> Any:
        if _missing(value):
            return ""
        if isinstance(value, numbers.Number):
            return value
        return defuse(unescape(str(value)) if markdown else str(value))

    out = io.StringIO()
    rows = [table.columns, *table.itertuples(index=False, name=None)]
    csv.writer(out).writerows([field(value) for value in row] for row in rows)
    return out.getvalue()
