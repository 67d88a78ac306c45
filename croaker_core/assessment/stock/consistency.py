"""Checks of a stock's settings, with every problem put in the user's terms."""

from collections.abc import Iterator
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from croaker_core.assessment.stock import settings as schema
from croaker_core.assessment.stock.labels import label_problems
from croaker_core.assessment.stock.settings import Curve, Gear, Parameter, Settings
from croaker_core.errors import InputError, suggest

__all__: list[str] = []

MAX_LISTED = 40


class StockError(InputError):
    """Problems in a stock, reported together."""

    def __init__(self, problems: list[str]) -> None:
        self.problems = problems
        lines = [f"- {problem}" for problem in problems[:MAX_LISTED]]
        if len(problems) > MAX_LISTED:
            lines.append(f"- and {len(problems) - MAX_LISTED} more.")
        heading = f"The stock has {len(problems)} problems:"
        super().__init__(problems[0] if len(problems) == 1 else "\n".join([heading, *lines]))

    def __reduce__(self) -> tuple[type, tuple[list[str]]]:
        return type(self), (self.problems,)


def parse_settings(given: Any, source: str) -> Settings:
    """Return checked settings, or raise a `StockError` that lists what is wrong in `source`."""
    try:
        settings = Settings.model_validate(given)
    except ValidationError as error:
        raise StockError([f"{source}: {_explain(e)}" for e in error.errors()]) from None
    if problems := list(size_problems(settings)) or list(_problems(settings)):
        raise StockError([f"{source}: {problem}" for problem in problems])
    return settings


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)


def _keys_at(location: tuple[Any, ...]) -> list[str]:
    model: type[BaseModel] = Settings
    for step in location:
        if step in model.model_fields:
            model = _model_in(model.model_fields[step].annotation) or model
    return list(model.model_fields)


def _explain(error: Any) -> str:
    location = error["loc"]
    path = ".".join(str(step) for step in location if step not in ("curve", 0))
    if error["type"] == "extra_forbidden":
        return f"unknown key '{path}'. {suggest(location[-1], _keys_at(location[:-1]))}"
    if error["type"] == "missing":
        return f"the key '{path}' is missing. Add it."
    if error["type"] == "value_error":
        return f"{path}: {error['ctx']['error']}."
    if error["type"] in ("model_type", "dict_type"):
        return f"{path or 'the file'} must be a block of keys and values."
    message = error["msg"].replace("Input should", "must")
    given = error["input"]
    return f"{path}: {message}" + ("." if isinstance(given, list | dict) else f", not {given!r}.")


def size_problems(settings: Settings) -> Iterator[str]:
    """Yield what is wrong with the stock's dimensions. Nothing is allocated before this."""
    n_years = settings.years[1] - settings.years[0] + 1
    n_ages = settings.ages[1] - settings.ages[0] + 1
    if not 3 <= n_years <= schema.MAX_YEARS or not 0 <= settings.years[0] <= 9999:
        yield f"years must be [first, last], spanning 3 to {schema.MAX_YEARS} years."
    elif not 2 <= n_ages <= schema.MAX_AGES or not 0 <= settings.ages[0] <= schema.MAX_AGES:
        yield f"ages must be [youngest, oldest], spanning 2 to {schema.MAX_AGES} ages from 0 up."
    else:
        width = max(n_ages, len(settings.growth.bins) if settings.growth else 0)
        cells = n_years * width * (2 * len(settings.fleets) + len(settings.surveys))
        if cells > schema.MAX_CELLS:
            yield (
                f"years x ages x (2 x fleets + surveys) is {cells:,}; the limit is "
                f"{schema.MAX_CELLS:,}. Pool fleets or ages."
            )


