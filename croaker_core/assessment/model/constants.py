"""The parts of the objective that no parameter changes.

They do not move the estimates. They make the objective comparable with the original programs':
the 2010 croaker model keeps ln(sd) of each catch and index, and ASAP 3 keeps much more.
With random effects every density is whole, as in SAM and WHAM, so that AIC compares models.
"""

from collections import defaultdict
from math import lgamma, log, pi

import numpy as np

from croaker_core.assessment.model.arrays import Inputs
from croaker_core.assessment.model.inputs import observed_shares
from croaker_core.assessment.model.parameters import Parameters
from croaker_core.assessment.stock.data import Array, log_sd
from croaker_core.assessment.stock.settings import Asap
from croaker_core.assessment.stock.structure import Row, Structure

__all__: list[str] = []

HALF_LOG_2PI = log(2 * pi) / 2


def constants(structure: Structure, parameters: Parameters, inputs: Inputs) -> dict[str, float]:
    """Return the constant of each component of the objective that has one."""
    found: dict[str, float] = defaultdict(float)
    for row in structure.rows if inputs.spread is None else ():
        log_sds = np.log(log_sd(row.series.cv[row.fitted]))
        found[row.component("total")] = row.emphasis("total") * log_sds.sum()
    if structure.stock.random:
        _add_densities(found, structure, inputs)
    elif asap := structure.stock.settings.asap:
        _add_asap_penalties(found, structure, parameters, asap)
        if asap.likelihood_constants:
            for row in structure.rows:
                found[row.component("total")] += _asap_total(row)
                found[row.component("ages")] += _asap_ages(structure, row)
    return dict(found)


def _add_densities(found: dict[str, float], structure: Structure, inputs: Inputs) -> None:
    rows = structure.rows
    for s, row in enumerate(rows):
        found[row.component("total")] += row.emphasis("total") * row.fitted.sum() * HALF_LOG_2PI
        if inputs.at_age is not None:
            found[row.component("ages")] += inputs.at_age.emphasis[s].sum() * HALF_LOG_2PI
    for part, data in (("ages", inputs.ages), ("lengths", inputs.lengths)):
        for c, s in enumerate(data.rows) if data is not None else ():
            assert data is not None
            if part == "ages" and (ratios := inputs.ratios) is not None:
                kept = ratios.kept[c]
                own = np.log(data.observed[c][kept]).sum()
                own += (kept.sum() - ratios.oldest[c].sum()) * HALF_LOG_2PI
            else:
                counts = data.size[c][:, None] * data.observed[c]
                own = _log_gammas(counts + 1) - _log_gammas(data.size[c] + 1)
            found[rows[s].component(part)] += data.emphasis[c] * own
    assert inputs.process is not None
    for name, count in zip(process_names(inputs), (inputs.process.scale > 0).sum(0), strict=True):
        found[name] += count * HALF_LOG_2PI
    if inputs.process.covariate is not None:
        root_precision = inputs.process.covariate[1]
        found["covariate"] += (HALF_LOG_2PI - np.log(root_precision[root_precision > 0])).sum()


def process_names(inputs: Inputs) -> list[str]:
    """The component of the objective that each of a year's random effects adds to."""
    form = inputs.form
    names = ["recruitment"] + ["survival"] * (form.n_numbers - 1) + ["F walk"] * form.n_walks
    return names + ["covariate"] * form.has_latent_covariate


def _log_gammas(values: Array) -> float:
    return sum(map(lgamma, values.ravel().tolist()))


def _asap_total(row: Row) -> float:
    observed = row.series.total[row.fitted]
    observed = observed[observed > (0 if row.kind == "indices" else 1e-15)]
    if row.kind == "discards":  # ASAP overwrites this sum each year.
        observed = observed[-1:]
    return row.emphasis("total") * float((HALF_LOG_2PI + np.log(observed)).sum())


def _log_factorials(counts: Array) -> float:
    return _log_gammas(np.floor(counts[counts >= 2]) + 1)


def _asap_ages(structure: Structure, row: Row) -> float:
    if row.series.ages is None:
        return 0.0
    size = row.series.ages.sample_size
    counts = size[:, None] * observed_shares(structure.stock, row, "ages") + 0.5
    return row.emphasis("ages") * (_log_factorials(counts) - _log_factorials(size))


def _add_asap_penalties(
    found: dict[str, float], structure: Structure, table: Parameters, asap: Asap
) -> None:
    stock, full = structure.stock, asap.likelihood_constants
    settings = stock.settings
    if settings.recruitment.estimate_deviations:
        by_year = np.log(stock.recruitment_sd) + full * HALF_LOG_2PI
        found["recruitment"] = settings.recruitment.emphasis * by_year.sum()
    if (penalty := settings.first_year.penalty) and table.free[table.places.log_first].any():
        found["first year"] = penalty.emphasis * (log(log_sd(penalty.cv)) + full * HALF_LOG_2PI)

    each = table.prior_emphasis * (
        np.log(table.prior_sd) + full * (HALF_LOG_2PI + table.prior_mean)
    )
    # ASAP counts the constant of a random walk once, not once a step.
    walks = [*table.places.log_f[:, 1:], *table.places.log_q[:, 1:]]
    for places in walks:
        each[places[table.free[places]][1:]] = 0.0
    found["priors"] = each.sum()
