"""The cases that a figure with sliders can show."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

__all__ = ["slider_grid"]


def slider_grid(choices: Mapping[str, ArrayLike], **exact: ArrayLike) -> pd.DataFrame:
    """Return a row for every combination of `choices`, to three figures, and of `exact` values."""
    stops = {k: [float(f"{x:.3g}") for x in np.ravel(values)] for k, values in choices.items()}
    columns = [np.unique(values) for values in (*stops.values(), *exact.values())]
    return pd.MultiIndex.from_product(columns, names=[*choices, *exact]).to_frame(index=False)
