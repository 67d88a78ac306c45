"""The parameters of the diagnostics and stock-status chapters, and the 2010 report's own runs."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from markupsafe import Markup

from croaker_core.assessment.advice.decisions import N_USUAL_POLICIES
from croaker_core.assessment.advice.projection import check_projection_size
from croaker_core.assessment.advice.standing import Standing
from croaker_core.assessment.advice.thresholds import BASES, Basis, Held, quantity_names
from croaker_core.assessment.diagnostics.mcmc import require_numpyro
from croaker_core.assessment.diagnostics.refits import Variant, start_at
from croaker_core.assessment.diagnostics.scenarios import BycatchLevels, bycatch_fleets
from croaker_core.assessment.diagnostics.sensitivity import scaled_catch_cvs, usual_variants
from croaker_core.assessment.estimation.fitting import fit
from croaker_core.assessment.estimation.result import Fit
from croaker_core.assessment.stock.data import Stock
from croaker_core.errors import DataWarning, InputError
from croaker_core.io.bundled import load_table, shipped_root
from croaker_core.io.stocks.fits import load_fit
from croaker_core.io.stocks.loading import load_stock
from croaker_core.io.tables.fleet_series import read_fleet_series
from croaker_core.publish.text import amount as amount
from croaker_core.publish.text import chance as chance
from croaker_core.publish.text import esc, number
from croaker_core.reports.assess import chosen_stock
from croaker_core.studies.runner import check_count

__all__: list[str] = []

SOURCE = "asmfc2010"
DEALER_REPORTS_END = 1993
_CHANGE_THE_FIT = (
    *("steepness", "natural_mortality", "last_year", "shrimp_multiplier"),
    *("random", "covariate_file", "covariate_lag"),
)


def report_stock() -> Stock:
    """Return the stock of the 2010 assessment as it is shipped."""
    return load_stock(shipped_root() / "data" / SOURCE / "stock")


def is_report_stock(stock: Stock) -> bool:
    """Return whether a stock is that of the 2010 assessment, whatever its assumptions."""
    own, report = stock.settings, report_stock().settings
    same = all(
        getattr(own, key) == getattr(report, key) for key in ("name", "source", "years", "ages")
    )
    return same and own.gears.keys() == report.gears.keys()


def chosen_fit(parameters: Mapping[str, Any], changed: Mapping[str, Any]) -> Fit:
    """Load the saved fit that a chapter's parameters name, or else fit their stock."""
    _check_before_fitting(parameters)
    f, effort = parameters.get("shrimp_f"), parameters.get("shrimp_effort")
    if parameters["fit_file"] is not None:
        clashing = [key for key in ("stock", *_CHANGE_THE_FIT, "shrimp_effort") if key in changed]
        if clashing := clashing + ["shrimp_f"] * _is_series(f):
            raise InputError(
                f"fit_file holds its own stock and settings. Leave out {', '.join(clashing)}."
            )
        saved = load_fit(parameters["fit_file"])
        if (n_years := parameters.get("biology_years")) is None:
            return saved
        stock = saved.stock.with_settings(reference_points={"biology_years": n_years})
        return fit(stock, start_at(saved, saved.params), saved.fixed)
    stock = chosen_stock(parameters)
    if _is_series(f):
        if effort is not None or parameters["shrimp_multiplier"]:
            raise InputError(
                "A series in shrimp_f takes the place of the bycatch estimates. Leave out "
                "shrimp_effort and shrimp_multiplier."
            )
        stock = stock.with_known_f(_bycatch(stock), _by_year(stock, f, "f"))
    elif effort is not None:
        stock = stock.with_effort(_bycatch(stock), _by_year(stock, effort, "effort"))
        stock = stock.with_optional_fleets(stock.optional_multiplier or 1.0)
    return fit(stock)


def _check_before_fitting(parameters: Mapping[str, Any]) -> None:
    """Refuse at once what would otherwise be refused only after many refits."""
    cutoff, trigger = parameters.get("rule_cutoff", 0), parameters.get("rule_trigger", 1)
    if cutoff >= trigger:
        raise InputError(f"rule_cutoff ({cutoff}) must be below rule_trigger ({trigger}).")
    if parameters.get("n_mcmc"):
        require_numpyro()
    if n_points := parameters.get("n_profile_points"):
        check_count("n_profile_points", n_points, least=3)
    if "projection_years" in parameters:
        extra = (parameters.get(name) or () for name in ("projection_f", "projection_catch"))
        n_policies = N_USUAL_POLICIES + sum(map(len, extra))
        check_projection_size(parameters["n_draws"], parameters["projection_years"], n_policies)


