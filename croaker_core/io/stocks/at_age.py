"""The totals of series whose observations are their numbers at age."""

from dataclasses import replace

import numpy as np

from croaker_core.assessment.stock.data import Array, Series, Stock


def summed(stock: Stock, name: str) -> Array | None:
    """What a series' numbers at age add up to, in its unit. None if they are not what is fitted."""
    gear, ages = stock.settings.gears[name], (stock.catches | stock.indices)[name].ages
    if gear.at_age is None or ages is None:
        return None
    weight = stock.weights.get(gear.weights or "", stock.weight) if gear.unit == "weight" else 1.0
    return np.where(ages.sampled, (ages.values * weight).sum(axis=1), np.nan)


def with_totals(stock: Stock) -> Stock:
    """Fill in the totals that were not given."""

    def whole(name: str, series: Series) -> Series:
        if (total := summed(stock, name)) is None:
            return series
        return replace(series, total=np.where(np.isnan(series.total), total, series.total))

    return replace(
        stock,
        catches={name: whole(name, series) for name, series in stock.catches.items()},
        indices={name: whole(name, series) for name, series in stock.indices.items()},
    )
