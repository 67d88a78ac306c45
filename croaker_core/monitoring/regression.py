"""Curves that are straight lines on some scale, and tests on short yearly series."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from croaker_core._display import Displayed
from croaker_core._ranges import in_range, same_length
from croaker_core.errors import InputError, suggest

__all__ = [
    "CurveFit",
    "autoregression",
    "compare_forms",
    "fit_form",
    "gear_test",
    "lagged_correlations",
]

ALPHA = 0.05


def _same(value: Any) -> Any:
    return value


@dataclass(frozen=True)
class _Form:
    equation: str
    terms: Callable[[Any], list[Any]]
    link: Callable[[Any], Any] = _same
    inverse: Callable[[Any], Any] = _same

    def design(self, x: Any) -> NDArray[np.float64]:
        return np.stack([np.ones_like(x), *self.terms(x)], axis=-1)


_FORMS = {
    "linear": _Form("y = a + b x", lambda x: [x]),
    "square": _Form("y = a + b x²", lambda x: [x**2]),
    "quadratic": _Form("y = a + b x + c x²", lambda x: [x, x**2]),
    "exponential": _Form("ln y = a + b x", lambda x: [x], np.log, np.exp),
    "logarithmic": _Form("y = a + b ln x", lambda x: [np.log(x)]),
    "power": _Form("ln y = a + b ln x", lambda x: [np.log(x)], np.log, np.exp),
    "hyperbolic": _Form("1/y = a + b/x", lambda x: [1 / x], np.reciprocal, np.reciprocal),
    "logistic": _Form("1/y = a + b exp(−x)", lambda x: [np.exp(-x)], np.reciprocal, np.reciprocal),
}


def skill(observed: Any, forecast: Any) -> float:
    """One less the squared error of forecasts over that of the mean of the other years."""
    observed = np.asarray(observed, dtype=float)
    others = (observed.sum() - observed) / (observed.size - 1)
    return float(1 - ((observed - forecast) ** 2).sum() / ((observed - others) ** 2).sum())


@dataclass(frozen=True, eq=False)
class CurveFit(Displayed):
    """A least-squares fit of one form. `r2`, `f` and `p` are on the scale where it is a line."""

    form: str
    x: NDArray[np.float64]
    y: NDArray[np.float64]
    params: pd.Series
    se: pd.Series
    r2: float
    f: float
    p: float
    _model: Any = field(repr=False)

    @property
    def equation(self) -> str:
        """The form, as text."""
        return _FORMS[self.form].equation

    @property
    def mse(self) -> float:
        """Mean squared error on the scale of y, with divisor n."""
        return float(np.mean((self.y - self.predict(self.x)) ** 2))

    @property
    def mae(self) -> float:
        """Mean absolute error on the scale of y."""
        return float(np.mean(np.abs(self.y - self.predict(self.x))))

    @property
    def skill(self) -> float:
        """Leave-one-out skill: 1 is perfect, and below 0 is worse than guessing the mean."""
        return skill(self.y, self.leave_one_out())

    @property
    def significant(self) -> bool:
        """Whether the curve explains more than chance would, at the 5% level."""
        return self.p < ALPHA

    @property
    def rises(self) -> bool:
        """Whether the curve is higher at the largest x than at the smallest."""
        return bool(self.predict(self.x.max()) > self.predict(self.x.min()))

    def _shown_title(self) -> str:
        return f"{self.equation}: R² = {self.r2:.3f}, P = {self.p:.2g}, n = {len(self.x)}"

    def _shown_table(self) -> pd.DataFrame:
        return pd.DataFrame({"estimate": self.params, "se": self.se}).join(self.conf_int())

    def conf_int(self, level: float = 0.95) -> pd.DataFrame:
        """Confidence limits for the coefficients."""
        limits = self._model.conf_int(1 - in_range("level", level, above=0, at_most=0.9999))
        return pd.DataFrame(limits, index=self.params.index, columns=["lower", "upper"])

    def predict(self, x: ArrayLike) -> Any:
        """The fitted curve at `x`."""
        form = _FORMS[self.form]
        return form.inverse(form.design(np.asarray(x, dtype=float)) @ self._model.params)

    def limits(self, x: ArrayLike, level: float = 0.9, *, mean: bool = False) -> pd.DataFrame:
        """The curve at `x` with limits for a new observation, or for the `mean`."""
        form, at = _FORMS[self.form], np.atleast_1d(in_range("x", x))
        alpha = 1 - float(in_range("level", level, above=0, at_most=0.9999))
        ends = self._model.get_prediction(form.design(at)).conf_int(obs=not mean, alpha=alpha)
        if form.link is np.reciprocal:  # a limit of 1/y below zero leaves y with no upper bound
            ends = np.maximum(ends[:, ::-1], 1e-300)
        lower, upper = form.inverse(ends).T
        return pd.DataFrame({"estimate": self.predict(at), "lower": lower, "upper": upper}, at)

    def leave_one_out(self) -> NDArray[np.float64]:
        """Each observation's forecast from a fit to all the others."""
        model = self._model
        leverage = (model.model.exog * np.linalg.pinv(model.model.exog).T).sum(axis=1)
        return _FORMS[self.form].inverse(model.model.endog - model.resid / (1 - leverage))

    def simulate(self, x: ArrayLike, n: int, generator: np.random.Generator) -> NDArray[np.float64]:
        """Draw `n` rows of new observations at `x`, with the coefficients' uncertainty."""
        form, model = _FORMS[self.form], self._model
        sigma = np.sqrt(model.ssr / generator.chisquare(model.df_resid, (n, 1)))
        root = np.linalg.inv(np.linalg.qr(model.model.exog, mode="r"))
        coefficients = model.params + sigma * (generator.standard_normal((n, len(root))) @ root.T)
        line = (form.design(np.asarray(x, dtype=float)) * coefficients[:, None, :]).sum(axis=-1)
        return form.inverse(line + sigma * generator.standard_normal(line.shape))


