"""Comparisons of growth: between groups of fish, and between forms of curve."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import optimize, special

from croaker_core._display import Displayed
from croaker_core.errors import InputError
from croaker_core.life_history.curves import gompertz, logistic_growth, von_bertalanffy
from croaker_core.life_history.estimates import Floats, fit_line
from croaker_core.life_history.growth import NAMES, GrowthFit, akaike, fit_quietly, jacobian
from croaker_core.life_history.length_at_age import LengthAtAge

__all__ = ["GrowthComparison", "compare_curves", "compare_growth", "compare_mean_lengths"]

_FIELDS = ("age", "count", "mean")
_SHARED = {
    "all equal": NAMES,
    "linf equal": ("linf",),
    "k equal": ("k",),
    "t0 equal": ("t0",),
    "only linf differs": ("k", "t0"),
}


@dataclass(frozen=True, eq=False)
class GrowthComparison(Displayed):
    """Each group's fit, and tests between the groups that could be fitted.

    Attributes
    ----------
    fits
        Every group's `GrowthFit`. One that could not be fitted says why in `problem`.
    tests
        A row a hypothesis, against separate curves: `rss`, `aic`, `df`, the likelihood ratio's
        `chi2` and `p`, and the residual sums of squares' `f` and `p_f`. Empty with one group.
    estimates
        For each hypothesis, the parameters of each group.
    """

    fits: dict[str, GrowthFit]
    tests: pd.DataFrame
    estimates: dict[str, pd.DataFrame]

    @property
    def p(self) -> float | None:
        """The likelihood ratio's P for one curve against separate ones, if two could be fitted."""
        return float(self.tests.loc["all equal", "p"]) if len(self.tests) else None

    @property
    def differ(self) -> bool:
        """Whether one curve is rejected at P < 0.05."""
        return self.p is not None and self.p < 0.05

    def table(self) -> pd.DataFrame:
        """Return each group's `n`, `linf`, `k`, `t0` and `problem`."""
        rows = {name: (fit.n, *fit.params, fit.problem) for name, fit in self.fits.items()}
        return pd.DataFrame.from_dict(rows, orient="index", columns=["n", *NAMES, "problem"])

    def _shown_table(self) -> pd.DataFrame:
        return self.table().drop(columns="problem")


def compare_growth(groups: Mapping[str, LengthAtAge]) -> GrowthComparison:
    """Test whether groups, such as the sexes, share von Bertalanffy parameters.

    Follows Kimura (1980), with one error variance. Tested against FSA's ``lrt`` and ``extraSS``.
    """
    fits = {name: fit_quietly(data) for name, data in groups.items()}
    good = {name: fit for name, fit in fits.items() if fit.ok}
    if len(good) < 2:
        return GrowthComparison(fits, pd.DataFrame(), {})
    data = [fit.data for fit in good.values()]
    separate = np.array([fit.params for fit in good.values()])
    n, full_rss = sum(d.n for d in data), sum(fit.rss for fit in good.values())
    full_df = n - separate.size
    rows = {"all differ": {"rss": full_rss, "aic": akaike(full_rss, n, separate.size)}}
    estimates = {"all differ": separate}
    for hypothesis, shared in _SHARED.items():
        estimates[hypothesis], rss = _fit_shared(data, separate, shared)
        df, rss = len(shared) * (len(good) - 1), max(rss, full_rss)
        ratio = rss / max(full_rss, 1e-300)
        chi2, f = n * np.log(ratio), (ratio - 1) * full_df / df
        rows[hypothesis] = {
            "rss": rss,
            "aic": akaike(rss, n, separate.size - df),
            "df": df,
            "chi2": chi2,
            "p": special.chdtrc(df, chi2),
            "f": f,
            "p_f": special.fdtrc(df, full_df, f),
        }
    tables = {h: pd.DataFrame(e, index=list(good), columns=NAMES) for h, e in estimates.items()}
    return GrowthComparison(fits, pd.DataFrame(rows).T.rename_axis("hypothesis"), tables)


def _fit_shared(
    groups: list[LengthAtAge], separate: Floats, shared: tuple[str, ...]
) -> tuple[Floats, float]:
    """Fit all groups with the `shared` parameters in common, starting from several curves."""
    position = np.arange(separate.size).reshape(separate.shape)
    position = np.where(np.isin(NAMES, shared), position[0], position)
    position = np.unique(position, return_inverse=True)[1].reshape(separate.shape)
    age, count, mean = (np.concatenate([getattr(g, f) for g in groups]) for f in _FIELDS)
    of_row = np.repeat(position, [len(g.age) for g in groups], axis=0)
    root = np.sqrt(count)

    def slopes(x: Floats) -> Floats:
        matrix = np.zeros((len(age), len(x)))
        np.put_along_axis(matrix, of_row, jacobian(age, *x[of_row].T) * root[:, None], axis=1)
        return matrix

    best = None
    for curve in (np.median(separate, axis=0), *separate[:3]):
        start = np.zeros(position.max() + 1)
        start[position] = curve
        with np.errstate(all="ignore"):
            trial = _least_squares(
                lambda x: root * (von_bertalanffy(age, *x[of_row].T) - mean), start, slopes
            )
        best = trial if best is None or trial.cost < best.cost else best
    assert best is not None
    return best.x[position], 2 * best.cost + sum(g.ss.sum() for g in groups)


