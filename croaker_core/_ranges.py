"""Range checks on the arguments of numerical functions."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from croaker_core.errors import InputError


def in_range(
    name: str,
    value: Any,
    *,
    above: float | None = None,
    at_least: float | None = None,
    at_most: float | None = None,
    missing: bool = False,
    whole: bool = False,
) -> NDArray[np.float64]:
    """Return `value` as a float array, or raise an error that names it and gives its range.

    NaN passes only with ``missing=True``. The first bad element of a pandas Series is named by its
    label, which for a table read from a file is its row.
    """
    try:
        array = np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numeric, not {str(value)[:60]!r}.") from None
    good = np.isfinite(array)
    limits = []
    for limit, test, words in (
        (above, np.greater, "above"),
        (at_least, np.greater_equal, "at least"),
        (at_most, np.less_equal, "at most"),
    ):
        if limit is not None:
            good &= test(array, limit)
            limits.append(f"{words} {limit:g}")
    if whole:
        good &= array == np.round(array)
    if missing:
        good |= np.isnan(array)
    if good.all():
        return array
    first = int(np.flatnonzero(~good)[0])
    bad = array.flat[first]
    where = ""
    if array.ndim == 1 and hasattr(value, "iloc"):
        where = f" in {value.index.name or 'row'} {value.index[first]}"
    elif array.ndim == 1:
        where = f" at position {first}"
    wanted = " ".join(
        ["a whole number" if whole else "a finite number", " and ".join(limits)]
    ).strip()
    found = "missing" if np.isnan(bad) else f"{bad:g}"
    raise InputError(f"{name} must be {wanted}, but is {found}{where}.")


def same_length(**columns: Any) -> None:
    """Raise an error unless the arguments are columns of one length."""
    for name, column in columns.items():
        if np.ndim(column) != 1:
            raise InputError(f"{name} must be one column of values.")
    if len({len(column) for column in columns.values()}) > 1:
        sizes = ", ".join(f"{name} has {len(column)}" for name, column in columns.items())
        raise InputError(f"These need the same number of values, but {sizes}.")


def row_labels(column: Any, chosen: Any, limit: int = 10) -> str:
    """Name the `chosen` elements of a column by their labels, as in "rows 3, 8 and 12 more"."""
    labels = np.asarray(column.index) if hasattr(column, "iloc") else np.arange(len(column))
    return list_rows(labels[np.asarray(chosen)], limit)


def list_rows(rows: Any, limit: int = 5) -> str:
    """Name the first few of some row numbers, as in "rows 3, 8 and 12 more"."""
    more = f" and {len(rows) - limit:,} more" if len(rows) > limit else ""
    return f"row{'s' if len(rows) > 1 else ''} {', '.join(map(str, rows[:limit]))}{more}"
