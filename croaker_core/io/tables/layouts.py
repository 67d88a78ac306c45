"""Tables in which a row holds several kinds of fish: a column for each age, or binned maturity."""

import re
from dataclasses import replace

import numpy as np

from croaker_core.io.tables.fish import Fish
from croaker_core.io.tables.header import squash
from croaker_core.io.tables.options import AGES_PER_YEAR
from croaker_core.io.tables.table import Table

_AGE_COLUMN = re.compile(
    r"(?:(?:n|catch|numbers?)?[ ._-]*(?:at)?[ ._-]*ages?|[axn])?[ ._-]*(\d{1,3})[ ._]*(\+|plus|p)?"
)
_NUMBER = r"(?:n|no|num|number|numberof|count)?"
_MATURE = re.compile(rf"{_NUMBER}mat(?:ure)?(?:fish)?{_NUMBER}")
_IMMATURE = re.compile(rf"{_NUMBER}imm(?:at|ature)?(?:fish)?{_NUMBER}")
_SHARE = re.compile(r"(p|prop|proportion|pct|perc|percent|percentage|share|frac|fraction)")
TOTALS = (
    *("total", "n total", "total n", "tot", "sample size"),
    *(f"{n} {verb}".strip() for n in ("", "n", "no", "number") for verb in ("examined", "sampled")),
)


def _spread(fish: Fish, counts: np.ndarray, headers: list[str], **values: np.ndarray) -> Fish:
    """Give each column of `counts` a row of its own, with that column's `values`."""
    row, column = np.nonzero(~np.isnan(counts))
    whole = fish.table.drop(np.isnan(counts).all(axis=1), "no count")
    table = replace(fish.table.take(row), left_out=whole.left_out)
    added = {kind: each[column] for kind, each in values.items()}
    data = fish.data.iloc[row].assign(count=counts[row, column], **added)
    return replace(fish, data=data, table=table, spread=tuple(headers))


def age_columns(table: Table) -> dict[str, tuple[int, bool]]:
    """Return each column that is headed by an age, such as 'age3' or '8+', if they hold catches."""
    named = {c: found for c in table.columns if (found := _AGE_COLUMN.fullmatch(c.lower()))}
    ages = {header: (int(found[1]), bool(found[2])) for header, found in named.items()}
    steps = np.diff(sorted(age for age, _ in ages.values()))
    if len(ages) < 3 or steps.min() == 0 or not all(map(table.is_numeric, ages)):
        return {}
    first, second = (table.text(header) for header in list(ages)[:2])
    filled = (first != "") & (first != "0")
    are_readings = filled.sum() >= 5 and np.mean(first[filled] == second[filled]) > 0.3
    return {} if are_readings else ages


def unstack_ages(fish: Fish, ages: dict[str, tuple[int, bool]]) -> Fish:
    """Turn a column for each age into a row for each."""
    counts = np.column_stack([fish.table.numbers(header, minimum=0) for header in ages])
    age, plus = np.array(list(ages.values())).T
    unit = fish.table.option("age_unit") or "years"
    fish.meaning["A row"] = (
        f"The numbers of fish at each age, in the columns '{[*ages][0]}' to '{[*ages][-1]}'."
    )
    fish.units["age"] = unit
    is_plus = (plus > 0) & (age == age.max())
    return _spread(fish, counts, list(ages), age=age / AGES_PER_YEAR[unit], plus=is_plus)


def binned_maturity(table: Table, given: str | None, total: str | None) -> dict[str, str]:
    """Return the columns of a table that counts mature fish by class, or none if it does not.

    The keys are "mature" or "share", and "total" or "immature".
    """
    numeric = [c for c in table.columns if c != total and table.is_numeric(c)]
    stems = {c: squash(c.replace("%", "percent")) for c in numeric}
    immature = next((c for c in numeric if _IMMATURE.fullmatch(stems[c])), None)
    shares = [c for c in numeric if _SHARE.fullmatch(re.sub("mat(ure)?", "", stems[c], count=1))]
    shares = [c for c in shares if "mat" in stems[c]]
    mature = given or next(iter([c for c in numeric if _MATURE.fullmatch(stems[c])] + shares), None)
    if mature not in numeric or not (total or immature):
        return {}
    assert mature is not None
    values = table.numbers(mature, minimum=0)
    if total and (mature in shares or (np.nanmax(values) <= 1 and (values % 1 > 0).any())):
        return {"share": mature, "total": total}
    if immature and not total:
        return {"mature": mature, "immature": immature}
    # 0 and 1, or stages, beside a count say what each row's fish are, and do not count them.
    plainly = bool(immature) or not stems[mature].startswith("mat")
    is_stage = re.search("maturity|stage|code", stems[mature]) and np.nanmax(values) <= 8
    if total and (plainly and not is_stage or np.nanmax(values) > 1 and not is_stage):
        return {"mature": mature, "total": total}
    return {}


def unstack_maturity(fish: Fish, columns: dict[str, str]) -> Fish:
    """Turn each class into a row of its immature fish and a row of its mature ones."""
    table = fish.table
    found = {role: table.numbers(header, minimum=0) for role, header in columns.items()}
    header = columns.get("mature") or columns["share"]
    if "share" in found:
        is_percent = np.nanmax(found["share"]) > 1 or re.search("%|pct|perc", header.lower())
        found["mature"] = np.round(found["share"] * found["total"] / (100 if is_percent else 1))
    if "total" in found:
        found["immature"] = found["total"] - found["mature"]
        why = f"is more than all the fish in '{columns['total']}'. Correct it."
        table.reject(found["immature"] < 0, why, header)
    other = columns.get("total") or columns["immature"]
    fish.meaning["A row"] = (
        f"A class of fish: '{header}' gives the mature ones, and '{other}' "
        f"{'all of them' if 'total' in columns else 'the immature ones'}."
    )
    counts = np.column_stack([found["immature"], found["mature"]])
    counts[np.isnan(counts).any(axis=1)] = np.nan
    return _spread(fish, counts, list(columns.values()), maturity=np.array([0.0, 1.0]))
