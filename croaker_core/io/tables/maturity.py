"""Which of a table's maturity words and codes mean mature."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from croaker_core.errors import InputError
from croaker_core.io.tables.cells import MISSING_CODES
from croaker_core.io.tables.table import Table
from croaker_core.life_history.estimates import Floats

Codes = Sequence[str | int] | None

UNKNOWN = re.compile(
    r"|u|x|nd|none|unk|unkn|unknown|und|undet|undetermined|undefined|unsexed|unstaged|unsure"
    r"|uncertain|unclear|unclassified|unidentified|unrecorded|ind|indet|indeterminate|missing"
    r"|no data|not (examined|determined|recorded|staged|sexed|known|checked|available|assessed)"
)
_PLAIN = dict.fromkeys(
    ["1", "yes", "y", "true", "t", "m", "mat", "adult", "mature"], 1.0
) | dict.fromkeys(
    ["0", "no", "n", "false", "f", "i", "im", "imm", "immat", "juvenile", "juv", "j", "immature"],
    0.0,
)
_MATURE = re.compile(
    r"\b(developing|developed|maturing|ripe|ripening|gravid|hydrated|running|spawning|spent"
    r"|regressing|regenerating|recovering|resting|mature)\b"
)
_IMMATURE = re.compile(r"\b(immature|virgin|yoy|juvenile|(not|not yet|non|un|never) ?matured?)\b")
_QUALIFIED = re.compile(r"\b(not|non|no|never|un|sub|or|possibly|probably)\b|\w+ mature\b")
_STILL_MATURE = re.compile(r"(sexually|fully|\d+|[ivx]+) mature")
_STAGE = re.compile(r"[2-8][a-d]?|i{2,3}|iv|vi{0,3}")
_FEW = 0.02


def _word(label: object) -> str:
    text = {True: "true", False: "false"}[label] if isinstance(label, bool) else str(label)
    return re.sub(r"(?<=\d)[.,]0+$|\.$", "", text.casefold().strip())


def _meaning(word: str) -> float:
    """1 for mature, 0 for immature, and NaN for a word that does not plainly say."""
    spaced = " ".join(re.sub(r"[\W_]", " ", word).split())
    if word in _PLAIN or "?" in word:
        return _PLAIN.get(word, np.nan)
    if _IMMATURE.search(spaced):
        rest = _IMMATURE.sub("", spaced)
        return np.nan if re.search(r"\b(mature|not|non|or)\b", rest) else 0.0
    qualified = _QUALIFIED.search(_STILL_MATURE.sub("mature", spaced))
    return 1.0 if _MATURE.search(spaced) and not qualified else np.nan


def read_maturity(
    table: Table, header: str, immature: Codes = None, mature: Codes = None
) -> Floats:
    """Return 1 for mature, 0 for immature and NaN for unknown, or refuse codes that do not say.

    With `immature` alone, every other code but an unknown is mature. With `mature` too, codes in
    neither list are unknown.
    """
    codes, labels = pd.factorize(table.text(header))
    if len(labels) > 1000:
        raise InputError(f"{table.name}, column '{header}' does not hold maturity codes.")
    words = [_word(label) for label in labels]
    unknown = np.array([bool(UNKNOWN.fullmatch(w)) or w.endswith("?") for w in words], dtype=bool)
    if immature is None and mature is None:
        states = np.array([_meaning(word) for word in words])
        _refuse_unclear(table, header, labels, codes, np.isnan(states) & ~unknown)
    else:
        young, grown = ({_word(code) for code in listed or ()} for listed in (immature, mature))
        if both := sorted(young & grown):
            raise InputError(f"'{both[0]}' is in both immature_values and mature_values.")
        if absent := sorted((young | grown) - set(words)):
            table.notes.append(f"No fish has the maturity code {', '.join(absent)}.")
        is_young, is_grown = np.isin(words, list(young)), np.isin(words, list(grown))
        is_code = np.isin(words, [f"{code:g}" for code in MISSING_CODES]) & ~is_young & ~is_grown
        if not (young and grown):
            why = "may be a code for unknown. If so, list it in the file option 'missing'."
            table.reject(is_code[codes], why, header)
        rest = np.nan if young and grown else 1.0 if young else 0.0
        states = np.select([is_young, is_grown, unknown], [0.0, 1.0, np.nan], rest)
    for state, name in ((0, "immature"), (1, "mature")):
        stages = sorted({f"'{label[:30]}'" for label in labels[states == state]})
        if stages:
            table.notes.append(f"These were counted as {name}: {', '.join(stages[:12])}.")
    if immature is None and set(words) - set(_PLAIN) - set(np.array(words)[np.isnan(states)]):
        table.notes.append("To change that, list the immature stages in immature_values.")
    return states[codes]


def _refuse_unclear(
    table: Table, header: str, labels: np.ndarray, codes: np.ndarray, unclear: np.ndarray
) -> None:
    """A stray word or two can be left out. More, and the rest of the fish would mislead."""
    words = [_word(label) for label in labels]
    if sum(bool(re.fullmatch(r"0?[.,]\d+", word)) for word in words) > 1:
        raise InputError(
            f"{table.name}, column '{header}' holds shares, and a curve needs numbers of fish. Add "
            "the number examined in each class, and name it in count_column."
        )
    on_scale = np.array([bool(_STAGE.fullmatch(word)) for word in words], dtype=bool)
    if on_scale.any() and (on_scale[codes].mean() > _FEW or "0" not in words):
        table.reject(
            on_scale[codes] & (np.cumsum(on_scale[codes]) == 1),
            "is a stage on a scale, and the file does not say which stages are mature. List the "
            "immature ones in immature_values, as in [1], or recode the column as 0 and 1.",
            header,
        )
    if unclear[codes].sum() > _FEW * np.count_nonzero(labels[codes]):
        listed = ", ".join(f"'{label[:30]}'" for label in sorted(labels[unclear])[:12])
        young = [label for label in sorted(labels) if _meaning(_word(label)) == 0][:6]
        example = f", as in [{', '.join(young)}]" if young else ""
        raise InputError(
            f"{table.name}, column '{header}': it is not known whether {listed} "
            f"{'means' if unclear.sum() == 1 else 'mean'} mature. List the immature codes in "
            f"immature_values{example}, and the others then count as mature. List a code for "
            "unknown in the file option 'missing'."
        )
