"""The catch-at-age chapter's parameters and results, which `croaker fit` shares."""

import os
from collections.abc import Mapping
from inspect import signature
from typing import TYPE_CHECKING, Any

import numpy as np

from croaker_core.assessment.advice.standing import Standing, standing
from croaker_core.assessment.advice.thresholds import quantity_names
from croaker_core.assessment.estimation.result import Fit
from croaker_core.assessment.stock.data import Stock
from croaker_core.errors import InputError
from croaker_core.io.stocks.loading import load_stock

if TYPE_CHECKING:
    from croaker_core.assessment.diagnostics.jitter import Jitter

__all__ = ["configure_stock"]

UNSIZED = (
    "The data do not determine the stock-recruit curve, so FMSY, MSY and SSBMSY are not given."
)
NOT_SEARCHED = "Other optima were not looked for, and a better one may exist: add `-p search true`."
_MSY_FAULTS = {
    "undetermined": UNSIZED,
    "no_peak": "Steady yield has no peak at any F that the model allows, so there is no MSY.",
    "flat": "Recruits do not depend on spawners in this fit, so FMSY is only Fmax.",
    "vague": "The stock-recruit curve is too poorly known for a verdict to rest on FMSY.",
}
_FROM_STATUS = (
    "f_current",
    "f40",
    "f_threshold",
    "ssb_target",
    "ssb_threshold",
    "f_ratio",
    "ssb_ratio",
)
_MSY = ("fmsy", "ssbmsy", "msy", "f_over_fmsy", "ssb_over_ssbmsy")


def configure_stock(
    stock: str | os.PathLike[str] | None = None,
    steepness: float | None = None,
    natural_mortality: float | list[float] | None = None,
    last_year: int | None = None,
    shrimp_multiplier: float | None = None,
    biology_years: int | None = None,
    random: str | list[str] | None = None,
    covariate_file: str | os.PathLike[str] | None = None,
    covariate_lag: int | None = None,
) -> Stock:
    """Load a stock and apply the assessment chapters' parameters. None keeps the stock's own."""
    loaded = load_stock(stock)
    if steepness is not None:
        loaded = loaded.with_steepness(steepness)
    if natural_mortality is not None:
        loaded = loaded.with_natural_mortality(natural_mortality)
    if shrimp_multiplier:
        loaded = loaded.with_optional_fleets(shrimp_multiplier)
    if biology_years is not None:
        loaded = loaded.with_settings(reference_points={"biology_years": biology_years})
    if random is not None:
        loaded = loaded.with_random(random)
    if last_year is not None:
        loaded = loaded.until(last_year)
    if covariate_file is None and covariate_lag is None:
        return loaded
    from croaker_core.io.stocks.covariate import read_covariate

    covariate = loaded.covariate if covariate_file is None else read_covariate(covariate_file)
    if covariate is None:
        raise InputError("covariate_lag needs a covariate. Give covariate_file too.")
    return loaded.with_covariate(
        covariate, **{} if covariate_lag is None else {"lag": covariate_lag}
    )


def chosen_stock(parameters: Mapping[str, Any]) -> Stock:
    """Return `configure_stock` of the parameters that it takes, from among a notebook's names."""
    return configure_stock(
        *(parameters.get(name) for name in signature(configure_stock).parameters)
    )


def _strict(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, np.ndarray):
        return [_strict(item) for item in value.tolist()]
    return None if isinstance(value, float) and not np.isfinite(value) else value


def results_of(result: Fit | Standing, rivals: "Jitter | None" = None) -> dict[str, Any]:
    """Return a fit's headline results as strict JSON values, with the optima of any search."""
    status = result if isinstance(result, Standing) else standing(result)
    result, stock, value = status.fit, status.fit.stock, status.estimates
    published, rule = status.as_published or {}, stock.settings.mean_f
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
        "f_mean_se": result.se("mean_f") if stock.random else None,
        "random": list(stock.random),
        "aic": result.aic if stock.random else None,
        "standard_deviations": result.variances,
        "vanished": result.vanished,
        "covariate_effect": result.params.get("covariate_effect"),
        "covariate_effect_se": result.standard_errors.get("covariate_effect"),
        **{name: value[name] for name in (*_MSY, *_FROM_STATUS)},
        "fmsy_as_published": published.get("fmsy"),
        "ssbmsy_as_published": published.get("ssbmsy"),
        "size_is_bounded": result.size_is_bounded,
        "basis": status.basis,
        "msy_fault": status.msy_fault,
        "f_year": status.f_year,
        "overfishing": status.overfishing,
        "overfished": status.overfished,
        "mean_f_ages": rule and list(rule.ages),
        "on_mean_f_scale": status.mean_f,
        "is_on_mean_f": status.is_on_mean_f,
        "optima": rivals and [_strict(row) for row in rivals.optima().to_dict("records")],
        "notes": status.notes + [UNSIZED] * (status.msy_fault == "undetermined"),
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
    if results["random"] and results["mean_f_ages"]:
        columns["f_mean"] = "Mean F, ages {}-{}".format(*results["mean_f_ages"])
    table = [["Year", *map(str, results["years"])]]
    table += [[title, *map(_shown, results[key])] for key, title in columns.items()]
    widths = [max(map(len, column)) for column in table]
    lines += ["  ".join(map(str.rjust, row, widths)) for row in zip(*table, strict=True)]
    notes = [note for note in results["notes"] if note != UNSIZED]
    lines += [
        *_random_lines(results),
        "",
        *_status_lines(results),
        *_search_lines(results["optima"]),
    ]
    return "\n".join([*lines, *(f"Note: {note}" for note in notes)])


