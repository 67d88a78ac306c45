"""What a row of a table is: one fish, a count of fish, or one of several rows for a fish."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from croaker_core.errors import InputError
from croaker_core.io.tables.fish import Fish
from croaker_core.io.tables.header import squash, words_of
from croaker_core.io.tables.table import Table

_ID = re.compile(
    r"(fish|specimen|individual|indiv|ind|animal|tag|pit|pittag|sample|unique|envelope)"
    r"(id|no|num|number|nr|code|key|name)?|(otolith|oto|scale|record)(id|no|num|number)|u?id|id(no|fish)"
)
READER = re.compile(r"(age)?(reader|ager|analyst|observer|technician)(id|no|num|number|name|code)?")
REPEAT = re.compile(r"(read|reading|rep|replicate|trial|round)(id|no|num|number)?|structure|method")
_ANNULUS = re.compile(
    r"(ann|anu|annulus|ring|inc|increment)(no|num|number)?|(bc|prev|prv|back)age|agei"
)
_COUNT_WORDS = re.compile(
    r"n|nb|num|numbers?|counts?|cnt|freq\w*|qty|quantity|tally|total|individuals|inds|caught"
    r"|measured|anzahl|nombre|numero|antall?|aantal|cantidad|effectifs?|frecuencia|liczba"
)
_PLAINLY_COUNTS = re.compile(
    r"(n|no|num|numbers?|counts?|freq\w*|fish) (at|per|by|in) (length|size|age|class)\w*( \w+)?"
    r"|(weighting|raising|expansion)( factor)?|multiplier"
)
_OTHER_WORDS = re.compile(
    r"(\w*id|no|nr|yr|mon|mo|doy|net|set|tow|lat|lon|long|loc|sex|mat|tl|fl|sl|wt|sd|se|cv|rep|row"
    r"|ph|age[a-z]?|rad|anu|ann|inc|tag|pit|key|obs|run|use|len|bin|day|lab|box)\d*"
    r"|\w*(year|month|date|week|time|hour|season|quarter|julian|site|station|haul|trip|gear|mesh"
    r"|depth|temp|salin|locat|area|zone|region|lake|river|reach|grid|cohort|class|read|code|stage"
    r"|matur|length|weight|wgt|mass|girth|width|height|radius|annul|edge|margin|egg|fecund|parasit"
    r"|confid|qualit|score|tank|cruise|vessel|survey|strat|effort|batch|group|index|oto|scale|spine"
    r"|vertebra|raker|rays|prey|lice|oocyte|embryo|pups"
    r"|species|type|flag|record|serial|transect|period|pond|plot|trap|pass|sample(?!size))\w*"
)


def id_columns(table: Table) -> list[str]:
    """Return the columns that are named like a fish's identifier."""
    return [column for column in table.columns if _ID.fullmatch(squash(column))]


def named(table: Table, pattern: re.Pattern[str]) -> list[str]:
    """Return the columns whose whole name fits a pattern."""
    return [column for column in table.columns if pattern.fullmatch(squash(column))]


def labels_of(table: Table, header: str) -> np.ndarray:
    """Number a column's labels, whatever their case. Each empty cell gets a number of its own."""
    text = table.text(header)
    codes, labels = pd.factorize(text)
    codes = pd.factorize(np.array([label.casefold() for label in labels], dtype=object))[0][codes]
    return np.where(text == "", len(labels) + np.arange(len(text)), codes)


def merge_repeats(fish: Fish, given: str | None) -> Fish:
    """Make one row of the rows that share an identifier: the `given` one, or one that plainly is.

    Identifiers are often used again in another year or net, so a column that was not given is
    believed only if its rows agree on the fish's length, or count its annuli.
    """
    table = fish.table
    if given is not None:
        header = table.require(given=given, parameter="id_column")
        return _merge(fish, header, labels_of(table, header))
    marks = [c for p in (_ANNULUS, READER) for c in named(table, p) if c in fish.unread]
    marks = [column for column in marks if len(set(table.text(column))) > 1]
    annuli = [column for column in marks if _counts_annuli(fish, column)]
    for header in (column for column in id_columns(table) if column in fish.unread):
        ids = labels_of(table, header)
        if len(ids) - len(np.unique(ids)) < 2:
            continue
        years = pd.factorize(fish.data["year"])[0] + 1 if "year" in fish else 0
        for key in (ids, ids + (ids.max() + 1) * years):
            verdict = _are_one_fish(fish.data, key, bool(annuli), bool(marks))
            if verdict:
                return _merge(fish, header, key)
        if verdict is None or annuli:
            raise InputError(
                f"{table.name}: values of '{header}' repeat, so several rows may be one fish. If "
                f"they are, set id_column to '{header}'. If not, set id_column to none."
            )
        table.notes.append(
            f"Rows that share a value of '{header}' differ, so they are different fish."
        )
    if annuli and not id_columns(table):
        raise InputError(
            f"{table.name}: '{annuli[0]}' seems to number each fish's annuli, so several rows may "
            "be one fish. Name the column that identifies the fish in id_column, or set it to none."
        )
    return fish