def chosen_held(stock: Stock, parameters: Mapping[str, Any]) -> Held:
    """Return the fleet that the status chapter's parameters hold constant, if any."""
    f = parameters["shrimp_f"]
    if f is None and parameters["shrimp_effort"] is None:
        return None
    if f == "recent" and _bycatch(stock) not in stock.fleets:
        raise InputError("shrimp_f is 'recent', but the fit has no bycatch. Set shrimp_multiplier.")
    return {_bycatch(stock): f if isinstance(f, float) else None}


def _is_series(f: Any) -> bool:
    return isinstance(f, list | str) and f != "recent"


def _bycatch(stock: Stock) -> str:
    fleets = bycatch_fleets(stock)
    if len(fleets) != 1:
        raise InputError(
            "shrimp_f and shrimp_effort need a stock with one fleet marked 'optional: true', and "
            f"{stock.name} has {len(fleets)}."
        )
    return fleets[0]


def _by_year(stock: Stock, given: Any, what: str) -> Any:
    n_years = len(stock.years)
    if isinstance(given, list):
        return given[:n_years] if len(given) == n_years + stock.years_removed else given
    series = read_fleet_series(given, what)
    if missing := [str(year) for year in stock.years if year not in series.index]:
        raise InputError(
            f"{given} needs a row for each of the stock's years: add {', '.join(missing)}."
        )
    if unused := len(series) - n_years:
        message = f"The {what} table has {unused} years outside the stock's, which are not used."
        warnings.warn(message, DataWarning, stacklevel=2)
    return series.loc[stock.years]


def report_variants(base: Fit) -> list[Variant]:
    """Return the usual sensitivity runs, and for the report's stock those of its Appendix 8.

    The report ran them on its first model. Here they are run on the final one.
    """
    stock = base.stock
    if not is_report_stock(stock):
        return usual_variants(base)
    flat = stock.with_natural_mortality(0.3)
    free_m = flat.with_settings(biology={"m_multiplier": {"value": 1.0, "estimate": True}})
    free_h = stock.with_settings(recruitment={"steepness": {"estimate": True}})
    first_maturity = load_table(SOURCE, "table_6_1_4_2_first_maturity").set_index("age")["maturity"]
    early = np.where(stock.years <= DEALER_REPORTS_END, 2.0, 1.0)
    commercial = stock.catches["commercial"].cv
    alike = replace(
        stock,
        catches={name: replace(series, cv=commercial) for name, series in stock.catches.items()},
        indices={name: replace(series, cv=commercial) for name, series in stock.indices.items()},
    )
    variants = [
        Variant("M 0.3 at all ages", flat),
        Variant("M 0.5 at all ages", stock.with_natural_mortality(0.5)),
        Variant("One M estimated for all ages", free_m),
        Variant("Steepness estimated", free_h),
        Variant(
            "First model's maturity",
            stock.with_maturity(first_maturity.reindex(stock.ages).ffill()),
        ),
        Variant(
            "Early catch CVs × 2",
            scaled_catch_cvs(stock, early, ["commercial", "scrap_and_discards"]),
        ),
        Variant("Commercial CVs for all", alike),
    ]
    weights = load_table(SOURCE, "table_a8_1_weights").set_index("series")
    for scheme in weights.columns.drop("data_source"):
        own = weights[scheme]
        weighted = stock.with_settings(recruitment={"emphasis": own["recruitment"]})
        for name in own.index.intersection(list(stock.settings.gears)):
            ages = own["catch_at_age"] if name in stock.catches else 1.0
            weighted = weighted.with_emphasis(name, total=own[name], ages=ages)
        variants.append(Variant(f"Weights: {scheme}", weighted))
    return usual_variants(base) + variants


def published_history(result: Fit) -> pd.DataFrame | None:
    """Return the report's base run, by year, if this is a fit of its stock."""
    return load_table(SOURCE, "table_c_a7_history") if is_report_stock(result.stock) else None