def _problems(s: Settings) -> Iterator[str]:
    for name in sorted(s.fleets.keys() & s.surveys.keys()):
        yield f"'{name}' is both a fleet and a survey. Rename one."
    for name in sorted(s.curves.keys() & s.gears.keys()):
        yield f"'{name}' is both a curve and a fleet or survey. Rename one."
    if all(fleet.optional for fleet in s.fleets.values()):
        yield "every fleet is optional. At least one must always fish."
    for name, curve in s.curves.items():
        yield from _curve_problems(f"curves.{name}", curve, s)
    for name, fleet in s.fleets.items():
        yield from _gear_problems(f"fleets.{name}", fleet, s)
        yield from _range_problems(f"fleets.{name}.first_f", fleet.first_f)
    for name, survey in s.surveys.items():
        yield from _gear_problems(f"surveys.{name}", survey, s)
        yield from _range_problems(f"surveys.{name}.q", survey.q)
        if survey.timing < 0 and not s.asap:
            yield f"surveys.{name}.timing must be from 0 to 1. Only ASAP's objective takes less."
    if s.recruitment.r0 and s.recruitment.ssb0:
        yield "recruitment: give r0 or ssb0, not both."
    yield from _range_problems("recruitment.steepness", s.recruitment.steepness, 0.2, 1)
    yield from _range_problems("recruitment.r0", s.recruitment.r0)
    yield from _range_problems("recruitment.ssb0", s.recruitment.ssb0)
    yield from _range_problems("biology.m_multiplier", s.biology.m_multiplier)
    yield from _first_year_problems(s)
    yield from _recruitment_problems(s)
    yield from label_problems(s)
    for kind, given in s.shared:
        for label, parameter in given.items():
            yield from _range_problems(f"shared.{kind}.{label}", parameter)
    if s.mean_f and not s.ages[0] <= s.mean_f.ages[0] <= s.mean_f.ages[1] <= s.ages[1]:
        yield f"mean_f.ages must lie within the ages {s.ages[0]} to {s.ages[1]}."
    if (curve_w := s.biology.weight_curve) and curve_w.t0 >= s.ages[0]:
        yield f"biology.weight_curve.t0 must be below the youngest age, {s.ages[0]}."
    if growth := s.growth:
        if sorted(set(growth.bins)) != growth.bins:
            yield "growth.bins must rise from each length class to the next."
        if growth.young_age >= growth.old_age:
            yield "growth.young_age must be below growth.old_age."
        if growth.length_weight and s.biology.weight_curve:
            yield "give biology.weight_curve or growth.length_weight, not both."
        for key in ("young_length", "old_length", "k", "young_cv", "old_cv"):
            yield from _range_problems(f"growth.{key}", getattr(growth, key))


def _range_problems(
    path: str, parameter: Parameter | None, above: float = 0.0, most: float = float("inf")
) -> Iterator[str]:
    for key in ("value", "lower", "upper"):
        value = getattr(parameter, key, None)
        if value is not None and not above < value <= most:
            limit = f" and at most {most:g}" if most < float("inf") else ""
            path = path if key == "value" else f"{path}.{key}"
            yield f"{path} must be above {above:g}{limit}, not {value:g}."
            return


def _recruitment_problems(s: Settings) -> Iterator[str]:
    own, usual = s.recruitment, schema.Recruitment()
    keys = {
        "steepness": ("steepness", "r0", "ssb0", "lag"),
        "mean": ("r0", "ssb0"),
        "random_walk": (),
    }.get(own.form, ("alpha", "beta", "lag"))
    for key in ("steepness", "r0", "ssb0", "lag", "alpha", "beta"):
        if key not in keys and getattr(own, key) != getattr(usual, key):
            yield f"recruitment: the form {own.form} has no '{key}'. Remove it."
    yield from _range_problems("recruitment.alpha", own.alpha)
    yield from _range_problems("recruitment.beta", own.beta)
    if s.covariate.effect == "limiting" and own.form != "beverton_holt":
        yield "covariate.effect: limiting needs the recruitment form beverton_holt."


