"""The parameters in the slots, and the random effects: their names, starts and bounds."""

from math import atanh, log, nan, sqrt
from typing import TYPE_CHECKING

import numpy as np

from croaker_core.assessment.model import arrays
from croaker_core.assessment.model.slots import Slots
from croaker_core.assessment.stock.settings import MAX_LINKED_STATES, MAX_STATES, Parameter
from croaker_core.errors import InputError

if TYPE_CHECKING:
    from croaker_core.assessment.model.parameters import Parameters

__all__: list[str] = []

LEAST_SD = 1e-4
"""At this SD the objective is that of no variance, to more digits than matter."""
STRONGEST = 7.0
"""The bound on the inverse tanh of a correlation."""
_START_AND_RANGE = {
    "sd": (0.5, LEAST_SD, 100.0),
    "q": (None, nan, nan),
    "power": (1.0, 0.05, 20.0),
    "distance": (1.0, 1e-4, 100.0),
    "multiplier": (1.0, 1e-3, 1e3),
}


def add_shared(table: "Parameters", slots: Slots) -> None:
    """Enter the labelled parameters, and those of the stock-recruit curve and the covariate."""
    settings, form, places = slots.settings, slots.form, table.places.shared
    units = {
        slot: sqrt(max(ages.sample_size.max(), 1.0))
        for s, slot in slots.ratio_sd.items()
        if (ages := slots.structure.rows[s].series.ages)
    }
    if form.has_latent_covariate:
        units[int(slots.process_sd[-1])] = slots.covariate_size
    for (kind, label), slot in slots.by_label.items():
        (start, lowest, highest), unit = _START_AND_RANGE[kind], units.get(slot, 1.0)
        given = getattr(settings.shared, kind).get(label, Parameter())
        if given.value is None and start:
            given = given.model_copy(update={"value": start * unit})
        name, span = f"log_{kind}[{label}]", (log(lowest * unit), log(highest * unit))
        table.add(places[slot], name, given, span, informed=slot in slots.informed)
        table.is_variance[places[slot]] = kind in ("sd", "distance")
        if kind == "power":
            table.scale[places[slot]] = 0.1

    if form.recruitment in ("beverton_holt", "ricker"):
        table.add(places[arrays.ALPHA], "log_alpha", settings.recruitment.alpha)
        table.add(places[arrays.BETA], "log_beta", settings.recruitment.beta)
    walk = slots.walker and settings.fleets[slots.walker].f_walk
    if walk and walk.correlation != "none" and form.n_walks > 1:
        is_bounded = walk.correlation == "equal" and form.n_walks > 2
        lowest = atanh(-0.9999 / (form.n_walks - 1)) if is_bounded else -STRONGEST
        _add_correlation(table, arrays.F_CORRELATION, "f", lowest)
    if slots.stock.covariate is not None:
        size, zero = slots.covariate_size, Parameter(value=0.0)
        if settings.covariate.effect != "none":
            span = (-20 / size, 20 / size)
            table.add(places[arrays.EFFECT], "covariate_effect", zero, span, scale=1 / size)
        if form.has_latent_covariate:
            span = (-100 * size, 100 * size)
            table.add(places[arrays.LEVEL], "covariate_level", zero, span, scale=size)
            table.scale[table.places.states[:, -1]] = size
            if settings.covariate.process == "ar1":
                _add_correlation(table, arrays.PERSISTENCE, "covariate", -STRONGEST)


def _add_correlation(table: "Parameters", slot: int, of: str, lowest: float) -> None:
    place = table.places.shared[slot]
    table.add(place, f"atanh_{of}_correlation", Parameter(value=0.5), (lowest, STRONGEST))
    table.is_variance[place] = True


def add_states(table: "Parameters", slots: Slots) -> None:
    """Mark the random effects. The first year's numbers may be parameters instead."""
    form, first = slots.form, slots.settings.first_year.form
    table.is_random[: len(slots.stock.years)] = True
    if first != "random":
        table.is_random[0, int(first != "free") : form.n_numbers] = False
    table.value[table.places.states] = nan
    limit = MAX_LINKED_STATES if form.is_dense else MAX_STATES
    is_wide = form.n_states * max(form.lag, 1) > MAX_LINKED_STATES / 5
    if (count := np.size(table.is_random)) > limit or (is_wide and not form.is_dense):
        raise InputError(
            f"{slots.stock.name} would have {count:,} random effects, {form.n_states} a year. The "
            f"limit for this model is {limit:,}, and {MAX_LINKED_STATES // 5} a year divided by "
            "the years from spawning to recruitment. Pool the oldest ages, or drop early years."
        )
