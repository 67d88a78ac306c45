"""The parts of the objective that no parameter changes.

They do not move the estimates. They make the objective comparable with the original programs':
the 2010 croaker model keeps ln(sd) of each catch and index, and ASAP 3 keeps much more.
"""

from collections import defaultdict
from math import lgamma, log, pi

import numpy as np

from croaker_core.assessment.model.inputs import observed_shares
from croaker_core.assessment.model.parameters import Parameters
from croaker_core.assessment.stock.data import Array, log_sd
from croaker_core.assessment.stock.settings import Asap
from croaker_core.assessment.stock.structure import Row, Structure

__all__: list[str] = []

HALF_LOG_2PI = log(2 * pi) / 2


def constants(structure: Structure, parameters: Parameters) -> dict[str, float]:
    """Return the constant of each component of the objective that has one."""
    found: dict[str, float] = defaultdict(float)
    for row in structure.rows:
        log_sds = np.log(log_sd(row.series.cv[row.fitted]))
        found[row.component("total")] = row.emphasis("total") * log_sds.sum()
    if asap := structure.stock.settings.asap:
        _add_asap_penalties(found, structure, parameters, asap)
        if asap.likelihood_constants:
            for row in structure.rows:
                found[row.component("total")] += _asap_total(row)
                found[row.component("ages")] += _asap_ages(structure, row)
    return dict(found)


def _asap_total(row: Row) -> float:
    observed = row.series.total[row.fitted]
    observed = observed[observed > (0 if row.kind == "indices" else 1e-15)]
    if row.kind == "discards":  # ASAP overwrites this sum each year.
        observed = observed[-1:]
    return row.emphasis("total") * float((HALF_LOG_2PI + np.log(observed)).sum())


def _log_factorials(counts: Array) -> float:
    return sum(lgamma(count + 1) for count in np.floor(counts[counts >= 2]).tolist())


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
