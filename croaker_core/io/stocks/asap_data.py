"""An ASAP stock without ASAP's own rules: just its data, as WHAM uses them."""

from dataclasses import replace
from typing import Any

from croaker_core.assessment.stock.consistency import parse_settings
from croaker_core.assessment.stock.data import Series, Stock

_RULES = ("prior", "phase", "emphasis", "lower", "upper", "first_f", "f_steps", "q", "q_steps")


def _without_rules(item: Any) -> Any:
    if isinstance(item, list):
        return [_without_rules(part) for part in item]
    if isinstance(item, dict):
        return {key: _without_rules(value) for key, value in item.items() if key not in _RULES}
    return item


def _informative(series: Series) -> Series:
    """A sample with a single age is not used."""
    if (ages := series.ages) is None:
        return series
    is_mixed = (ages.values > 0).sum(axis=1) > 1
    return replace(series, ages=replace(ages, sample_size=ages.sample_size * is_mixed))


def data_only(stock: Stock) -> Stock:
    """Drop the phases, emphases and penalties. Selectivity keeps its forms and fixed values."""
    given = stock.settings.model_dump(exclude_defaults=True)
    for key in ("asap", "recruitment", "first_year"):
        given.pop(key, None)
    for group in ("curves", "fleets", "surveys"):
        given[group] = {name: _without_rules(own) for name, own in given.get(group, {}).items()}
    for survey in given["surveys"].values():
        survey["timing"] = max(survey.get("timing", 0.5), 0.0)
    return replace(
        stock,
        settings=parse_settings(given | {"recruitment": {"form": "mean"}}, stock.name),
        catches={name: _informative(series) for name, series in stock.catches.items()},
        indices={name: _informative(series) for name, series in stock.indices.items()},
        recruitment_cv=None,
    )
