"""The steps from a stock's own model to a state-space one, each with one change."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from croaker_core.assessment.stock.consistency import parse_settings
from croaker_core.assessment.stock.data import Covariate, Stock
from croaker_core.assessment.stock.structure import Structure

__all__ = ["bridge_steps"]

GIVEN, SELECTIVITY, WEIGHTS = "As given", "Selectivity by age", "Estimated weights"
RECRUITS, SURVIVAL, COVARIATE = "Random recruits", "Random survival", "Covariate"
OLDEST_SHARE = 0.02
"""The oldest ages of a gear's samples, up to this share of them, have one selectivity."""


def _by_age(stock: Stock) -> Stock:
    """Replace each double logistic by age that is estimated. Its limbs can swap roles."""
    structure, given = Structure(stock), stock.settings.model_dump(exclude_defaults=True)

    def freed(name: str, own: dict[str, Any]) -> dict[str, Any]:
        curve, shares = structure.curves[name], structure.pooled(name, "ages")
        is_free = any(getattr(curve, limb).estimate for limb in curve.parameter_names)
        is_domed = curve.form == "double_logistic" and curve.by == "age"
        if not (is_domed and is_free and name in structure.sampled_curves) or shares is None:
            return own
        older = 1 - shares.cumsum()
        return {"form": "by_age", "flat_from": int(stock.ages[np.argmax(older < OLDEST_SHARE)])}

    given["curves"] = {name: freed(name, own) for name, own in given.get("curves", {}).items()}
    for name, gear in (given["fleets"] | given.get("surveys", {})).items():
        for block in (blocks := gear.get("selectivity", [])):
            if "curve" in block:
                start = block.get("from_year") or stock.years[0]
                block["curve"] = freed(f"{name},{start}" if blocks[1:] else name, block["curve"])
    return replace(stock, settings=parse_settings(given, "settings"))


def _weighted(stock: Stock) -> Stock:
    """Estimate an extra SD for each index, and the compositions' effective sample sizes."""
    rows = Structure(stock).rows
    surveys = {
        row.name: {"extra_sd": getattr(row.gear, "extra_sd", False) or True}
        for row in rows
        if row.kind == "indices" and row.informs("total")
    }
    has_samples = any(row.has_composition(part) for row in rows for part in ("ages", "lengths"))
    if has_samples and stock.settings.compositions == "multinomial":
        stock = stock.with_settings(compositions="dirichlet_multinomial")
    return stock.with_settings(surveys=surveys)


def bridge_steps(
    stock: Stock,
    random: str | Iterable[str] = ("recruits", "survival"),
    covariate: Covariate | None = None,
    **rules: Any,
) -> dict[str, Stock]:
    """Return the models of a bridge by name. Each keeps the changes before it, and the same data.

    After the stock as given come: selectivity by age in place of each double logistic; an extra SD
    for each index, and Dirichlet-multinomial compositions (Thorson et al. 2017); each process in
    `random` as a random effect; and `covariate`, with `rules` as for `Stock.with_covariate`.
    A step that would change nothing is left out.
    """
    wanted, steps = stock.with_random(random).settings.random, {GIVEN: stock}

    def add(name: str, changed: Stock) -> Stock:
        last = list(steps.values())[-1]
        if changed.settings != last.settings or changed.covariate is not last.covariate:
            steps[name] = changed
        return changed

    stock = add(WEIGHTS, _weighted(add(SELECTIVITY, _by_age(stock))))
    for name, process in ((RECRUITS, "recruits"), (SURVIVAL, "survival")):
        if process in wanted:
            stock = add(name, stock.with_random([*stock.settings.random, process]))
    if covariate is not None:
        add(COVARIATE, stock.with_covariate(covariate, **rules))
    return steps
