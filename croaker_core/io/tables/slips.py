"""Values that one column alone does not give away: a second unit, or a code for unknown."""

import numpy as np
import pandas as pd

from croaker_core._ranges import list_rows
from croaker_core.errors import InputError
from croaker_core.io.tables.cells import MISSING_CODES
from croaker_core.io.tables.fish import Fish
from croaker_core.io.tables.measures import reject_code

# Centimetres among millimetres are a tenth of the length, and so 1,000 times the condition.
_LENGTH_GAP, _CONDITION_GAP = np.log(4.5), np.log(150)


def check_sizes(fish: Fish) -> list[str]:
    """Refuse lengths or weights in two units, or a code among them. Return cautions for a stray."""
    if "length" not in fish:
        return []
    data = fish.data.reset_index(drop=True)
    group = pd.factorize(data["group"])[0] if "group" in data else np.zeros(len(data), dtype=int)
    size = np.log(data["length"])
    by_age, by_weight = np.zeros((2, len(data)))
    if "age" in fish:
        by_age = _against_age(size, np.floor(data["age"]), group)
    if "weight" in fish:
        condition = np.log(data["weight"]) - 3 * size
        by_weight = (condition - condition.groupby(group).transform("median")).to_numpy()
    for kind, off in (
        ("length", (np.abs(by_age) > 0.6) | (np.abs(by_weight) > 1.2)),
        ("weight", np.abs(by_weight) > 1.2),
    ):
        for code in MISSING_CODES if kind in fish else ():
            if (rows := (data[kind] == code).to_numpy()).any() and off[rows].mean() > 0.5:
                reject_code(fish.table, fish.columns[kind], rows, code, "does not fit its fish")
    odd = (np.abs(by_age) > _LENGTH_GAP) & (data["age"] >= 1).to_numpy() if "age" in fish else False
    odd = odd | (np.abs(by_weight) > _CONDITION_GAP) | _split_by_a_gap(data, size, group)
    if not odd.any():
        return []
    rows = np.unique(fish.data.index[odd])
    columns = " or ".join(f"'{fish.columns[k]}'" for k in ("length", "weight") if k in fish)
    fact = (
        f"{fish.table.name}, {list_rows(rows, 10)}: {columns} is far out of line with the other "
        "fish, as if in another unit (cm among mm, or kg among g)."
    )
    is_stray = len(rows) < max(2, 0.01 * len(data)) and len(data) >= 100
    if is_stray or fish.table.option("length_unit"):
        return [f"{fact} They are kept, so check them."]
    raise InputError(
        f"{fact} Put the column in one unit, or write each cell's unit, as in 13.5 cm. If the "
        "values are right, say so by setting the file option 'length_unit'."
    )


def _against_age(size: pd.Series, age: pd.Series, group: np.ndarray) -> np.ndarray:
    """Each log length less the usual one at its age, which is never far below a younger age's."""
    usual = size.groupby([group, age]).quantile(0.5, interpolation="higher")
    highest = usual.groupby(level=0).cummax()
    usual = usual.where(usual > highest - _LENGTH_GAP, highest)
    # A whole age in the smaller unit shows as a leap to the next, which fish past 1 never make.
    later = usual.groupby(level=0).shift(-1)
    ages = pd.Series(usual.index.get_level_values(1), usual.index)
    is_next = ages.groupby(level=0).shift(-1) <= 2 * ages
    usual = usual.mask(is_next & (later - usual > np.log(8)), later)
    return size.to_numpy() - usual.reindex(pd.MultiIndex.from_arrays([group, age])).to_numpy()


def _split_by_a_gap(data: pd.DataFrame, size: pd.Series, group: np.ndarray) -> np.ndarray:
    """Mark the fewer side of a gap in length that has mature fish below it and immature above."""
    odd = np.zeros(len(data), dtype=bool)
    for name in np.unique(group) if "maturity" in data else ():
        mine, sizes = group == name, np.unique(size[group == name].dropna())
        if len(sizes) > 3 and np.diff(sizes).max() > np.log(2):
            edge = sizes[np.diff(sizes).argmax()]
            below, above = mine & (size <= edge), mine & (size > edge)
            apart = size[above].median() - size[below].median() > _LENGTH_GAP
            if (
                apart
                and (data["maturity"][below] == 1).any()
                and (data["maturity"][above] == 0).any()
            ):
                odd |= min(below, above, key=np.sum).to_numpy()
    return odd
