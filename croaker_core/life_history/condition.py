"""Weight at length and condition within groups of fish."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from croaker_core._display import Displayed
from croaker_core._units import CENTIMETRES, GRAMS
from croaker_core.errors import DataWarning, InputError
from croaker_core.life_history.allometry import (
    LengthWeightFit,
    ancova,
    fit_conversion,
    fit_length_weight,
)
from croaker_core.life_history.estimates import unknown
from croaker_core.life_history.growth_comparison import GrowthComparison
from croaker_core.life_history.sample import Sample

__all__ = [
    "MEASURES",
    "OTOLITHS",
    "WeightComparison",
    "compare_weights",
    "conversion_table",
    "otolith_table",
    "summarise_groups",
]

MEASURES = ("girth", "standard_length", "fork_length")
OTOLITHS = ("otolith_radius", "otolith_length", "otolith_thickness", "otolith_weight")


@dataclass(frozen=True, eq=False)
class WeightComparison(Displayed):
    """Weight at length, overall and by group.

    Attributes
    ----------
    overall
        The line for all the fish. With a `group` column it is `within`, and for several species it
        has no `a`.
    within
        The slope that groups share when each has its own intercept. Conclusions about shape rest
        on it, because a line through groups of different build can have any slope.
    lines
        Each group's own line.
    groups
        Each group's `n`, `a`, `b`, `b_se`, `shape`, and mean condition: `fulton`, 100 W / L³ in
        grams and centimetres if the units are known, and Le Cren's `relative` to `overall`.
    tests
        The analysis of covariance, or None if fewer than two groups have a line.
    """

    overall: LengthWeightFit
    within: LengthWeightFit
    lines: dict[str, LengthWeightFit]
    groups: pd.DataFrame
    tests: pd.DataFrame | None

    @property
    def slopes_differ(self) -> bool:
        """Whether the groups differ in b at P < 0.05."""
        return self.tests is not None and bool(self.tests.loc["interaction", "p"] < 0.05)

    @property
    def weights_differ(self) -> bool:
        """Whether the groups differ in weight at the mean length, at P < 0.05."""
        return self.tests is not None and bool(self.tests.loc["factor", "p"] < 0.05)

    def summary(self) -> dict[str, float | None]:
        """Return the overall line's `lw_a`, `lw_b`, `lw_b_se` and `lw_n`."""
        line = self.overall
        return {"lw_a": line.a, "lw_b": line.b, "lw_b_se": line.se["b"], "lw_n": line.n or None}

    def _shown_table(self) -> pd.DataFrame:
        return self.groups if len(self.groups) else self.overall.table()

    def _shown_cautions(self) -> tuple[str, ...]:
        return self.overall.messages


def compare_weights(sample: Sample) -> WeightComparison:
    """Fit W = a L^b to a sample, and to each of its groups or sexes."""
    weighed = sample.having("length", "weight")
    parts = weighed.split()
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        overall, lines = _line(weighed), {name: _line(part) for name, part in parts.items()}
    good = [name for name, line in lines.items() if line.ok and parts[name]["length"].nunique() > 2]
    within, tests = overall, None
    if len(good) > 1:
        fish = pd.concat([parts[name].data for name in good])
        logs = np.log(fish[["weight", "length"]])
        tests = ancova(
            logs["weight"], logs["length"], fish[weighed.grouping].astype(str), fish["count"]
        )
        within = _common_slope(logs, fish[weighed.grouping], fish["count"], sample.several_species)
        overall = within if weighed.grouping == "group" else overall
    elif sample.several_species:
        problem = "Species are not pooled, so there is no length-weight line for all the fish."
        overall = within = LengthWeightFit(**unknown("ln_a", "b"), n=0, problem=problem)
    scale = GRAMS.get(sample.unit("weight"), np.nan)
    scale /= CENTIMETRES.get(sample.unit("length"), np.nan) ** 3
    rows = {}
    for name, line in lines.items():
        length, weight, count = (parts[name][kind] for kind in ("length", "weight", "count"))
        ratios = (100 * scale * weight / length**3, weight / overall.predict(length))
        means = [(ratio * count).sum(skipna=False) / max(count.sum(), 1e-300) for ratio in ratios]
        rows[name] = (line.n, line.a, line.b, line.se["b"], line.shape, *means)
    columns = ["n", "a", "b", "b_se", "shape", "fulton", "relative"]
    groups = pd.DataFrame.from_dict(rows, orient="index", columns=columns)
    return WeightComparison(overall, within, lines, groups, tests)


