"""Each input of the per-recruit model from a sample of fish, with a way to draw its error."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from croaker_core._units import GRAMS
from croaker_core.life_history import catch_curves
from croaker_core.life_history.condition import compare_weights
from croaker_core.life_history.curves import age_at_length, weight_at_length
from croaker_core.life_history.estimates import Floats
from croaker_core.life_history.growth import fit_quietly
from croaker_core.life_history.growth_intervals import bootstrap_growth
from croaker_core.life_history.m_estimators import natural_mortality
from croaker_core.life_history.maturity import MaturityFit, fit_logistic, maturity_by_group
from croaker_core.life_history.resampling import batches, resample, resample_raised, sum_by
from croaker_core.life_history.sample import Sample
from croaker_core.life_history.total_mortality import (
    AgeCounts,
    MortalityEstimates,
    aged_for_counting,
    count_by_age,
    mortality_from_lengths,
    total_mortality,
)
from croaker_core.life_history.traits import Traits, oldest_age

Known = Mapping[str, Any]
Draw = Callable[[int, np.random.Generator, Known], Known]

# Standard deviations of ln M. The first is Hamel and Cope's. The second is assumed, and is wide
# because M / K differs several-fold among fishes.
SD_FROM_LONGEVITY, SD_FROM_GROWTH = 0.31, 0.85


@dataclass(frozen=True)
class Estimate:
    """Some inputs and their `source`, or the `problem` that leaves none.

    `draw` takes a number of draws, a generator and the inputs drawn so far.
    """

    values: Known = field(default_factory=dict)
    source: str = ""
    draw: Draw = lambda *_: {}
    cautions: tuple[str, ...] = ()
    problem: str = ""


def growth(sample: Sample, known: Known) -> Estimate:
    """Fit `linf`, `K` and `t0`, and measure the spread of length about the curve."""
    fit = fit_quietly(sample.length_at_age())
    if fit.problem:
        return Estimate(problem=fit.problem)
    data, curve = fit.data, fit.predict(fit.data.age)
    grown = curve > 0.3 * curve.max()
    squares = (data.ss + data.count * (data.mean - curve) ** 2)[grown] / curve[grown] ** 2
    cv = min(np.sqrt(squares.sum() / data.count[grown].sum()), 0.3)

    def draw(n: int, rng: np.random.Generator, _: Known) -> Known:
        draws = bootstrap_growth(fit, n, int(rng.integers(2**32))).draws
        return dict(zip(("linf", "K", "t0"), draws.to_numpy().T, strict=True))

    values = dict(zip(("linf", "K", "t0", "length_cv"), (*fit.params, cv), strict=True))
    return Estimate(values, f"file: growth curve of {fit.n:,} fish", draw, fit.cautions)


def weight(sample: Sample, known: Known) -> Estimate:
    """Fit `b`, and take `w_inf` at `linf`: in grams, if the file gives its unit."""
    line = compare_weights(sample).overall
    if not line.ok:
        return Estimate(problem=line.problem if sample.has("weight") else "It has no weights.")  # type: ignore[arg-type]
    grams = GRAMS.get(sample.unit("weight"), 1.0) * line.bias_correction

    def at(ln_a: Any, b: Any, linf: Any) -> Known:
        return {"b": b} | (
            {} if linf is None else {"w_inf": grams * weight_at_length(linf, np.exp(ln_a), b)}
        )

    def draw(n: int, rng: np.random.Generator, drawn: Known) -> Known:
        ln_a, b = rng.multivariate_normal(line.params, line.cov, n, check_valid="ignore").T
        return at(ln_a, b, drawn.get("linf"))

    values = at(line.params["ln_a"], line.b, known.get("linf"))
    return Estimate(values, f"file: weight at length of {line.n:,} fish", draw, line.cautions)


def maturity(sample: Sample, known: Known) -> Estimate:
    """Fit `l50` and `l95` or, with no lengths, take the age at 50% maturity as `t_mature`."""
    if not sample.has("maturity"):
        return Estimate(problem="It has no maturity.")
    what = "length" if sample.has("length", "maturity") else "age"
    names = ("l50", "l95") if what == "length" else ("t_mature",)
    fit = maturity_by_group(sample, what)["all fish"]
    source = f"file: maturity at {what} of {fit.n:,} fish"
    if fit.ok:
        values = dict(zip(names, fit.params, strict=False))
        return Estimate(
            values,
            source,
            lambda n, rng, _: dict(zip(names, _ogives(fit, n, rng), strict=False)),
            fit.cautions,
        )
    n, mature = fit.counts["n"], fit.counts["mature"]
    low, high = n.index[mature < n].max(), n.index[mature > 0].min()
    if low <= high:
        edge = dict.fromkeys(names, (low + high) / 2)
        return Estimate(edge, f"{source}, as a knife edge between {low:g} and {high:g}")
    return Estimate(problem=str(fit.problem))


def _ogives(fit: MaturityFit, n: int, rng: np.random.Generator) -> Floats:
    """Refit to resamples. One in which maturity does not rise gives NaN."""
    seen = fit.observed(200)
    counts = np.concatenate([seen["n"] * seen["share"], seen["n"] * (1 - seen["share"])]).round(6)
    mature, immature = np.split(resample(counts, n, rng), 2, axis=1)
    intercept, slope = fit_logistic(seen.index.to_numpy(), mature + immature, mature)[0].T
    return (np.log([[1], [19]]) - intercept) / np.where(slope > 0, slope, np.nan)


def _entry_age(first: float, z: Any, younger: Any, older: Any) -> Any:
    """The knife edge that would catch as many fish below the `first` age as were caught."""
    return first - np.log1p(younger / older) / z


def catch_curve(sample: Sample, known: Known) -> Estimate:
    """Estimate `Z` and `t_c`: by Chapman and Robson's method, or else by regression."""
    if not sample.has("age"):
        return _from_lengths(sample, known)
    counts, first = count_by_age(sample), known.get("first_age")
    if first is None and counts.catch.idxmax() < known.get("t_c", 0) < counts.catch.index[-1]:
        first = known["t_c"]  # younger fish are not yet fished
    found = total_mortality(counts, first)
    fit, method = (
        (found.robson, "Chapman-Robson") if found.robson.ok else (found.regression, "regression")
    )
    if fit.problem:
        return Estimate(problem=fit.problem)
    is_young = counts.catch.index < fit.ages[0] - 1e-9
    younger = counts.catch[is_young].sum()

    def draw(n: int, rng: np.random.Generator, _: Known) -> Known:
        if method == "regression":
            return {"Z": fit.z * rng.lognormal(0, np.nan_to_num(fit.se["z"] / fit.z), n)}
        catches = _catches(sample, counts, n, rng)
        limb = catch_curves.descending_limb(
            counts.catch.index,
            counts.catch,
            fit.ages[0],
            None,
            counts.plus_age is not None,
            counts.classes,
        )
        table = pd.DataFrame(catches, columns=counts.classes.index(counts.catch.index))
        used = table.reindex(columns=counts.classes.index(limb.ages), fill_value=0).to_numpy()
        z = np.array(
            [
                catch_curves.from_mean_age(replace(limb, catch=c, counts=True), "hoenig").z
                for c in used
            ]
        )
        # Year classes differ in strength, so ages scatter more than resampled fish do.
        z = fit.z * (z / fit.z) ** np.fmax(1, fit.se["z"] / max(pd.Series(z).std(), 1e-9))
        with np.errstate(all="ignore"):
            return {
                "Z": z,
                "t_c": _entry_age(fit.ages[0], z, catches[:, is_young].sum(1), used.sum(1)),
            }

    values = {"Z": fit.z, "t_c": _entry_age(fit.ages[0], fit.z, younger, fit.catch.sum())}
    source = f"file: catch curve ({method}), ages {fit.ages[0]:.3g} to {fit.ages[-1]:.3g}"
    return Estimate(values, source, draw, fit.cautions + _disagreement(found))


