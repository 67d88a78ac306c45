"""The labels by which ages, years and series share a parameter."""

from collections.abc import Iterator

from croaker_core.assessment.stock.settings import Fleet, Gear, Labels, Settings, Survey
from croaker_core.errors import suggest

__all__: list[str] = []

ByAge = list[str | None]


def by_age(labels: Labels | None, gear: Gear, settings: Settings, skip: int = 0) -> ByAge:
    """Spread a gear's labels over the stock's ages, leaving out the first `skip` of its own."""
    youngest, oldest = gear.ages or settings.ages
    own = labels if isinstance(labels, list) else [labels] * (oldest - youngest + 1 - skip)
    before, after = youngest + skip - settings.ages[0], settings.ages[1] - oldest
    return [*[None] * before, *own, *[None] * after]


def at_age_labels(name: str, settings: Settings) -> dict[str, ByAge]:
    """The "sd", "q", "power" and "distance" (from the age before) of a series' numbers at age."""
    gear = settings.gears[name]
    assert gear.at_age is not None
    return {
        "sd": by_age(gear.at_age.sd or name, gear, settings),
        "q": by_age(gear.at_age.q, gear, settings),
        "power": by_age(gear.at_age.power, gear, settings),
        "distance": by_age(gear.at_age.distance, gear, settings, skip=1),
    }


def f_states(fleet: Fleet, settings: Settings) -> ByAge:
    """The random walk that each age follows. By default each has its own, bar the oldest."""
    youngest, oldest = fleet.ages or settings.ages
    usual: ByAge = [f"age {min(age, oldest - 1)}" for age in range(youngest, oldest + 1)]
    return by_age((fleet.f_walk and fleet.f_walk.states) or usual, fleet, settings)


def numbers_sd(settings: Settings) -> list[str]:
    """By age, the SD of recruitment and then of survival."""
    n_older = settings.ages[1] - settings.ages[0]
    return settings.numbers_sd or ["recruits", *["survival"] * n_older]


def extra_sd(name: str, survey: Survey) -> str | None:
    """The label of a survey's extra SD, if it has one."""
    return name if survey.extra_sd is True else survey.extra_sd or None


def label_problems(s: Settings) -> Iterator[str]:
    """Yield what is wrong with the labels, and with the settings that hold them."""
    n_ages = s.ages[1] - s.ages[0] + 1
    if s.numbers_sd is not None and len(s.numbers_sd) != n_ages:
        yield f"numbers_sd has {len(s.numbers_sd)} labels; give one for each of {n_ages} ages."
    if sum(fleet.f_walk is not None for fleet in s.fleets.values()) > 1:
        yield "only one fleet can have an f_walk."
    used: dict[str, set[str | None]] = {kind: set() for kind, _ in s.shared}
    used["sd"] |= {*numbers_sd(s), "covariate"}
    for name, gear in s.gears.items():
        path = f"{'fleets' if name in s.fleets else 'surveys'}.{name}"
        youngest, oldest = gear.ages or s.ages
        used["sd"] |= {name, *(f"{noun} ages: {name}" for noun in ("catch", "discards", "index"))}
        for kind, key, labels, skip in _lists(gear):
            used.setdefault(kind, set()).update(labels if isinstance(labels, list) else [labels])
            if isinstance(labels, list) and len(labels) != (n := oldest - youngest + 1 - skip):
                each = "gap between" if skip else "of"
                yield (
                    f"{path}.{key} has {len(labels)} labels; give {n}, one for each {each} the "
                    f"ages {youngest} to {oldest}."
                )
        yield from (f"{path}{problem}" for problem in _gear_problems(gear, s))
    for name in sorted(n for n, survey in s.surveys.items() if survey.has_own_q and n in used["q"]):
        yield f"'{name}' is both a survey and the label of a catchability. Rename the label."
    for kind, given in s.shared:
        known = sorted(label for label in used[kind] if label)
        for label in sorted(given.keys() - used[kind]):
            yield f"shared.{kind}: nothing has the label '{label}'. {suggest(label, known)}"


def _lists(gear: Gear) -> Iterator[tuple[str, str, Labels | None, int]]:
    """Each of a gear's labels: their kind, key, value, and how many ages they skip."""
    if at_age := gear.at_age:
        for kind in ("sd", "q", "power", "distance"):
            yield kind, f"at_age.{kind}", getattr(at_age, kind), int(kind == "distance")
        for year, labels in at_age.multipliers.items():
            yield "multiplier", f"at_age.multipliers.{year}", labels, 0
    if isinstance(gear, Fleet) and gear.f_walk:
        yield "state", "f_walk.states", gear.f_walk.states, 0
        yield "sd", "f_walk.sd", gear.f_walk.sd, 0
    if isinstance(gear, Survey):
        yield "q", "shared_q", gear.shared_q, 0
        yield "sd", "extra_sd", extra_sd("", gear), 0


def _gear_problems(gear: Gear, s: Settings) -> Iterator[str]:
    at_age = gear.at_age
    if at_age and gear.composition_unit != "numbers":
        yield ".at_age needs numbers as the composition_unit."
    if at_age and isinstance(at_age.distance, list) and None in at_age.distance:
        yield ".at_age.distance needs a label for every gap."
    if isinstance(gear, Fleet):
        if at_age and (at_age.q or at_age.power):
            yield ".at_age: only a survey has 'q' and 'power'."
        if at_age and any(not s.years[0] <= year <= s.years[1] for year in at_age.multipliers):
            yield f".at_age.multipliers must lie within the years {s.years[0]} to {s.years[1]}."
        if gear.f_walk and (gear.f_steps or gear.first_f or gear.optional):
            yield ".f_walk cannot go with 'f_steps', 'first_f' or 'optional'."
        if gear.f_walk and not any(states := f_states(gear, s)):
            yield ".f_walk.states leaves every age unfished."
        elif gear.f_walk:
            pairs = zip(states, by_age(gear.f_walk.sd, gear, s), strict=False)
            if not all(dict(reversed([pair for pair in pairs if pair[0]])).values()):
                yield ".f_walk.sd needs a label for the youngest age of each state."
    elif isinstance(gear, Survey):
        if at_age and (at_age.multipliers or gear.extra_sd or gear.spawners or gear.shared_q):
            yield ".at_age cannot go with 'multipliers', 'extra_sd', 'spawners' or 'shared_q'."
        if not gear.has_own_q and (gear.q_steps or gear.q != type(gear.q)()):
            yield " has a labelled catchability, so it takes no 'q' or 'q_steps'. Use 'shared'."