def fit_form(x: ArrayLike, y: ArrayLike, form: str) -> CurveFit:
    """Fit one of the forms that Norcross and Austin (1981) compared. Tested against their Table 9.

    Parameters
    ----------
    x, y
        The predictor and the response, with no missing values.
    form
        ``"linear"``, ``"square"`` (in x² alone), ``"quadratic"``, ``"exponential"``,
        ``"logarithmic"``, ``"power"``, ``"hyperbolic"`` or ``"logistic"``.
    """
    from statsmodels.regression.linear_model import OLS

    if form not in _FORMS:
        raise InputError(f"There is no form {form!r}. {suggest(form, _FORMS)}")
    x, y = in_range("x", x), in_range("y", y)
    same_length(x=x, y=y)
    with np.errstate(all="ignore"):
        design, response = _FORMS[form].design(x), _FORMS[form].link(y)
    if not (np.isfinite(design).all() and np.isfinite(response).all()):
        raise InputError(f"The {form} form, {_FORMS[form].equation}, needs values above zero.")
    if len(x) < design.shape[1] + 2 or len(set(x)) <= design.shape[1] or np.ptp(y) == 0:
        raise InputError(
            f"The {form} form needs {design.shape[1] + 2} or more observations, with more than "
            f"{design.shape[1]} different values of x and a y that varies."
        )
    model = OLS(response, design).fit()
    names = list("abc")[: design.shape[1]]
    params, se = pd.Series(model.params, names), pd.Series(model.bse, names)
    statistics = float(model.rsquared), float(model.fvalue), float(model.f_pvalue)
    return CurveFit(form, x, y, params, se, *statistics, model)


