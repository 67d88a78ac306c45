"""Parameters' names in plain words, for messages and prose."""

import re
from collections.abc import Iterable

import numpy as np

from croaker_core.assessment.stock.settings import Settings
from croaker_core.assessment.stock.structure import year_list

__all__: list[str] = []

# {of} is a gear, curve or label, and {at} the years or ages.
_WORDS = {
    "log_r0": "unfished recruitment",
    "log_ssb0": "unfished spawning biomass",
    "steepness": "steepness",
    "log_m_multiplier": "the factor on natural mortality",
    "log_ssb_ratio": "the first year's depletion",
    "recruit_deviation": "recruitment in {at}",
    "log_first_numbers": "the first year's numbers at age {at}",
    "log_f": "the F of {of} in {at}",
    "f_step": "the change in the F of {of} in {at}",
    "log_f_at_most_effort": "the F of {of} at its greatest effort",
    "log_q": "the catchability of {of}",
    "q_step": "the change in the catchability of {of} in {at}",
    "rise_at": "the midpoint of the rising selectivity of {of}",
    "rise_width": "the width of the rising selectivity of {of}",
    "fall_at": "the midpoint of the falling selectivity of {of}",
    "fall_width": "the width of the falling selectivity of {of}",
    "selectivity": "the selectivity of {of} at age {at}",
    "log_theta": "the weight of the samples ({of})",
    "log_sd": "the SD of {of}",
    "log_power": "the power of abundance in {of}",
    "log_distance": "the independence of errors in {of}",
    "log_multiplier": "the multiplier on the catch ({of})",
    "log_alpha": "the recruits per spawner of a small stock",
    "log_beta": "the crowding of recruits in a large stock",
    "atanh_f_correlation": "the correlation of changes in F between ages",
    "covariate_effect": "the covariate's effect on recruitment",
    "covariate_level": "the covariate's level",
    "atanh_covariate_correlation": "the covariate's correlation between years",
    "log_young_length": "the length of young fish",
    "log_old_length": "the length of old fish",
    "log_k": "the growth coefficient",
    "log_young_cv": "the spread of young fish's lengths",
    "log_old_cv": "the spread of old fish's lengths",
}


def describe(names: Iterable[str], settings: Settings) -> list[str]:
    """Put names in words. Those that differ only in their year or age share a phrase."""
    groups: dict[tuple[str, str], list[int]] = {}
    for name in names:
        kind, _, inside = name.removesuffix("]").partition("[")
        words = _WORDS.get(kind, name.replace("{", "{{").replace("}", "}}"))
        of, _, at = inside.rpartition(",") if "{at}" in words else (inside, "", "")
        groups.setdefault((words, of), []).extend([int(at)] if at else [])
    phrases = []
    for (words, of), places in groups.items():
        gear, since = re.fullmatch(r"(?s)(.*?)(?:,(\d+))?", of).groups()  # type: ignore[union-attr]
        label = settings.label(gear) if gear in settings.gears else gear
        words = words.replace("age {at}", "ages {at}") if len(places) > 1 else words
        at = year_list(np.sort(places)) if places else ""
        phrases.append(words.format(of=f"{label} (from {since})" if since else label, at=at))
    return phrases
