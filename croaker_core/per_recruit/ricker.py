"""Ricker's step-by-step account of a cohort's biomass and yield."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from croaker_core._ranges import in_range
from croaker_core.errors import InputError
from croaker_core.life_history.survivorship import survivorship

__all__ = ["RickerCohort", "ricker_cohort"]


@dataclass(frozen=True, eq=False)
class RickerCohort:
    """A cohort followed through steps of age. Age is the last axis of every array.

    Attributes
    ----------
    ages
        The ages that bound the steps, in years.
    biomass
        The cohort's weight at each of those ages.
    catch
        The weight caught in each step.
    """

    ages: NDArray[np.float64]
    biomass: NDArray[np.float64]
    catch: NDArray[np.float64]

    @property
    def total_yield(self) -> Any:
        """Weight caught over the cohort's life."""
        return self.catch.sum(axis=-1)

    @property
    def standing_biomass(self) -> Any:
        """Area under the biomass curve by rectangles, each as high as its step's opening biomass.

        This is the weight of a stock that gains one such cohort a year.
        """
        return (self.biomass[..., :-1] * np.diff(self.ages)).sum(axis=-1)

    @property
    def mean_age(self) -> Any:
        """Mean age of the standing biomass, in years. Its fall under fishing is juvenescence."""
        areas = self.biomass[..., :-1] * np.diff(self.ages)
        return (areas * self.ages[:-1]).sum(axis=-1) / self.standing_biomass


def ricker_cohort(
    ages: ArrayLike,
    weight: ArrayLike,
    M: ArrayLike,
    F: ArrayLike,
    *,
    t_c: ArrayLike | None = None,
    biomass: float = 1000.0,
) -> RickerCohort:
    """Follow a cohort's biomass as it grows and dies (Ricker 1975).

    Tested against Tables 3 and 4 of Jones and Wells (2001).

    Parameters
    ----------
    ages
        Increasing ages, in years, that bound the steps.
    weight
        Weight of one fish at each of `ages`. Only its ratios matter.
    M, F
        Mortality per year: one number, or one for each step on the last axis. Leading axes
        broadcast, so ``F=[[0.0], [0.2]]`` follows two cohorts.
    t_c
        Age at first capture. A step that contains it is fished for the part that follows it.
    biomass
        The cohort's weight at the first age.
    """
    bounds = in_range("ages", ages)
    if bounds.ndim != 1 or bounds.size < 2 or (np.diff(bounds) <= 0).any():
        raise InputError("ages must be two or more increasing ages.")
    weights = in_range("weight", weight, above=0)
    if weights.shape[-1:] != bounds.shape:
        raise InputError(f"weight needs one value for each of the {bounds.size} ages.")
    widths = np.diff(bounds)
    fished = widths if t_c is None else np.clip(bounds[1:] - in_range("t_c", t_c), 0, widths)
    fishing, natural = in_range("F", F, at_least=0), in_range("M", M, at_least=0)
    for name, rate in (("F", fishing), ("M", natural)):
        if rate.ndim and rate.shape[-1] not in (1, widths.size):
            raise InputError(f"{name} must be one number or one for each of {widths.size} steps.")
    fishing = fishing * fished
    deaths = fishing + natural * widths
    alive = survivorship(np.concatenate([deaths, deaths[..., -1:]], axis=-1), plus_group=False)
    mass = in_range("biomass", biomass, above=0) * alive * weights / weights[..., :1]
    return RickerCohort(bounds, mass, fishing * (mass[..., :-1] + mass[..., 1:]) / 2)
