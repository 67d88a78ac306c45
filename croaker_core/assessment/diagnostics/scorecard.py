"""Turn the diagnostics into one table of checks that pass or fail."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from croaker_core.assessment.diagnostics.jitter import Jitter
from croaker_core.assessment.diagnostics.mcmc import FEWEST_EFFECTIVE, LARGEST_R_HAT, Posterior
from croaker_core.assessment.diagnostics.profiles import Profile, has_profile
from croaker_core.assessment.diagnostics.refits import Refits
from croaker_core.assessment.diagnostics.residuals import (
    SIGNIFICANCE,
    composition_residuals,
    residual_tests,
    residuals,
)
from croaker_core.assessment.diagnostics.retrospective import RHO_RANGE, Retrospective
from croaker_core.assessment.diagnostics.simulation import SimulationTest
from croaker_core.assessment.estimation.result import Fit

__all__ = ["scorecard"]

LARGEST_BIAS = 0.10
LEAST_COVERAGE = 0.90

Row = tuple[str, str, bool | None, str]


def scorecard(
    base: Fit,
    *,
    peels: Retrospective | None = None,
    jitters: Jitter | None = None,
    profiles: Sequence[Profile] = (),
    sensitivities: Refits | None = None,
    simulations: SimulationTest | None = None,
    posterior: Posterior | None = None,
    seed: int = 1,
    more: Sequence[Refits | None] = (),
) -> pd.DataFrame:
    """Return each `check`, its `outcome` (pass, fail or not run), `criterion` and `finding`.

    The checks follow Carvalho et al. (2021). Their limits are conventions: a failure is a reason to
    look, not to reject the fit. `seed` is for `composition_residuals`. Any `more` studies count
    only in the check that all refits converge.
    """
    studies = [s for s in (peels, jitters, *profiles, sensitivities, simulations, *more) if s]
    n_runs, n_failed = sum(len(s.runs) for s in studies), sum(len(s.failed) for s in studies)
    rows = [
        (
            "Convergence",
            "At a minimum",
            base.converged,
            base.verdict.split(": ", 1)[-1].rstrip("."),
        ),
        *_residuals(base, seed),
        *_peels(peels),
        _jitter(jitters),
        _scale(next((p for p in profiles if p.quantity == "r0"), None)),
        _sensitivity(sensitivities),
        *_simulation(simulations),
        _mcmc(posterior),
        (
            "Refits",
            "All converge",
            not n_failed if n_runs else None,
            f"{n_runs - n_failed} of {n_runs} do",
        ),
    ]
    excuses = {"MCMC": "does not apply to a fit with random effects"} if base.stock.random else {}
    if not has_profile(base, "r0"):
        excuses["Profile of stock size"] = "does not apply: this model has no R0"
    outcomes = {True: "pass", False: "fail", None: "not run"}
    return pd.DataFrame(
        [
            (check, outcomes[ok], rule, excuses.get(check, "") if ok is None else found)
            for check, rule, ok, found in rows
        ],
        columns=["check", "outcome", "criterion", "finding"],
    )


def _each(check: str, rule: str, labels: Sequence[str], failing: Sequence[bool]) -> Row:
    """A check that every one of several things must pass."""
    named = [label for label, fails in zip(labels, failing, strict=True) if fails]
    listed = ", ".join(named[:4]) + f" and {len(named) - 4} more" * (len(named) > 4)
    found = f"all {len(labels)} {'fail' if named else 'pass'}"
    if len(labels) == 1:
        found = labels[0]
    elif 0 < len(named) < len(labels):
        found = f"{len(named)} of {len(labels)} fail{'s' * (len(named) == 1)}: {listed}"
    return check, rule, not named if labels else None, found


def _residuals(base: Fit, seed: int) -> Iterator[Row]:
    tests = residual_tests(residuals(base) + composition_residuals(base, seed))
    indices, shares = (
        tests[tests["is_index"]],
        tests[~tests["is_index"] & tests["part"].ne("total")],
    )
    for noun, rows in (("Index", indices), ("Composition", shares)):
        sized, ordered = rows.dropna(subset="sdnr"), rows.dropna(subset="runs_p")
        too_wide, in_runs = sized["too_wide"], ordered["in_runs"]
        yield _each(
            f"{noun} residual size", "No wider than assumed", [*sized["label"]], [*too_wide]
        )
        yield _each(f"{noun} runs test", f"P above {SIGNIFICANCE}", [*ordered["label"]], [*in_runs])


def _peels(peels: Retrospective | None) -> Iterator[Row]:
    rho, (low, high) = peels.rho["ssb"] if peels else np.nan, RHO_RANGE
    failed = len(peels.failed) if peels else 0
    ok = peels.is_usual and not failed if peels and peels.runs else None
    found = f"rho is {rho:+.2f}" + f"; {failed} of the peels failed" * bool(failed)
    found = found if np.isfinite(rho) else "no peel converged"
    yield "Retrospective pattern", f"Mohn's rho of SSB from {low} to {high:.2f}", ok, found
    mase = peels.mase if peels else {}
    labels = [peels.fit.stock.settings.label(name) for name in mase] if peels else []
    yield _each("Forecast skill", "MASE below 1", labels, [value >= 1 for value in mase.values()])


def _jitter(jitters: Jitter | None) -> Row:
    check, rule = "Jitter", "No better optimum"
    if not (jitters and jitters.runs):
        return check, rule, None, ""
    if not jitters.converged:
        return check, rule, False, "no start converged"
    better = jitters.better
    if better.empty:
        return check, rule, True, f"none from {len(jitters.converged)} starts"
    moved = jitters.largest_ssb_change
    status = "changes" if better["changes_status"].any() else "holds"
    return (
        check,
        rule,
        False,
        f"{len(better)} better; SSB moves by up to {moved:+.1%}; status {status}",
    )


def _scale(scale: Profile | None) -> Row:
    check, rule = "Profile of stock size", "Bounded on both sides"
    if scale is None:
        return check, rule, None, ""
    low, high = np.array(scale.interval()) / scale.own
    if np.isnan(low + high):
        return check, rule, False, "a limit lies beyond the values tried"
    return check, rule, True, f"{low:.2f} to {high:.2f} times the estimate"


def _sensitivity(runs: Refits | None) -> Row:
    known = [run for run in runs.converged if run.overfishing is not None] if runs else []
    changes = [runs.changes_status(run) for run in known] if runs else []
    return _each("Sensitivity runs", "Both verdicts hold", [run.label for run in known], changes)


def _simulation(test: SimulationTest | None) -> Iterator[Row]:
    bias, coverage = np.full(2, np.nan), np.full(3, np.nan)
    if test:
        bias = test.bias().loc[["ssb", "f_total"], "bias"].to_numpy()
        coverage = test.coverage().mean().to_numpy()
    n = len(test.converged) if test else 0
    ran, empty = bool(test and test.runs), "no refit converged" * (not n)
    yield (
        "Bias in simulation",
        f"Last year within {LARGEST_BIAS:.0%}",
        bool((abs(bias) < LARGEST_BIAS).all()) if ran else None,
        empty or "SSB {:+.1%}, F {:+.1%}, from {} refits".format(*bias, n),
    )
    yield (
        "Coverage in simulation",
        f"95% intervals cover {LEAST_COVERAGE:.0%} or more",
        bool((coverage >= LEAST_COVERAGE).all()) if ran else None,
        empty or "SSB {:.0%}, F {:.0%}, recruits {:.0%}".format(*coverage),
    )


def _mcmc(posterior: Posterior | None) -> Row:
    rule = f"R-hat below {LARGEST_R_HAT}, effective size over {FEWEST_EFFECTIVE}, no divergence"
    if posterior is None:
        return "MCMC", rule, None, ""
    table = posterior.mixing()
    found = f"worst R-hat {table['r_hat'].max():.3f}, least size {table['ess'].min():.0f}"
    return "MCMC", rule, posterior.converged, f"{found}, {posterior.n_divergent} divergent"
