"""How status depends on what the data cannot settle: the size of a bycatch, and steepness."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from croaker_core.assessment.advice.equilibrium import catch_years
from croaker_core.assessment.advice.thresholds import (
    Basis,
    Benchmarks,
    Held,
    benchmarks,
    default_basis,
    quantity_names,
)
from croaker_core.assessment.diagnostics.refits import Refits, Variant, study
from croaker_core.assessment.estimation.result import Fit
from croaker_core.assessment.stock.data import Array, Stock
from croaker_core.errors import InputError
from croaker_core.studies.runner import Runner

__all__ = ["BycatchLevels", "SteepnessRuns", "across_bycatch", "across_steepness", "bycatch_fleets"]


def _latest(result: Fit, measured: dict[str, Array]) -> dict[str, float]:
    """A run's measures in the last year; its F ratios in the last with a catch."""
    y = catch_years(result.stock, 1).start
    return {k: float(v[y] if k.endswith("f_ratio") else v.flat[-1]) for k, v in measured.items()}


@dataclass(frozen=True, eq=False, repr=False)
class BycatchLevels(Refits):
    """Refits at each multiple of the bycatch."""

    multipliers: tuple[float, ...]

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each level, with what `across_bycatch` measures, in the last year."""
        rows = [
            {"multiplier": k, "converged": run.converged, "ssb": run.quantities["ssb"]}
            | (_latest(self.fit, run.measured) if run.converged else {})
            for k, run in zip(self.multipliers, self.runs, strict=True)
        ]
        return pd.DataFrame(rows)

    def status(self, method: str = "recent_") -> pd.DataFrame:
        """Return ratios and verdicts by multiplier, for one prefix of `across_bycatch`.

        Levels that failed, or have no thresholds, are left out.
        """
        table = self.summary.set_index("multiplier")
        keys = ["f_threshold", "f_ratio", "ssb_target", "ssb_ratio", "ssb_threshold"]
        own = table.reindex(columns=[method + key for key in keys]).set_axis(keys, axis=1).dropna()
        return own.assign(
            overfishing=own["f_ratio"] > 1,
            overfished=table["ssb"][own.index] < own["ssb_threshold"],
        )

    def histories(self, method: str = "recent_") -> pd.DataFrame:
        """Return the two ratios, and a line at 1, by `multiple`, `line` and `year`."""
        names, years = quantity_names(self.basis), self.fit.years
        lines = pd.concat(
            pd.DataFrame({"multiple": k, "year": years, "ratio": ratio, "line": line})
            for k, run in zip(self.multipliers, self.runs, strict=True)
            if run.converged
            for line, ratio in (
                (names["ssb_ratio"], run.measured[f"{method}ssb_ratio"]),
                (names["f_ratio"], run.measured[f"{method}f_ratio"]),
                ("Ratio of 1", 1.0),
            )
        )
        is_unfished = lines["year"] > self.fit.stock.last_catch_year
        return lines[~(is_unfished & (lines["line"] == names["f_ratio"]))]

    def _shown_table(self) -> pd.DataFrame:
        return self.status()


@dataclass(frozen=True, eq=False, repr=False)
class SteepnessRuns(Refits):
    """Refits at each steepness."""

    values: tuple[float, ...]
    f: Array

    @cached_property
    def _found(self) -> dict[float, dict[str, Array]]:
        return {
            h: run.measured
            for h, run in zip(self.values, self.runs, strict=True)
            if run.converged and np.isfinite(run.measured["steady_yield"])
        }

    @property
    def failed_values(self) -> list[float]:
        """The steepnesses whose refit did not converge."""
        return [h for h, run in zip(self.values, self.runs, strict=True) if not run.converged]

    @property
    def without_msy(self) -> list[float]:
        """The steepnesses whose refit converged, but has no MSY."""
        return [h for h in self.values if h not in self._found and h not in self.failed_values]

    @cached_property
    def summary(self) -> pd.DataFrame:
        """MSY, and the last year's ratios, for each steepness that has them."""
        keys = {"f_threshold": "fmsy", "steady_yield": "msy"}
        keys |= {"f_ratio": "f_over_fmsy", "ssb_ratio": "ssb_over_ssbmsy"}
        rows = [{"steepness": h} | _latest(self.fit, own) for h, own in self._found.items()]
        return pd.DataFrame(rows, columns=["steepness", *keys]).rename(columns=keys)

    @property
    def overfishing_up_to(self) -> float:
        """The highest steepness at which F is above FMSY; NaN if there is none."""
        return float(self.summary["steepness"][self.summary["f_over_fmsy"] > 1].max())

    def curves(self) -> pd.DataFrame:
        """Return the steady `catch` by `steepness` and `f`."""
        return pd.concat(
            pd.DataFrame({"steepness": h, "f": self.f, "catch": own["catch"]})
            for h, own in self._found.items()
        )

    def _shown_table(self) -> pd.DataFrame:
        return self.summary


def bycatch_fleets(stock: Stock) -> list[str]:
    """Return the fleets marked `optional`."""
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
) -> BycatchLevels:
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
    refits = study("bycatch", base, variants, None, partial(_bycatch, basis), basis, runner)
    return BycatchLevels(*refits, tuple(multipliers))


def _bycatch(basis: Basis, result: Fit) -> dict[str, Any]:
    stock, rules = result.stock, result.stock.settings.reference_points
    found = {"multiplier": stock.optional_multiplier} | _summary(benchmarks(result, basis, {}))
    if rules.as_published:
        found |= _summary(benchmarks(result, basis, {}, as_published=True), "published_")
    f = {name: result.state.f.get(name, 0 * result.ssb) for name in bycatch_fleets(stock)}
    for prefix, years in (("recent_", rules.years), ("average_", len(stock.years))):
        span = catch_years(stock, years)
        held: dict[str, Any] = {name: float(own[span].mean()) for name, own in f.items()}
        found |= {f"{prefix}f": sum(held.values())} | _summary(
            benchmarks(result, basis, held), prefix
        )
    return found


def across_steepness(
    base: Fit,
    values: Sequence[float] | None = None,
    f: Array | None = None,
    *,
    held: Held = None,
    runner: Runner | None = None,
) -> SteepnessRuns:
    """Refit with each steepness, and find MSY.

    Each run's `measured` has the attributes of `Benchmarks`, and the steady `catch` at each `f`.
    By default steepness runs from 0.3 to 1 through the fit's own, and `f` to well beyond Fmax.
    """
    if values is None:
        grid, own = np.arange(0.3, 1.01, 0.05).round(2), round(base.state.steepness, 3)
        grid[np.abs(grid - own).argmin()] = max(own, 0.3)
        values = grid.tolist()
    if f is None:
        points = benchmarks(base, "msy", held).points
        reach = np.nanmax([1.6 * points.fmax, 3 * points.f40, 1.2 * points.f_current, 0.1])
        f = np.linspace(0, min(reach, base.stock.settings.max_f), 81)
    variants = [Variant(f"Steepness {h:g}", base.stock.with_steepness(h)) for h in values]
    refits = study("steepness", base, variants, None, partial(_curve, f, held), "msy", runner)
    return SteepnessRuns(*refits, tuple(values), f)


def _curve(f: Array, held: Held, result: Fit) -> dict[str, Any]:
    marks = benchmarks(result, "msy", held)
    return _summary(marks) | {"catch": marks.points.equilibrium.at(f).catch}
