"""Model-based indices: delta GLMs, and the choice of trips that go into them."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from croaker_core._display import Displayed
from croaker_core._ranges import in_range, row_labels
from croaker_core.errors import ConvergenceWarning, DataWarning, InputError, suggest

__all__ = ["DeltaIndex", "TripSelection", "delta_index", "stephens_maccall"]

_MOST_LEVELS = 300


def _column(table: pd.DataFrame, name: str) -> pd.Series:
    if name not in table.columns:
        raise InputError(f"There is no column {name!r}. {suggest(name, table.columns)}")
    if (blank := table[name].isna()).any():
        raise InputError(f"Column {name!r} is empty in {row_labels(table[name], blank)}.")
    return table[name]


def _dummies(table: pd.DataFrame, name: str) -> pd.DataFrame:
    column = _column(table, name)
    if column.nunique() > _MOST_LEVELS:
        raise InputError(
            f"Column {name!r} has {column.nunique()} levels and the limit is {_MOST_LEVELS}. "
            "Group them, or pass a measurement under `covariates`."
        )
    return pd.get_dummies(column, dtype=float)


def _glm(response: Any, design: Any, family: str) -> Any:
    """Fit a GLM. A level with all or no positive catches is expected, and is no cause to warn."""
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM

    kind = {
        "binomial": families.Binomial(),
        "gamma": families.Gamma(families.links.Log()),
        "normal": families.Gaussian(),
    }[family]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fitted = GLM(response, design, family=kind).fit(maxiter=200)
        fitted.bse, fitted.pvalues  # noqa: B018 - computed and cached while warnings are off
    if not fitted.converged:
        warnings.warn(f"The {family} model did not converge.", ConvergenceWarning, stacklevel=3)
    return fitted


@dataclass(frozen=True, eq=False)
class DeltaIndex:
    """A standardised index of abundance.

    Attributes
    ----------
    table
        By year: `index`, `se`, `cv`, the raw mean catch (`nominal`), the raw share of records with
        a catch (`positive`) and the number of records (`n`).
    family
        The distribution of the positive catches.
    aic
        AIC of the positive catches on their own scale, which can be compared between families.
    converged
        Whether both parts of the model converged.
    """

    table: pd.DataFrame
    family: str
    aic: float
    converged: bool

    def conf_int(self, level: float = 0.95) -> pd.DataFrame:
        """Lognormal limits for each year's index."""
        from scipy.special import ndtri

        in_range("level", level, above=0, at_most=0.9999)
        spread = np.exp(ndtri((1 + level) / 2) * np.sqrt(np.log1p(self.table["cv"] ** 2)))
        index = self.table["index"]
        return pd.DataFrame({"lower": index / spread, "upper": index * spread})

    def _repr_html_(self) -> str:
        return self.table.to_html(float_format="{:.3g}".format, na_rep="–")


def delta_index(
    records: pd.DataFrame,
    catch: str = "catch",
    year: str = "year",
    *,
    factors: Sequence[str] = (),
    covariates: Sequence[str] = (),
    family: Literal["lognormal", "gamma"] = "lognormal",
) -> DeltaIndex:
    """Standardise catch rates by a two-part model (ASMFC 2010, Appendix 2).

    A logistic regression gives the chance of a catch, and a second model its mean size. A year's
    index is their product, averaged over the factors and covariates of all years' records, so
    that every year is judged on the same mix. Standard errors come from the delta method.

    Parameters
    ----------
    records
        A row for each tow or trip, zero catches included.
    catch, year
        The columns of catch per unit of effort and of the year.
    factors, covariates
        Columns to adjust for: categories, and measurements with a straight-line effect.
    family
        The distribution of positive catches. The lognormal mean includes exp(variance / 2).
    """
    from scipy.special import expit

    if family not in ("lognormal", "gamma"):
        raise InputError(f"family cannot be {family!r}. {suggest(family, ['lognormal', 'gamma'])}")
    factors, covariates = ([c] if isinstance(c, str) else list(c) for c in (factors, covariates))
    amount = in_range(catch, _column(records, catch), at_least=0)
    years = _dummies(records, year)
    blocks = [_dummies(records, name).to_numpy()[:, 1:] for name in factors]
    for name in covariates:
        values = in_range(name, _column(records, name))
        blocks.append(((values - values.mean()) / (values.std() or 1))[:, None])
    others = np.hstack([np.empty((len(records), 0)), *blocks])
    design = np.hstack([years.to_numpy(), others])
    positive = amount > 0
    if positive.sum() <= design.shape[1]:
        raise InputError(
            f"Only {positive.sum()} records have a catch, too few for {design.shape[1]} effects. "
            "Use fewer factors or more records."
        )
    if np.linalg.matrix_rank(design.T @ design, hermitian=True) < design.shape[1]:
        raise InputError(
            f"The effects of {', '.join([year, *factors, *covariates])} cannot be told apart: one "
            "is constant or changes only when another does. Leave it out."
        )

    lognormal = family == "lognormal"
    chance = _glm(positive.astype(float), design, "binomial")
    response = np.log(amount[positive]) if lognormal else amount[positive]
    size = _glm(response, design[positive], "normal" if lognormal else "gamma")
    mixes, repeats = np.unique(others, axis=0, return_counts=True)
    rows = []
    for unit in np.eye(years.shape[1]):
        x = np.hstack([np.tile(unit, (len(mixes), 1)), mixes])
        p = expit(x @ chance.params)
        part = p * np.exp(x @ size.params + lognormal * size.scale / 2) * repeats / repeats.sum()
        by_chance, by_size = (part * (1 - p)) @ x, part @ x
        variance = by_chance @ chance.cov_params() @ by_chance
        variance += by_size @ size.cov_params() @ by_size
        variance += lognormal * (part.sum() * size.scale) ** 2 / (2 * size.df_resid)
        rows.append((part.sum(), np.sqrt(variance)))

    table = pd.DataFrame(rows, index=years.columns.rename("year"), columns=["index", "se"])
    n = years.sum().to_numpy()
    share = positive @ years.to_numpy() / n
    if (share == 0).any():
        table.loc[share == 0, ["index", "se"]] = 0.0, np.nan
        empty = ", ".join(str(label) for label in table.index[share == 0])
        message = f"Nothing was caught in {empty}: the index is zero, with no standard error."
        warnings.warn(message, DataWarning, stacklevel=2)
    table = table.assign(
        cv=table["se"] / table["index"],
        nominal=amount @ years.to_numpy() / n,
        positive=share,
        n=n.astype(int),
    )
    with np.errstate(all="ignore"):
        aic = size.aic + 2 + lognormal * 2 * np.log(amount[positive]).sum()
    return DeltaIndex(table, family, float(aic), bool(chance.converged and size.converged))


