"""Tolerances for results whose inputs were printed rounded."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any


def half_digit(printed: str) -> float:
    """Half of the last digit of a printed number."""
    return 0.5 * 10.0 ** int(Decimal(printed.replace(",", "")).as_tuple().exponent)


def with_rounding(function: Callable[..., Any], **printed: str) -> tuple[Any, Any]:
    """Return `function` at the printed inputs, and how far their rounding could move it."""
    values = {name: float(text) for name, text in printed.items()}
    result = function(**values)
    moved = (function(**values | {k: values[k] + half_digit(text)}) for k, text in printed.items())
    return result, sum(abs(other - result) for other in moved)