def _disagreement(found: MortalityEstimates) -> tuple[str, ...]:
    if not found.conflict:
        return ()
    z, by_regression = found.robson.z, found.regression.z
    return (
        f"Z is {z:.2f} by Chapman and Robson's method, which is used, but {by_regression:.2f} by "
        "regression. Look at the catch curve: first_age sets where it starts.",
    )


def _catches(sample: Sample, counts: AgeCounts, n: int, rng: np.random.Generator) -> Floats:
    """Return the catch at age of `n` resamples."""
    if not sample.design.raised:
        return resample(counts.catch.to_numpy(float), n, rng)
    aged, classes = aged_for_counting(sample).data, counts.classes.index(counts.catch.index)
    at = np.searchsorted(classes, counts.classes.index(aged["age"]).clip(max=classes[-1]))
    cells = aged.assign(at=at).groupby(["at", "stratum", "factor"], as_index=False)["count"].sum()
    count, factor, stratum, at = (cells[k].to_numpy() for k in ("count", "factor", "stratum", "at"))
    drawn = (resample_raised(count, factor, stratum, size, rng) for size in batches(n, len(cells)))
    return np.vstack([sum_by(at, batch, len(classes)) for batch in drawn])


def _from_lengths(sample: Sample, known: Known) -> Estimate:
    if not sample.has("length") or not {"linf", "K", "t0"} <= known.keys():
        return Estimate(problem="It has no ages. With linf, K and t0 its lengths can stand in.")
    traits = Traits({"k": known["K"], "t0": known["t0"]}, linf=known["linf"])
    fit = mortality_from_lengths(sample, traits, known.get("first_age"))
    if fit.problem:
        return Estimate(problem=fit.problem)
    edge = fit.classes.loc[fit.classes["used"], "lower"].min()
    younger = fit.classes.loc[fit.classes["lower"] < edge, "fish"].sum()
    first = age_at_length(edge, known["linf"], known["K"], known["t0"])
    values = {
        "Z": fit.z,
        "t_c": _entry_age(first, fit.z, younger, fit.classes["fish"].sum() - younger),
    }
    caution = (
        "Z comes from lengths and the stated growth curve. An error in K is the same error "
        "in Z, and the intervals do not allow for it."
    )
    spread = fit.se["z"] / fit.z
    return Estimate(
        values,
        "file: length-converted catch curve",
        lambda n, rng, _: {"Z": fit.z * rng.lognormal(0, spread, n)},
        (*fit.cautions, caution),
    )


def natural(sample: Sample, known: Known) -> Estimate:
    """Estimate `M` from the stated longevity, or else take the lower of two estimates.

    Fishing shortens the oldest age in a sample, which makes M look high and the fishing light. So
    the estimate from that age is only a ceiling on the one from growth.
    """
    options = {}
    if longevity := known.get("max_age") or oldest_age(sample):
        words = "max_age" if "max_age" in known else "the oldest fish"
        source = f"Hamel and Cope's estimator, from {words} ({longevity:.3g} years)"
        options[source] = natural_mortality("hamel_cope", max_age=longevity), SD_FROM_LONGEVITY
    if "max_age" not in known and "K" in known:
        m = natural_mortality("jensen", k=min(known["K"], 20))
        options["Jensen's estimator, from K"] = m, SD_FROM_GROWTH
    if not options:
        return Estimate(problem="It has no ages. Longevity, as max_age, will also do.")
    source = min(options, key=options.__getitem__)

    def draw(n: int, rng: np.random.Generator, _: Known) -> Known:
        return {"M": np.min([m * rng.lognormal(0, sd, n) for m, sd in options.values()], axis=0)}

    return Estimate({"M": options[source][0]}, source, draw)
