"""The arrays for errors whose variances are estimated: of observations and of processes."""

from typing import TYPE_CHECKING

import numpy as np

from croaker_core.assessment.model import arrays
from croaker_core.assessment.stock.data import log_sd

if TYPE_CHECKING:
    from croaker_core.assessment.model.inputs import InputBuilder

__all__: list[str] = []


def spread(builder: "InputBuilder") -> arrays.Spread | None:
    """The variances of the totals, if any is estimated or corrects a bias."""
    rows, extra, bias = builder.rows, builder.slots.extra_sd, builder.settings.bias_correction
    if not (builder.with_totals and (extra.any() or bias)):
        return None
    variance = [np.where(row.fitted, np.nan_to_num(log_sd(row.series.cv)) ** 2, 1) for row in rows]
    return arrays.Spread(
        variance=builder.repeated(variance, 1),
        emphasis=builder.zeroed([row.fitted * row.emphasis("total") for row in rows], 1),
        extra=extra,
        bias=np.float64(bias),
    )


def ratios(builder: "InputBuilder", shares: arrays.Shares | None) -> arrays.Ratios | None:
    """The ages of each logistic-normal sample. One with fewer than two says nothing."""
    if shares is None or not builder.slots.ratio_sd:
        return None
    kept = (shares.observed > 0) & (shares.size > 0)[:, :, None]
    kept &= kept.sum(axis=2, keepdims=True) > 1
    rank, count = kept.cumsum(axis=2), kept.sum(axis=2, keepdims=True)
    pooling = None
    if builder.settings.compositions == "logistic_normal_pooled":
        joins = np.minimum(rank + ~kept, count)  # The next older age kept, or else the oldest.
        pooling = (kept[..., None] & (rank[..., None] == joins[:, :, None])).astype(float)
    return arrays.Ratios(
        sd=np.array(list(builder.slots.ratio_sd.values()), np.int32),
        kept=kept,
        oldest=(kept & (rank == count)).astype(float),
        pooling=pooling,
    )


def at_age(builder: "InputBuilder") -> arrays.AtAge | None:
    """The numbers at age that are observations, and the parameters of each."""
    rows, seen, slots = builder.rows, builder.slots.seen, builder.slots.at_age
    if not any(row.is_at_age for row in rows):
        return None
    observed = np.ones(seen.shape)
    for s, row in enumerate(rows):
        if row.series.ages and seen[s].any():
            observed[s][seen[s]] = row.series.ages.values[seen[s]] * builder.stock.multiplier(
                row.name
            )
    emphasis = seen * np.array([row.emphasis("ages") for row in rows])[:, None, None]
    used = {kind: own if own.any() else None for kind, own in slots.items()}
    previous = None
    if used["distance"] is not None:
        linked = seen & (slots["distance"].max(axis=1) > 0)[:, None, None]
        latest = np.maximum.accumulate(np.where(linked, np.arange(seen.shape[2]), -1), axis=2)
        earlier = np.concatenate([np.full_like(latest[..., :1], -1), latest[..., :-1]], axis=2)
        previous = builder.repeated(np.where(linked, earlier, -1), 1).astype(np.int32)
    return arrays.AtAge(
        log_observed=builder.repeated(np.log(observed), 1),
        emphasis=builder.zeroed(emphasis, 1),
        previous=previous,
        **(used | {"sd": slots["sd"], "q": slots["q"]}),
    )


def process(builder: "InputBuilder") -> arrays.Process | None:
    """Which random effects have a density, and the SD of each."""
    stock, settings, slots, form = (
        builder.stock,
        builder.settings,
        builder.slots,
        builder.slots.form,
    )
    if not form.n_states:
        return None
    scale = builder.zeroed(np.ones((builder.n_years, form.n_states)))
    if slots.process_sd[0] == arrays.NEUTRAL:
        scale[:, 0] /= builder.repeated(stock.recruitment_sd)
    on_curve = form.recruitment in ("steepness", "mean") and builder.first_from_curve
    scale[0, int(on_curve) : form.n_numbers + form.n_walks] = 0.0
    first = np.zeros(len(stock.ages), dtype=bool)
    first[: form.n_numbers] = builder.parameters.is_random[0, : form.n_numbers]

    covariate = None
    if form.has_latent_covariate:
        values, se = (own[1:] for own in slots.covariate)
        seen = ~np.isnan(values)
        covariate = builder.zeroed([np.nan_to_num(values), seen / np.where(seen, se, 1.0)], 1)
    walk = slots.walker and settings.fleets[slots.walker].f_walk
    return arrays.Process(
        sd=slots.process_sd,
        scale=scale,
        first_is_random=first,
        bias=(np.arange(form.n_states) < form.n_numbers) * float(settings.bias_correction),
        walk_of_age=np.reshape(list(slots.walks.values()), (form.n_walks, len(stock.ages))),
        equal_correlation=np.bool_(walk and walk.correlation == "equal"),
        is_stationary=np.bool_(settings.covariate.process == "ar1"),
        covariate=covariate,
    )