def _counts_annuli(fish: Fish, header: str) -> bool:
    """A fish has a row for each annulus, so about as many rows have the first as have the last."""
    if "age" not in fish or not _ANNULUS.fullmatch(squash(header)):
        return False
    number = pd.to_numeric(pd.Series(fish.table.text(header)), errors="coerce").to_numpy()
    age = fish.data["age"].to_numpy()
    return bool(np.mean((number <= age + 1) & (number % 1 == 0)) > 0.9 and np.any(number < age - 1))


def _are_one_fish(data: pd.DataFrame, key: np.ndarray, annuli: bool, marks: bool) -> bool | None:
    """Say whether the rows with one key are one fish, or None if that cannot be told."""
    repeated = pd.Series(key).duplicated(keep=False).to_numpy()
    groups = data[repeated].filter(["age", "length"]).groupby(key[repeated])
    if groups.ngroups < 2 or not (known := groups.count() > 1).any(axis=None):
        return False
    same = (groups.nunique() == 1).where(known).astype(float).mean() >= 0.9
    if same.get("length", False):
        return True
    if "age" not in data:
        return False
    ages = groups["age"].agg(["min", "max", "size"])
    if np.mean((ages["min"] <= 1) & (ages["max"] - ages["min"] + 1 == ages["size"])) >= 0.9:
        return True
    has_lengths = "length" in data and known["length"].any()
    if same["age"] and groups.ngroups > 2:
        return True if annuli or not has_lengths else None
    close = np.mean(ages["max"] - ages["min"] <= 1) >= 0.8
    return bool(marks and close and not has_lengths)


def _merge(fish: Fish, header: str, key: np.ndarray) -> Fish:
    """Keep each fish as it was last seen. Readings that disagree give their median."""
    data = fish.data.reset_index().assign(key=key)
    groups = data.sort_values(
        [k for k in ("age", "length") if k in data] or "row", na_position="first"
    ).groupby("key")
    merged, how = groups.last(), ""
    if "age" in data:
        ages = groups["age"].agg(["min", "max", "size", "median"])
        differ = ages["max"] > ages["min"]
        grew = groups["length"].nunique() > 1 if "length" in data else differ & False
        counted_up = (ages["min"] <= 1) & (ages["max"] - ages["min"] + 1 == ages["size"])
        are_annuli = counted_up[ages["size"] > 1].mean() >= 0.9
        if (reread := differ & ~grew & (not are_annuli)).any():
            merged["age"] = merged["age"].mask(reread, ages["median"])
            how += f" Where readings of age differ ({reread.sum():,} fish), their median is used."
        if (differ & ~reread | grew).any():
            how += " Where a fish has several ages or lengths, the greatest is used."
    kept = fish.drop(
        pd.Series(~data["row"].isin(merged["row"]).to_numpy(), fish.data.index), "repeating a fish"
    )
    if len(merged) < len(data):
        fish.meaning["A row"] = (
            f"One of several for a fish: the {len(data):,} rows are {len(merged):,} fish, told "
            f"apart by '{header}'.{how}"
        )
    data = merged.set_index("row").sort_index()
    return replace(kept, data=data, columns={**fish.columns, "id": header})


def refuse_unread_counts(fish: Fish) -> None:
    """Stop if a column that was not read could say how many fish each row stands for."""
    table, data = fish.table, fish.data
    keys = data.drop(columns="plus", errors="ignore").dropna(how="all")
    is_tabulated = len(keys) > 2 and not keys.duplicated().any()
    are_single = "weight" in fish or "id" in fish.columns or bool(id_columns(table))
    doubtful = []
    for header in fish.unread:
        words = [*words_of(header), squash(header)]
        is_plain = bool(_PLAINLY_COUNTS.fullmatch(" ".join(words[:-1])))
        is_other = any(map(_OTHER_WORDS.fullmatch, words[:-1])) and not is_plain
        if not table.is_numeric(header) or is_other:
            continue
        values = table.numbers_or_nan(header)
        values = values[~np.isnan(values)]
        if values.min() < 0 or len(values) < len(table) / 2 or np.ptp(values) == 0:
            continue
        if _ID.fullmatch(words[-1]) or np.mean(np.diff(values) == 1) > 0.7:
            continue
        whole, ones = not (values % 1).any(), np.mean(values == 1)
        is_tally = whole and values.max() > 3 and ones > max(0.3, 1.5 * np.mean(values == 2))
        could_be = is_tally or is_tabulated and (whole or "length" not in fish)
        is_named = is_plain or whole and any(map(_COUNT_WORDS.fullmatch, words))
        if is_named or could_be and not are_single:
            doubtful.append(f"'{header}'")
    if doubtful:
        raise InputError(
            f"{table.name} has a column that may count the fish in each row. If it does, name it "
            f"in count_column: {' or '.join(doubtful[:12])}. If each row is one fish, set "
            "count_column to none."
        )
