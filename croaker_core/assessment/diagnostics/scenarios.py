"""How status depends on what the data cannot settle: the size of a bycatch, and steepness."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from croaker_core.assessment.advice.thresholds import (
    Basis,
    Benchmarks,
    Held,
    benchmarks,
    default_basis,
)
from croaker_core.assessment.diagnostics.refits import Refits, Variant, study
from croaker_core.assessment.estimation.result import Fit
from croaker_core.assessment.stock.data import Array, Stock
from croaker_core.errors import InputError
from croaker_core.studies.runner import Runner

__all__ = ["across_bycatch", "across_steepness"]


def bycatch_fleets(stock: Stock) -> list[str]:
    """The fleets marked `optional`."""
    return [name for name, fleet in stock.settings.fleets.items() if fleet.optional]


def _summary(marks: Benchmarks, prefix: str = "") -> dict[str, Any]:
    names = ("f_threshold", "ssb_target", "ssb_threshold", "steady_yield", "f_ratio", "ssb_ratio")
    return {prefix + name: getattr(marks, name) for name in names}


def across_bycatch(
    base: Fit,
    multipliers: Sequence[float] = (0, 0.1, 0.5, 1, 2, 4, 10),
    *,
    basis: Basis | None = None,
    runner: Runner | None = None,
) -> Refits:
    """Refit with the catches of the stock's `optional` fleets at each multiple of their estimate.

    Each run's `measured` has the `multiplier` and the attributes of `Benchmarks`, found in several
    ways. With no prefix, the bycatch scales with F like any fleet (ASMFC 2010, Section C, Table
    A.6), and ``published_`` keeps the slips of a published calculation, if any. ``recent_`` and
    ``average_`` hold the bycatch at its mean F, `recent_f` over the last few years or `average_f`
    over all (Section E). `basis` and `runner` are as for `refit`.
    """
    fleets = bycatch_fleets(base.stock)
    if not fleets:
        raise InputError(f"{base.stock.name} has no fleet marked 'optional: true' to scale.")
    given = {
        key: {name: own for name, own in getattr(base.stock, key).items() if name not in fleets}
        for key in ("known_f", "effort")
    }
    stock = replace(base.stock, known_f=given["known_f"], effort=given["effort"])
    variants = [Variant(f"Bycatch × {k:g}", stock.with_optional_fleets(k)) for k in multipliers]
    basis = basis or default_basis(base)
    return Refits(*study("bycatch", base, variants, None, partial(_bycatch, basis), basis, runner))


def _bycatch(basis: Basis, result: Fit) -> dict[str, Any]:
    stock, rules = result.stock, result.stock.settings.reference_points
    found = {"multiplier": stock.optional_multiplier} | _summary(benchmarks(result, basis, {}))
    if rules.as_published:
        found |= _summary(benchmarks(result, basis, {}, as_published=True), "published_")
    f = {name: result.state.f.get(name, np.zeros(1)) for name in bycatch_fleets(stock)}
    for prefix, years in (("recent_", rules.years), ("average_", len(stock.years))):
        held: dict[str, Any] = {name: float(own[-years:].mean()) for name, own in f.items()}
        found |= {f"{prefix}f": sum(held.values())} | _summary(
            benchmarks(result, basis, held), prefix
        )
    return found


def across_steepness(
    base: Fit, values: Sequence[float], f: Array, *, held: Held = None, runner: Runner | None = None
) -> Refits:
    """Refit with each steepness, and find MSY.

    Each run's `measured` has the attributes of `Benchmarks`, and the steady `catch` at each `f`.
    """
    variants = [Variant(f"Steepness {h:g}", base.stock.with_steepness(h)) for h in values]
    return Refits(
        *study("steepness", base, variants, None, partial(_curve, f, held), "msy", runner)
    )


def _curve(f: Array, held: Held, result: Fit) -> dict[str, Any]:
    marks = benchmarks(result, "msy", held)
    return _summary(marks) | {"catch": marks.points.equilibrium.at(f).catch}