def _least_squares(
    residuals: Callable[[Floats], Floats], start: Floats, slopes: Callable | str = "2-point"
) -> optimize.OptimizeResult:
    tight = {"ftol": 1e-15, "xtol": 1e-13, "gtol": 1e-13, "max_nfev": 600}
    return optimize.least_squares(residuals, start, slopes, method="lm", x_scale="jac", **tight)


def compare_curves(data: LengthAtAge) -> pd.DataFrame:
    """Rank the von Bertalanffy, Gompertz and logistic curves and a straight line by AIC.

    Returns `linf`, `k`, `t0`, `rss`, `aic`, `delta_aic` and Akaike's `weight`, best first, and
    whether a curve is `tied` with the best, within 2. A curve
    that finds no asymptote has a row of NaN. The Gompertz and logistic `t0` is the age of fastest
    growth, and their `k` is not von Bertalanffy's.
    """
    if len(data.age) < 3 or data.n < 4:
        raise InputError("Comparing growth curves needs at least three ages and four fish.")
    fit = fit_quietly(data)
    (intercept, slope), _, _ = fit_line(data.age, data.mean, data.count)
    rows = {
        "von Bertalanffy": [*fit.params, fit.rss],
        "Gompertz": _fit_sigmoid(gompertz, data),
        "logistic": _fit_sigmoid(logistic_growth, data),
        "straight line": [np.nan] * 3 + [data.rss(intercept + slope * data.age)],
    }
    table = pd.DataFrame(rows, index=[*NAMES, "rss"]).T.rename_axis("curve")
    table["aic"] = [
        akaike(rss, data.n, p) for rss, p in zip(table["rss"], (3, 3, 3, 2), strict=True)
    ]
    table["delta_aic"] = table["aic"] - table["aic"].min()
    table["weight"] = np.exp(-table["delta_aic"] / 2) / np.exp(-table["delta_aic"] / 2).sum()
    return table.assign(tied=table["delta_aic"] < 2).sort_values("aic")


def _fit_sigmoid(curve: Callable[..., Floats], data: LengthAtAge) -> list[float]:
    span, root = np.ptp(data.age), np.sqrt(data.count)
    coarse = LengthAtAge.pool(data.age, data.count, data.mean, data.ss, 100)
    grid = np.meshgrid(np.geomspace(0.2, 60, 25) / span, np.linspace(-1, 1.5, 26) * span)
    k, t0 = grid[0].ravel(), grid[1].ravel() + data.age[0]
    with np.errstate(all="ignore"):
        shapes = curve(coarse.age[:, None], 1.0, k, t0)
        cross = (coarse.count * coarse.mean) @ shapes
        linf = cross / (coarse.count @ shapes**2)
        best = np.argmax(np.nan_to_num(linf * cross, posinf=0))
        start = np.array([linf[best], k[best], t0[best]])
        fit = _least_squares(lambda x: root * (curve(data.age, *x) - data.mean), start)
        rise = np.diff(curve(data.age[[0, 1, -1]], 1.0, *fit.x[1:]))
    if not fit.success or not 0 < fit.x[0] < 10 * data.mean.max() or not rise.min() > 1e-6:
        return [np.nan] * 4
    return [*fit.x, 2 * fit.cost + data.ss.sum()]


def compare_mean_lengths(first: LengthAtAge, second: LengthAtAge) -> pd.DataFrame:
    """Compare two groups' mean lengths at each year of age by Student's t test.

    Returns each group's `n` and `mean`, the `difference` (first less second), `t`, `p` and
    whether the means `differ` at P < 0.05.
    """
    a, b = (group.by_year().table().query("n > 0") for group in (first, second))
    both = a.add_suffix("_1").join(b.add_suffix("_2"), how="inner")
    df = (both["n_1"] + both["n_2"] - 2).where(lambda d: d > 0)
    ss = sum((both[f"n_{i}"] - 1) * both[f"sd_{i}"].fillna(0) ** 2 for i in (1, 2))
    se = np.sqrt(ss / df * (1 / both["n_1"] + 1 / both["n_2"]))
    both["difference"] = both["mean_1"] - both["mean_2"]
    both["t"] = both["difference"] / se.where(se > 0)
    both["p"] = 2 * special.stdtr(df, -both["t"].abs())
    return both.drop(columns=["sd_1", "sd_2"]).assign(differ=both["p"] < 0.05)