@dataclass(frozen=True, eq=False)
class TripSelection(Displayed):
    """Which trips fished where the target species lives.

    Attributes
    ----------
    selected, probability
        For each trip, whether it is kept and its fitted chance of catching the target.
    threshold
        The lowest probability that is kept.
    coefficients
        For each species in the model: its `coefficient` on the logit scale, `se` and `p`.
    left_out
        Species that were too rare, on every trip, or not significant.
    converged
        Whether the regression converged.
    """

    selected: pd.Series
    probability: pd.Series
    threshold: float
    coefficients: pd.DataFrame
    left_out: tuple[str, ...]
    converged: bool

    def _shown_table(self) -> pd.DataFrame:
        return self.coefficients


def stephens_maccall(
    catches: pd.DataFrame, target: str, *, min_share: float = 0.01, alpha: float | None = None
) -> TripSelection:
    """Select trips by the other species in their catch, after Stephens and MacCall (2004).

    The target's presence is regressed on the others'. The threshold makes the number of trips kept
    as near as possible to the number that caught the target (ASMFC 2010, Appendix 2).

    Parameters
    ----------
    catches
        A row a trip and a column a species, and nothing else. Any catch above zero is presence.
    target
        The column of the species to be indexed.
    min_share
        Species caught on a smaller share of trips are left out.
    alpha
        If given, the model is refitted with only the species significant at this level.
    """
    in_range("min_share", min_share, at_least=0, at_most=1)
    _column(catches, target)
    present = pd.DataFrame(
        {name: in_range(str(name), _column(catches, name), at_least=0) > 0 for name in catches},
        index=catches.index,
    ).astype(float)
    caught = present.pop(target).to_numpy()
    if caught.all() or not caught.any():
        raise InputError(f"Some trips must have caught {target!r} and some not.")

    def regress(species: pd.Index) -> Any:
        if species.empty:
            raise InputError(f"No other species is left to predict {target!r} from.")
        return _glm(caught, np.column_stack([np.ones(len(caught)), present[species]]), "binomial")

    share = present.mean()
    species = share.index[(share >= min_share) & (share > 0) & (share < 1)]
    model = regress(species)
    if alpha is not None:
        species = species[model.pvalues[1:] < in_range("alpha", alpha, above=0, at_most=1)]
        model = regress(species)
    probability = pd.Series(np.round(model.fittedvalues, 12), index=catches.index)
    kept = probability.value_counts().sort_index(ascending=False).cumsum()
    threshold = float((kept - caught.sum()).abs().idxmin())
    coefficients = pd.DataFrame(
        {"coefficient": model.params[1:], "se": model.bse[1:], "p": model.pvalues[1:]},
        index=species.rename("species"),
    )
    left_out = tuple(str(name) for name in share.index if name not in species)
    return TripSelection(
        probability >= threshold, probability, threshold, coefficients, left_out, model.converged
    )
