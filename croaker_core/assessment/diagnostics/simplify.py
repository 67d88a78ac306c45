"""Cut a stock down to one fleet and one survey, so that its model can be written out by hand."""

import numpy as np

from croaker_core.assessment.advice.equilibrium import catch_years, removals
from croaker_core.assessment.diagnostics.spreads import seen_by
from croaker_core.assessment.estimation.result import Fit
from croaker_core.assessment.model.inputs import observed_shares
from croaker_core.assessment.stock.data import Composition, Series, Stock
from croaker_core.assessment.stock.settings import Settings

__all__ = ["one_fleet"]

MOST_YEARS, FEWEST_YEARS = 25, 5
CATCH_CV, INDEX_CV, SAMPLE_SIZE, RECRUITMENT_SD = 0.05, 0.3, 50.0, 0.7


def one_fleet(result: Fit) -> Stock | None:
    """Return a fit's data for the simplest age-structured model; None if they do not allow it.

    The fleet ``"all"`` takes the whole catch, with the ages and weights of the largest fleet that
    has ages, and logistic selectivity. The survey ``"index"`` is the longest of those that see most
    of the spawners, with the selectivity that the fit gave it. Recruits vary about a mean, the
    first year is in equilibrium, and every year has the same errors. The last 25 years are kept.
    """
    stock, state = result.stock, result.state
    catch = sum((removals(state, name) for name in stock.fleets), np.zeros(len(stock.years)))
    span = catch_years(stock, MOST_YEARS)
    span = slice(
        max(span.start, np.flatnonzero(catch[: span.stop] <= 0).max(initial=-1) + 1), span.stop
    )
    aged = [
        row
        for row in result._model.structure.rows
        if row.kind == "catches" and row.name in stock.fleets and row.series.ages
        if row.sampled("ages")[span].any()
    ]
    counts = {name: (series.total[span] > 0).sum() for name, series in stock.indices.items()}
    surveys = [name for name, count in counts.items() if count >= FEWEST_YEARS]
    if not (aged and surveys):
        return None

    fleet = max(aged, key=lambda row: removals(state, row.name)[span].sum())
    weight, shares = (
        state.catches[fleet.name].weight[span],
        observed_shares(stock, fleet, "ages")[span],
    )
    if stock.settings.fleets[fleet.name].composition_unit == "weight":
        shares = shares / np.where(weight > 0, weight, np.inf)
    spawners = (state.numbers * state.spawning_output)[span].sum(axis=0)
    seen = {
        name: (stock.maturity if stock.settings.surveys[name].spawners else seen_by(state, name))[
            span
        ].mean(axis=0)
        for name in surveys
    }
    survey = max(
        surveys, key=lambda name: counts[name] * (seen[name] @ spawners) / seen[name].max()
    )
    own = stock.settings.surveys[survey]
    curve = seen[survey] * (
        state.indices[survey].weight[span].mean(0) if own.unit == "weight" else 1
    )

    years = stock.years[span]
    settings = {
        "format_version": 1,
        "name": f"{stock.name}, with one fleet",
        "years": years[[0, -1]].tolist(),
        "ages": stock.settings.ages,
        "units": stock.settings.units,
        "biology": {"female_share": stock.settings.biology.female_share},
        "recruitment": {"sd": RECRUITMENT_SD},
        "first_year": {"form": "equilibrium", "ssb_ratio": 1.0},
        "fleets": {"all": {"selectivity": "logistic"}},
        "surveys": {
            "index": {
                "label": stock.settings.label(survey),
                "timing": min(max(own.timing, 0.0), 1.0),
                "selectivity": {"form": "fixed", "values": (curve / curve.max()).tolist()},
            }
        },
    }
    ages = Composition(
        shares, np.where(fleet.sampled("ages")[span] & shares.any(axis=1), SAMPLE_SIZE, 0.0)
    )
    index = stock.indices[survey].total[span]
    return Stock(
        Settings.model_validate(settings),
        state.natural_mortality[span],
        stock.maturity[span],
        weight,
        {"all": Series(catch[span], np.full(len(years), CATCH_CV), ages)},
        {"index": Series(np.where(index > 0, index, np.nan), np.full(len(years), INDEX_CV))},
    )
