"""Numbers, lists and users' own text, made ready for a chapter's prose."""

import math
import re
from collections.abc import Iterable
from typing import SupportsFloat

__all__ = ["esc", "join_words", "number", "p_value"]

MISSING = "–"

_ACTIVE = re.compile(r"""[!"#$%&*+:<=>@\[\\\]^_`{|}~]|^[-(]""")
_LIST_MARKER = re.compile(r"^(\d+)([.)])(?= |$)")


def esc(text: object) -> str:
    """Return Markdown that shows `text` as written, whatever markup it holds."""
    line = " ".join(re.sub(r"[\x00-\x1f\x7f]", " ", str(text)).split())
    line = _ACTIVE.sub(lambda found: f"&#{ord(found[0])};", line)
    return _LIST_MARKER.sub(lambda found: f"{found[1]}&#{ord(found[2])};", line)


def unescape(markdown: str) -> str:
    """Undo `esc`."""
    return re.sub(r"&#(\d{2,3});", lambda found: chr(int(found[1])), markdown)


def join_words(words: Iterable[object], conjunction: str = "and") -> str:
    """Join words as a sentence does: ``a, b and c``."""
    items = [str(word) for word in words]
    if len(items) < 2:
        return "".join(items)
    return f"{', '.join(items[:-1])} {conjunction} {items[-1]}"


def number(value: SupportsFloat | None, digits: int = 3) -> str:
    """Write a number to `digits` significant figures, or a dash if it is missing."""
    if value is None or not math.isfinite(value):
        return MISSING
    scientific = f"{float(value):.{digits - 1}e}"
    rounded, exponent = float(scientific), int(scientific.split("e")[1])
    if rounded == 0:
        return "0"
    if not -5 < exponent < 13:
        power = str(exponent).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
        return f"{scientific.split('e')[0]} × 10{power}"
    return f"{rounded:,.{max(digits - 1 - exponent, 0)}f}"


def amount(value: float) -> str:
    """Write a biomass in full, and any other number to three figures."""
    return f"{value:,.0f}" if 1000 <= value < 1e6 else number(value)


def chance(share: float) -> str:
    """Write a share of random draws, never as a certainty."""
    if math.isnan(share):
        return number(share)
    return "<1%" if share < 0.01 else ">99%" if share > 0.99 else f"{share:.0%}"


def p_value(p: float | None) -> str:
    """Write a P value as ``P = 0.059`` or ``P < 0.001``."""
    if p is None or math.isnan(p):
        return "no P value"
    return "P < 0.001" if p < 0.001 else f"P = {p:.3f}"