def _random_lines(results: Mapping[str, Any]) -> list[str]:
    lines = []
    if results["random"]:
        listed = ", ".join("F" if name == "f" else name for name in results["random"])
        lines.append(f"Random effects: {listed}. AIC {results['aic'] or np.nan:.2f}.")
    if spreads := results["standard_deviations"]:
        width = max(map(len, spreads))
        lines.append("Estimated standard deviations:")
        lines += [
            f"  {label:{width}}  {'ran to zero' if label in results['vanished'] else _shown(sd)}"
            for label, sd in spreads.items()
        ]
    if results["covariate_effect"] is not None:
        effect, se = _shown(results["covariate_effect"]), _shown(results["covariate_effect_se"])
        lines.append(f"The covariate's effect on recruitment is {effect} (SE {se}).")
    return [""] * bool(lines) + lines


def _status_lines(results: Mapping[str, Any]) -> list[str]:
    if not results["size_is_bounded"]:
        return ["No status is given: the data do not bound the stock's size."]
    if not results["converged"]:
        return ["No status is given: the fit did not converge."]
    unit, names, lines = results["biomass_unit"], quantity_names(results["basis"]), []
    shown = {key: _shown(results[key]) for key in (*_MSY, *_FROM_STATUS)}
    if results["overfishing"] is None or results["overfished"] is None:
        lines.append(f"No status is given: this fit has no {names['f_threshold']}.")
    else:
        lines += [
            f"F in {results['f_year']} was {shown['f_current']}, {shown['f_ratio']} times "
            f"{names['f_threshold']} ({shown['f_threshold']}): "
            f"{'overfishing' if results['overfishing'] else 'no overfishing'}.",
            f"SSB in {results['years'][-1]} was {shown['ssb_ratio']} times {names['ssb_target']} "
            f"({shown['ssb_target']} {unit}), with a threshold of {shown['ssb_threshold']} {unit}: "
            f"{'overfished' if results['overfished'] else 'not overfished'}.",
        ]
    if results["fmsy"]:
        lines.append(
            f"FMSY {shown['fmsy']}, SSBMSY {shown['ssbmsy']} {unit}, MSY {shown['msy']} {unit}."
        )
    if fault := results["msy_fault"]:
        lines.append(f"{_MSY_FAULTS[fault]} {names['f_threshold']} is the threshold instead.")
    if results["fmsy_as_published"]:
        lines.append(
            f"With the published calculation's slips: FMSY {_shown(results['fmsy_as_published'])}, "
            f"SSBMSY {_shown(results['ssbmsy_as_published'])} {unit}."
        )
    if results["is_on_mean_f"]:
        lines.append("Those rates are the mean F of ages {} to {}.".format(*results["mean_f_ages"]))
    elif means := results["on_mean_f_scale"]:
        rates = {"f_current": f"F in {results['f_year']}", "fmsy": "FMSY", "f40": "F40%"}
        listed = (f"{name} {_shown(means[k])}" for k, name in rates.items() if means[k] is not None)
        lines.append(
            "Those rates are on the most fished age. As the mean F of ages {} to {}, which is how "
            "ASAP and SAM print them: {}.".format(*results["mean_f_ages"], ", ".join(listed))
        )
    return lines


def _search_lines(optima: list[dict[str, Any]] | None) -> list[str]:
    if optima is None:
        return [NOT_SEARCHED]
    if len(optima) == 1:
        return ["The search found no other optimum."]
    rows = (
        f"  {row['objective']:.2f}  SSB {_shown(row['ssb'])}"
        + "  (reported)" * row["is_base"]
        + "  (another status)" * row["changes_status"]
        for row in optima
    )
    return [f"The search found {len(optima)} optima:", *rows]
