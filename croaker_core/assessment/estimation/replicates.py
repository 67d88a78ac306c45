"""What refits share when their stocks differ only in the values observed, as in a bootstrap.

Each takes its bounds and its first curvature from the fit that it starts from, and is near enough
to its optimum for the paths of `tails`. Nothing passes from one refit to the next, so their order
makes no difference.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from croaker_core.assessment.estimation.engine import Model, Places
from croaker_core.assessment.estimation.result import Fit
from croaker_core.assessment.estimation.starts import data_starts, warm_start
from croaker_core.assessment.stock.data import Array

__all__: list[str] = []

FARTHEST = 5.0
"""A total that differs by more than this, on the log scale, may be in another unit."""
NEAR = 5.0
"""A replicate starts near its optimum, so scoring can end with a step that gains less than this."""
_FROM_OBSERVATIONS = ("observed", "log_observed", "prior_mean")


class Opening(NamedTuple):
    """The start that a fit's data give, and the information where its refits set off."""

    generic: Array
    places: Places
    information: Array


_openings: WeakKeyDictionary[Fit, Opening] = WeakKeyDictionary()


def _design(model: Model) -> list[bytes]:
    """Everything in a model but what follows from the values observed."""
    table = model.parameters
    parts = [part._asdict() for part in model.inputs if isinstance(part, tuple)]
    arrays = [own for part in parts for key, own in part.items() if key not in _FROM_OBSERVATIONS]
    arrays += [table.phase, table.lower, table.upper, table.value[table.has_generic_start]]
    return [own.tobytes() for own in arrays if hasattr(own, "tobytes")]


def _is_replicate(model: Model, earlier: Model) -> bool:
    data, table = model.inputs, model.parameters
    # Where variances are estimated, the information depends on the residuals.
    if any(part is not None for part in (data.spread, data.ratios, data.at_age, data.process)):
        return False
    is_held_by_data = np.isnan(table.value[~table.free]).any()
    if is_held_by_data or model.kind != earlier.kind or _design(model) != _design(earlier):
        return False
    own, other = data.totals, earlier.inputs.totals
    return bool(own and other and np.abs(own.log_observed - other.log_observed).max() < FARTHEST)


def shared_opening(model: Model, start: Fit) -> Opening | None:
    """The opening of `start`, if `model` is a replicate of its own."""
    earlier = start._model
    if start.fixed or not _is_replicate(model, earlier):
        return None
    if start not in _openings:
        own = earlier.parameters
        cold, generic = data_starts(earlier, own.value, own.phase)
        vector = np.where(own.free, warm_start(earlier, cold, start), cold)
        information = earlier.information(vector, start._places)
        _openings[start] = Opening(generic, start._places, information)
    return _openings[start]
