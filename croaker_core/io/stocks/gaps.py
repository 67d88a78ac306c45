"""Gaps in a table by year and age, where a file need not give a value."""

import numpy as np

from croaker_core.assessment.stock.data import Array


def filled(values: Array) -> Array:
    """Give each NaN its age's last earlier value, or else its first later one, or else 0."""
    known, year = ~np.isnan(values), np.arange(len(values))[:, None]
    source = np.maximum.accumulate(np.where(known, year, known.argmax(axis=0)), axis=0)
    return np.nan_to_num(np.take_along_axis(values, source, axis=0))