def _first_year_problems(s: Settings) -> Iterator[str]:
    first = s.first_year
    n_ages = s.ages[1] - s.ages[0] + 1
    if first.numbers is not None and len(first.numbers) != n_ages:
        yield f"first_year.numbers has {len(first.numbers)} entries for {n_ages} ages."
    for number in first.numbers or []:
        yield from _range_problems("first_year.numbers", number)
    yield from _range_problems("first_year.ssb_ratio", first.ssb_ratio)
    if first.form in ("equilibrium", "random") and (first.numbers or first.penalty):
        yield f"first_year: the form {first.form} takes no 'numbers' or 'penalty'."
    if first.form != "equilibrium" and first.ssb_ratio != Parameter():
        yield "first_year.ssb_ratio belongs to the form equilibrium."
    if first.form != "equilibrium" and first.ratio_scales_recruits:
        yield "first_year.ratio_scales_recruits belongs to the form equilibrium."
    has_values = first.numbers and all(number.value for number in first.numbers)
    if first.penalty and first.penalty.towards == "values" and not has_values:
        yield "first_year.penalty pulls towards values: give one for each age in 'numbers'."


def _gear_problems(path: str, gear: Gear, s: Settings) -> Iterator[str]:
    if gear.ages and not s.ages[0] <= gear.ages[0] <= gear.ages[1] <= s.ages[1]:
        yield f"{path}.ages must lie within the ages {s.ages[0]} to {s.ages[1]}."
    by_itself = getattr(gear, "f_walk", None) or getattr(gear, "spawners", False)
    if by_itself or (gear.at_age and gear.at_age.q):
        if gear.selectivity:
            yield f"{path} takes no 'selectivity' beside f_walk, spawners or at_age.q. Remove it."
        return
    if not gear.selectivity:
        yield f"the key '{path}.selectivity' is missing. Add it."
        return
    starts = [block.from_year or s.years[0] for block in gear.selectivity]
    if starts[0] > s.years[0] or sorted(set(starts)) != starts or starts[-1] > s.years[1]:
        yield (
            f"{path}.selectivity: the first block must start by {s.years[0]}, and each later one "
            f"needs a later from_year, up to {s.years[1]}."
        )
    lenders = [*s.curves]
    lenders += [
        name
        for name, fleet in s.fleets.items()
        if fleet.selectivity
        and all(block.curve or block.same_as in s.curves for block in fleet.selectivity)
    ]
    for block in gear.selectivity:
        if block.curve:
            yield from _curve_problems(f"{path}.selectivity", block.curve, s)
        elif block.same_as not in lenders:
            hint = suggest(block.same_as, ["logistic", "double_logistic", "by_age", *lenders])
            yield (
                f"{path}.selectivity: '{block.same_as}' is not a form, a curve or a fleet with a "
                f"selectivity of its own. {hint}"
            )


def _curve_problems(path: str, curve: Curve, s: Settings) -> Iterator[str]:
    n_ages = s.ages[1] - s.ages[0] + 1
    if curve.by == "length" and not s.growth:
        yield f"{path}: selectivity by length needs a 'growth' block."
    if curve.values is not None:
        if len(curve.values) != n_ages:
            yield f"{path} has {len(curve.values)} values; give one for each of {n_ages} ages."
        if any((p.value or 0) < 0 or (p.lower or 0) < 0 for p in curve.values):
            yield f"{path}: selectivity cannot be negative."
        if curve.form == "fixed" and any(p.estimate for p in curve.values):
            yield f"{path}: the form fixed takes plain numbers. Use by_age to estimate some."
        if not any(p.estimate or p.value for p in curve.values):
            yield f"{path} is 0 at every age."
    if any(not s.ages[0] <= age <= s.ages[1] for age in curve.ages or []):
        yield f"{path}.ages must lie within the ages {s.ages[0]} to {s.ages[1]}."
    if (
        curve.flat_from is not None
        and not max(curve.ages or s.ages[:1]) <= curve.flat_from <= s.ages[1]
    ):
        yield f"{path}.flat_from must be one of the stock's ages, and not below any in 'ages'."
    for key in ("rise_width", "fall_width"):
        width = getattr(curve, key)
        if not width.estimate and width.value <= 0:
            yield f"{path}.{key} must be above 0, not {width.value:g}."