def summarise_groups(growth: GrowthComparison, weights: WeightComparison | None) -> dict[str, dict]:
    """Return each group's growth curve, mean lengths, length-weight line and condition.

    `n` counts the aged fish, or the weighed ones where none is aged.
    """
    names = {"n": "lw_n", "a": "lw_a", "b": "lw_b", "b_se": "lw_b_se"}
    names |= {"fulton": "fulton", "relative": "relative_condition"}
    weighed = weights.groups[list(names)].rename(columns=names).to_dict("index") if weights else {}
    aged = growth.table().to_dict("index")
    for name, fit in growth.fits.items():
        aged[name]["mean_length_at_age"] = fit.data.by_class()["mean"].to_dict()
    blank = dict.fromkeys(["n", "linf", "k", "t0", "problem", *names.values()])
    return {
        str(name): blank | weighed.get(name, {}) | (aged.get(name) or {"n": weighed[name]["lw_n"]})
        for name in aged | weighed
    }


def _line(sample: Sample) -> LengthWeightFit:
    return fit_length_weight(sample["length"], sample["weight"], sample["count"])


def _common_slope(
    logs: pd.DataFrame, group: pd.Series, count: pd.Series, no_intercept: bool
) -> LengthWeightFit:
    """Move every group's centre to the centre of all, and fit one line."""
    values, w, member = logs.to_numpy(), count.to_numpy(), pd.factorize(group)[0]
    sums = np.column_stack([np.bincount(member, w * v) for v in values.T])
    centres = sums / np.bincount(member, w)[:, None]
    weight, length = np.exp(values - centres[member] + np.average(values, 0, w)).T
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        line = fit_length_weight(length, weight, w)
    df = line.df - member.max()
    params = line.params.mask([no_intercept, False])
    spread = {"cov": line.cov * line.df / df, "sigma": line.sigma * np.sqrt(line.df / df)}
    return LengthWeightFit(**vars(line) | spread | {"params": params, "df": df})


def conversion_table(sample: Sample) -> pd.DataFrame:
    """Return `n`, `intercept`, `slope` and `r2` to and from length, for each other measure."""
    rows = {}
    for name in (name for name in MEASURES if sample.has(name, "length")):
        fish = sample.having(name, "length")
        for x, y in (("length", name), (name, "length")):
            with warnings.catch_warnings(action="ignore", category=DataWarning):
                line = fit_conversion(fish[x], fish[y], fish["count"])
            rows[f"{y} from {x}".replace("_", " ")] = (line.n, *line.params, line.r2)
    return pd.DataFrame.from_dict(rows, orient="index", columns=["n", "intercept", "slope", "r2"])


def otolith_table(sample: Sample) -> pd.DataFrame:
    """Test whether each otolith measure follows length (`covariate`), age (`factor`) or both.

    Returns each model's `r2`, each term's P, and whether the otolith `grows_with_age` at P < 0.05.
    """
    rows = {}
    for name in OTOLITHS:
        fish = sample.exactly_aged(name, "length")
        columns = [fish[kind] for kind in (name, "length", "age")]
        if fish.n > 4 and min(column.nunique() for column in columns) > 2:
            try:
                tests = ancova(fish[name], fish["length"], fish["age"], fish["count"])
            except InputError:
                continue
            rows[name.replace("_", " ")] = (tests.attrs["r2"], *tests["p"])
    names = ["r2", "covariate", "factor", "interaction"]
    table = pd.DataFrame.from_dict(rows, orient="index", columns=names)
    return table.assign(grows_with_age=table["factor"] < 0.05)