def compare_forms(x: ArrayLike, y: ArrayLike, forms: Iterable[str] = _FORMS) -> pd.DataFrame:
    """A row for each form: `equation`, `r2`, `f`, `p`, `mse`, `mae` and leave-one-out `skill`.

    Only the last three can be compared between forms that transform y differently. A form that
    the data do not allow, such as the logarithm of a zero, has NaN.
    """
    columns = ["equation", "r2", "f", "p", "mse", "mae", "skill"]
    fit_form(x, y, "linear")  # a fault that every form shares is an error
    rows = {}
    for form in forms:
        try:
            fitted = fit_form(x, y, form)
            rows[form] = {name: getattr(fitted, name) for name in columns}
        except InputError:
            if form not in _FORMS:
                raise
            rows[form] = {"equation": _FORMS[form].equation}
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("form")


def _earlier(series: pd.Series, lag: int) -> pd.Series:
    """The value `lag` years before each year. Years, not rows, are counted, so gaps do no harm."""
    return series.set_axis(series.index + lag)


def lagged_correlations(
    leading: pd.Series, following: pd.Series, lags: Iterable[int] = range(6)
) -> pd.DataFrame:
    """Correlate a yearly series with another's values some years later.

    Returns
    -------
    DataFrame
        By lag in years: `n`, `pearson`, `pearson_p`, `spearman`, `spearman_p`, and whether the
        series are `linked`: a positive rank correlation with p under 0.05. The p values
        take the years to be independent, which flatters series that change slowly.
    """
    from scipy.stats import pearsonr, spearmanr

    rows = {}
    for lag in lags:
        both = pd.concat([_earlier(leading, lag), following], axis=1).dropna()
        a, b = both.to_numpy().T
        usable = len(both) >= 3 and both.nunique().min() > 1
        rows[lag] = [len(both), *([*pearsonr(a, b), *spearmanr(a, b)] if usable else [np.nan] * 4)]
    columns = ["n", "pearson", "pearson_p", "spearman", "spearman_p"]
    table = pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("lag")
    return table.assign(linked=(table["spearman_p"] < ALPHA) & (table["spearman"] > 0))


def autoregression(
    series: pd.Series, order: int = 2, predictors: pd.DataFrame | None = None
) -> pd.DataFrame:
    """Regress a yearly series on its own last `order` years and any `predictors`, by least squares.

    Returns
    -------
    DataFrame
        By term: `coefficient`, `se`, `t`, `p`, and whether that is `significant` at 0.05.
    """
    from statsmodels.regression.linear_model import OLS

    order = int(in_range("order", order, at_least=1, whole=True))
    lags = [_earlier(series, lag).rename(f"lag {lag}") for lag in range(1, order + 1)]
    data = pd.concat([series, *lags, predictors], axis=1).dropna()
    if len(data) < data.shape[1] + 2:
        raise InputError(f"{len(data)} complete years are too few for {data.shape[1]} terms.")
    model = OLS(data.iloc[:, 0], data.iloc[:, 1:].assign(intercept=1.0)).fit()
    terms = {"coefficient": model.params, "se": model.bse, "t": model.tvalues, "p": model.pvalues}
    return pd.DataFrame(terms).assign(significant=model.pvalues < ALPHA).rename_axis("term")


def gear_test(year: ArrayLike, catch_per_tow: ArrayLike) -> pd.DataFrame:
    """Norcross and Austin's comparison of gears, from a row for each gear in each year.

    Each gear's catch rate becomes a whole percentage of the year's sum, and the percentages are
    tested against equal shares as if they were counts. They are not: the number of tows never
    enters, so `p` is nominal. This is here to reproduce Table 10. To compare gears on your own
    tows, make gear a factor in `delta_index`.

    Returns
    -------
    DataFrame
        By year: `chi2`, `df` and `p`.
    """
    from scipy.special import chdtrc

    rates = in_range("catch_per_tow", catch_per_tow, at_least=0)
    same_length(year=year, catch_per_tow=rates)
    gears = pd.Series(rates).groupby(np.asarray(year))
    percent = (100 * rates / gears.transform("sum")).round()
    even = 100 / gears.transform("size")
    chi2 = ((percent - even) ** 2 / even).groupby(np.asarray(year)).sum(min_count=1)
    df = gears.size() - 1
    return pd.DataFrame({"chi2": chi2, "df": df, "p": chdtrc(df, chi2)}).rename_axis("year")
