"""The classes in which ages are counted: years, or parts of a year for short-lived fish."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from croaker_core.life_history.estimates import Floats

_PARTS_OF_A_YEAR = (1 / 2, 1 / 3, 1 / 4, 1 / 6, 1 / 12)


def grid_step(values: Floats) -> float | None:
    """Return the step of the grid that values were recorded on, or None if they lie on none."""
    gaps = np.diff(np.unique(values))
    gaps = gaps[gaps > 1e-9 * np.ptp(values)] if len(gaps) else gaps
    for step in gaps.min() / np.arange(1, 6) if len(gaps) else ():
        if gaps.sum() < 1e5 * step and np.abs(gaps / step - np.round(gaps / step)).max() < 1e-4:
            return float(f"{gaps.sum() / np.round(gaps / step).sum():.13g}")
    return None


@dataclass(frozen=True)
class AgeClasses:
    """Classes `step` years wide, one of which starts at `origin`.

    An age within `slack` of a step below a class's start is in it, as 0.08 is in the class of 1/12.
    """

    step: float = 1.0
    origin: float = 0.0
    slack: float = 1e-9

    def index(self, age: ArrayLike) -> NDArray[np.int_]:
        """Return each age's class, counted from the origin."""
        return np.floor((np.asarray(age) - self.origin) / self.step + self.slack).astype(int)

    def start(self, index: ArrayLike) -> Floats:
        """Return the age at which each class starts."""
        return np.round(self.origin + self.step * np.asarray(index), 12)

    @classmethod
    def of(cls, age: Floats, count: Floats) -> "AgeClasses":
        """Choose classes for some ages, in years.

        They are years, unless the ages fill a regular grid of wider classes, or of halves, thirds
        or quarters, or the fish live under five years and were caught at all times of year.
        """
        ages = np.unique(age)
        if len(ages) < 2:
            return cls()
        step, youngest = grid_step(ages), float(ages[0])
        if step and step >= 1 - 1e-9:
            is_wide = step > 1.01 and len(ages) >= 4 and np.ptp(ages) < step * len(ages) * 1.2
            return cls(step, youngest, 0.5) if is_wide else cls()
        trials = [cls(part, youngest, 0.5) for part in (*_PARTS_OF_A_YEAR, *filter(None, [step]))]
        trials = [t for t in trials if np.abs(t.start(t.index(ages)) - ages).max() < 0.13 * t.step]
        trials = [t for t in trials if t.index(ages[-1]) >= min(len(ages) - 1, 3)][:1]
        if ages[-1] >= 5:
            trials = [trial for trial in trials if trial.step >= 1 / 4]
        else:
            wanted, unit = np.ptp(ages) / 15, step or 0
            width = unit * np.ceil(wanted / unit - 1e-9) if unit else wanted
            trials.append(cls(width, youngest, 1e-6))
        for trial in trials:
            filled = np.bincount(trial.index(age), count)
            bulk = np.searchsorted(np.cumsum(filled), 0.95 * filled.sum()) + 1
            if np.mean(filled[: max(bulk, 4)] > 0) >= 0.85:
                return trial
        return trials[-1] if np.floor(ages[-1]) == np.floor(youngest) and trials else cls()
