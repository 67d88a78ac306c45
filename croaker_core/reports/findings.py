"""What the diagnostics and stock-status chapters record: their results, and tables of verdicts."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import pandas as pd

from croaker_core.assessment.advice.standing import Standing
from croaker_core.assessment.advice.status import Status
from croaker_core.assessment.diagnostics.jitter import Jitter
from croaker_core.assessment.diagnostics.profiles import Profile
from croaker_core.assessment.diagnostics.refits import Refits
from croaker_core.assessment.diagnostics.retrospective import Adjusted, Retrospective
from croaker_core.assessment.diagnostics.scenarios import BycatchLevels
from croaker_core.assessment.diagnostics.simulation import SimulationTest
from croaker_core.reports.review import in_words

__all__: list[str] = []

_SLIPPED = ("fmsy", "ssbmsy", "f_over_fmsy", "ssb_over_ssbmsy")


def _of_the_fit(own: Standing, rivals: Jitter) -> dict[str, Any]:
    return {
        "stock_name": own.fit.stock.name,
        "converged": own.fit.converged,
        "size_is_bounded": own.fit.size_is_bounded,
        "objective": own.fit.objective,
        "basis": own.basis,
        "optima": rivals.optima(),
        "notes": own.notes,
        "cautions": own.cautions,
    }


def status(own: Status, rivals: Jitter) -> dict[str, Any]:
    """Return the stock-status chapter's results, with blanks for the sections that come later."""
    settings, table, slipped = own.fit.stock.settings, own.table(), own.as_published or {}
    return {
        **own.estimates,
        **_of_the_fit(own, rivals),
        "biomass_unit": settings.units.biomass,
        "last_year": own.fit.years[-1],
        "f_year": own.f_year,
        "overfishing": own.overfishing,
        "overfished": own.overfished,
        "p_overfishing": own.p_overfishing,
        "p_overfished": own.p_overfished,
        "intervals": {key: [row["lower"], row["upper"]] for key, row in table.iterrows()},
        **{f"{key}_as_published": slipped.get(key) for key in _SLIPPED},
        "held_f": sum(own.held_f.values()) if own.held_f else None,
        "msy_fault": own.msy_fault,
        "assumed_steepness": own.fit.state.steepness if own.steepness_is_assumed else None,
        "mean_f_ages": settings.mean_f and settings.mean_f.ages,
        "on_mean_f_scale": own.mean_f,
        "is_on_mean_f": own.is_on_mean_f,
        "bycatch": None,
        "decision_table": [],
        "projections": [],
    }


def adjustment(adjusted: Adjusted) -> dict[str, Any]:
    """Return Mohn's rho, and the adjusted status if it is needed."""
    values = asdict(adjusted)
    is_needed, rho = values.pop("is_needed"), {k: values.pop(k) for k in ("rho_ssb", "rho_f")}
    return rho | {"rho_adjusted": values if is_needed else None}


def bycatch(levels: BycatchLevels) -> pd.DataFrame:
    """Return a row for each level of bycatch, under the names that the results use."""
    names = {"f_ratio": "f_over_fmsy", "ssb_ratio": "ssb_over_ssbmsy"}
    return levels.summary.rename(columns=names if levels.basis == "msy" else {})


def diagnostics(
    own: Standing,
    checks: pd.DataFrame,
    counts: pd.DataFrame,
    rivals: Jitter,
    peels: Retrospective,
    profiles: Mapping[str, Profile],
    simulated: SimulationTest,
) -> dict[str, Any]:
    """Return the diagnostics chapter's results."""
    return {
        **_of_the_fit(own, rivals),
        "checks": checks,
        "n_passed": (checks["outcome"] == "pass").sum(),
        "n_checks": (checks["outcome"] != "not run").sum(),
        "n_refits": counts["Refits"].sum(),
        "n_failed_refits": counts["Failed"].sum(),
        "rho_ssb": peels.rho["ssb"],
        "rho_f": peels.rho["f_total"],
        "rho_f_mean": peels.rho_mean_f,
        "rho_recruits": peels.rho["recruits"],
        "peel_years": peels.last_years,
        "peel_ssb": [run.quantities["ssb"] for run in peels.runs],
        "peel_converged": [run.converged for run in peels.runs],
        "mase": peels.mase,
        "profiles": {key: [one.best, *one.interval()] for key, one in profiles.items()},
        "bias": simulated.bias()["bias"].to_dict(),
        "coverage": simulated.coverage().mean().to_dict(),
    }


def refit_counts(
    rivals: Refits,
    peels: Refits,
    peels_from_best: Refits | None,
    profiles: Mapping[str, Profile],
    others: Refits,
    simulated: Refits,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return each study's count of refits and of failures, and a row for each failure."""
    studies = {
        "Other starts": rivals,
        "Retrospective peels": peels,
        **({"Peels from the best optimum": peels_from_best} if peels_from_best else {}),
        **{f"Profile: {one.label}": one for one in profiles.values()},
        "Sensitivity runs": others,
        "Simulated data sets": simulated,
    }
    counts = [(name, len(one.runs), len(one.failed)) for name, one in studies.items()]
    failed = [(name, run.label, run.verdict) for name, one in studies.items() for run in one.failed]
    return (
        pd.DataFrame(counts, columns=["Study", "Refits", "Failed"]),
        pd.DataFrame(failed, columns=["Study", "Refit", "What happened"]),
    )


def in_words_too(table: pd.DataFrame) -> pd.DataFrame:
    """Add a `Status` in words to a table with `overfishing` and `overfished`."""
    pairs = zip(table["overfishing"].tolist(), table["overfished"].tolist(), strict=True)
    return table.assign(Status=[in_words(*pair) for pair in pairs])


def verdict_table(refits: Refits) -> pd.DataFrame:
    """Return each run's last SSB, ratios and status; blank where it did not converge."""
    table, shown = in_words_too(refits.table()), ["ssb", "f_ratio", "ssb_ratio"]
    table.loc[~table["converged"], shown] = float("nan")
    table.loc[~table["converged"], "Status"] = "did not converge"
    return table[["label", *shown, "Status"]]


def adjusted_table(own: Standing, adjusted: Adjusted) -> pd.DataFrame:
    """Return the status as fitted and as adjusted, a row each."""
    fitted = own.estimates | {"overfishing": own.overfishing, "overfished": own.overfished}
    table = pd.DataFrame([fitted, asdict(adjusted)], ["As fitted", "Adjusted"])
    return in_words_too(table)[["ssb", "ssb_ratio", "f_current", "f_ratio", "Status"]]