def published_bycatch(levels: BycatchLevels) -> pd.DataFrame:
    """Return the report's Table A.6 beside the same runs here, with its slips and without."""
    printed = load_table(SOURCE, "table_c_a6_bycatch_levels")
    ours = levels.summary.set_index("multiplier").loc[printed["percent"] / 100].reset_index()
    table = pd.DataFrame({"Bycatch (× estimate)": ours["multiplier"]})
    for title, theirs, key in (
        ("FMSY", "fmsy", "f_threshold"),
        ("SSB / SSBMSY", "ssb_over_ssbmsy", "ssb_ratio"),
    ):
        table[f"{title}, printed"] = printed[theirs]
        table[f"{title}, slips kept"] = ours[f"published_{key}"]
        table[f"{title}, corrected"] = ours[key]
    return table


def check_counts(chapter: str) -> pd.DataFrame:
    """Recompute a chapter's published figures, and count them by table and outcome."""
    from croaker_core.reports.verify import run_checks

    checks = pd.DataFrame([(c.table, c.status) for c in run_checks(chapter)], columns=["Table", ""])
    counts = pd.crosstab(checks["Table"], checks[""]).rename(columns=str.capitalize)
    return counts.rename_axis(columns=None)


def symbols(basis: Basis) -> tuple[str, str]:
    """Return the F threshold's and the biomass target's symbols, as Markdown."""
    below = BASES[basis].replace("%", r"\%")
    return rf"$F_\mathrm{{{below}}}$", rf"$\mathrm{{SSB}}_\mathrm{{{below}}}$"


class Terms:
    """The names and units in which a page speaks of one fit. `f` and `ssb` are its benchmarks."""

    def __init__(self, status: Standing) -> None:
        stock, (f, ssb) = status.fit.stock, symbols(status.basis)
        self.is_source = is_report_stock(stock)
        self.first, self.last = int(stock.years[0]), int(stock.years[-1])
        self.unit, self.names = stock.settings.units.biomass, quantity_names(status.basis)
        self.f, self.ssb = Markup(f), Markup(ssb)
        self.formats = {"ssb": amount, "f_ratio": number, "ssb_ratio": number}
        self.axes = self.names | {"ssb": f"SSB ({self.unit})", "f_total": "Total F (per year)"}
        unit = esc(self.unit)
        self.headers = {
            "ssb": f"SSB ({unit})",
            "recruits": f"Recruits ({esc(stock.settings.units.numbers)})",
            "catch": f"Catch ({unit} a year)",
            "f_total": "Total $F$",
            "f_threshold": f,
            "ssb_target": f"{ssb} ({unit})",
            "f_ratio": f"$F$ / {f}",
            "ssb_ratio": f"SSB / {ssb}",
        }
        self.labels = self.headers | {
            "f_current": f"$F$ in {status.f_year} (per year)",
            "fmsy": r"$F_\mathrm{MSY}$",
            "f01": "$F_{0.1}$",
            "fmax": r"$F_\mathrm{max}$",
            "f30": r"$F_{30\%}$",
            "f40": r"$F_{40\%}$",
            "f_target": "$F$ target",
            "msy": f"MSY ({unit} a year)",
            "ssbmsy": rf"$\mathrm{{SSB}}_\mathrm{{MSY}}$ ({unit})",
            "ssb": f"SSB in {self.last} ({unit})",
            "ssb_target": f"SSB target, {ssb} ({unit})",
            "ssb_threshold": f"SSB threshold ({unit})",
            "f_over_fmsy": r"$F / F_\mathrm{MSY}$",
            "ssb_over_ssbmsy": r"$\mathrm{SSB} / \mathrm{SSB}_\mathrm{MSY}$",
        }


def short_p(p: float) -> str:
    """Write a P value for a table."""
    return "<0.001" if p < 0.001 else f"{p:.3f}"


def in_words(overfishing: bool | None, overfished: bool | None) -> str:
    """Write the two verdicts for a table."""
    if overfishing is None:
        return "unknown"
    verdicts = ["overfishing"] * overfishing + ["overfished"] * bool(overfished)
    if overfished is None:
        return "overfishing" if overfishing else "no overfishing"
    return ", ".join(verdicts) or "within thresholds"
