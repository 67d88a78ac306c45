"""The catch-at-age chapter's parameters and results, which `croaker fit` shares."""

import os
from collections.abc import Mapping
from inspect import signature
from typing import Any

import numpy as np

from croaker_core.assessment.advice.references import reference_points
from croaker_core.assessment.estimation.result import Fit
from croaker_core.assessment.stock.data import Stock
from croaker_core.io.stocks.loading import load_stock

__all__ = ["configure_stock"]

UNSIZED = "The data do not determine the unfished stock's size, so MSY and SSBMSY are not given."


def configure_stock(
    stock: str | os.PathLike[str] | None = None,
    steepness: float | None = None,
    natural_mortality: float | list[float] | None = None,
    last_year: int | None = None,
    shrimp_multiplier: float | None = None,
) -> Stock:
    """Load a stock and apply the assessment chapters' parameters. None keeps the stock's own."""
    loaded = load_stock(stock)
    if steepness is not None:
        loaded = loaded.with_steepness(steepness)
    if natural_mortality is not None:
        loaded = loaded.with_natural_mortality(natural_mortality)
    if shrimp_multiplier:
        loaded = loaded.with_optional_fleets(shrimp_multiplier)
    return loaded if last_year is None else loaded.until(last_year)


def chosen_stock(parameters: Mapping[str, Any]) -> Stock:
    """Return `configure_stock` of the parameters that it takes, from among a notebook's names."""
    return configure_stock(*(parameters[name] for name in signature(configure_stock).parameters))


def _strict(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, np.ndarray):
        return [_strict(item) for item in value.tolist()]
    return None if isinstance(value, float) and not np.isfinite(value) else value


def results_of(result: Fit) -> dict[str, Any]:
    """Return a fit's headline results as strict JSON values."""
    stock, points = result.stock, reference_points(result)
    sized = 1.0 if result.unfished_size_is_determined else np.nan
    has_slips = stock.settings.reference_points.as_published is not None
    published = reference_points(result, as_published=True) if has_slips else None
    results = {
        "stock_name": stock.name,
        "biomass_unit": stock.settings.units.biomass,
        "numbers_unit": stock.settings.units.numbers,
        "converged": result.converged,
        "verdict": result.verdict,
        "objective": result.objective,
        "max_gradient": result.max_gradient,
        "n_parameters": result.n_parameters,
        "on_bounds": result.on_bounds,
        "undetermined": result.undetermined,
        "components": result.components,
        "years": result.years,
        "ssb": result.ssb,
        "ssb_se": result.ssb_se,
        "recruits": result.recruits,
        "recruits_se": result.se("recruits"),
        "f_total": result.f_total,
        "f_total_se": result.se("f_total"),
        "f_mean": result.state.mean_f,
        "fmsy": points.fmsy,
        "ssbmsy": points.ssbmsy * sized,
        "msy": points.msy * sized,
        "f_over_fmsy": points.f_over_fmsy,
        "ssb_over_ssbmsy": points.ssb_over_ssbmsy * sized,
        "fmsy_as_published": published and published.fmsy,
        "ssbmsy_as_published": published and published.ssbmsy * sized,
        "notes": list(result.notes) + ([] if sized == 1 else [UNSIZED]),
    }
    return _strict(results)


def _shown(value: float | None) -> str:
    if value is None:
        return "none"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:#.3g}"


def fit_summary(results: Mapping[str, Any]) -> str:
    """Return results as text for a terminal."""
    unit = results["biomass_unit"]
    objective = "none" if results["objective"] is None else f"{results['objective']:.3f}"
    lines = [
        f"{results['stock_name']}, {results['years'][0]} to {results['years'][-1]}",
        results["verdict"],
        f"Objective {objective}; {results['n_parameters']} parameters, of which "
        f"{len(results['on_bounds'])} on a bound and {len(results['undetermined'])} undetermined.",
        "",
    ]
    columns = {
        "ssb": f"SSB ({unit})",
        "ssb_se": "SE",
        "recruits": f"Recruits ({results['numbers_unit']})",
        "f_total": "Total F",
    }
    table = [["Year", *map(str, results["years"])]]
    table += [[title, *map(_shown, results[key])] for key, title in columns.items()]
    widths = [max(map(len, column)) for column in table]
    lines += ["  ".join(map(str.rjust, row, widths)) for row in zip(*table, strict=True)]
    lines += [
        "",
        f"FMSY {_shown(results['fmsy'])}, SSBMSY {_shown(results['ssbmsy'])} {unit}, "
        f"MSY {_shown(results['msy'])} {unit}."
        if results["fmsy"]
        else "Equilibrium yield has no peak, so there are no MSY reference points.",
    ]
    if results["fmsy_as_published"]:
        lines.append(
            f"With the published calculation's slips: FMSY {_shown(results['fmsy_as_published'])}, "
            f"SSBMSY {_shown(results['ssbmsy_as_published'])} {unit}."
        )
    return "\n".join([*lines, *(f"Note: {note}" for note in results["notes"])])
