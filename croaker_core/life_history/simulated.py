"""Simulated croaker, for methods whose single fish the reports never printed.

The samples are drawn around published summaries. They show a method and reproduce nothing.
"""

import numpy as np
import pandas as pd
from scipy import special

from croaker_core.life_history.curves import von_bertalanffy, weight_at_length

__all__ = ["simulate_croaker", "simulate_oocytes", "simulate_readings"]

_STAGES = ("2 developing", "3 spawning phase", "6 regressing", "7 resting")


def simulate_readings(n: int = 300, seed: int = 1) -> pd.DataFrame:
    """Simulate ages from otoliths and scales, with each otolith's month and marginal increment
    (mm).

    Scales add a year to some young fish and miss marks in old ones. The mark forms in April or May.
    """
    rng = np.random.default_rng(seed)
    otolith = rng.choice(np.arange(1, 9), n, p=np.array([18, 21, 20, 16, 11, 7, 4, 3]) / 100)
    scale = np.rint(otolith + 0.25 - 0.035 * otolith**2 + rng.normal(0, 0.35 + 0.06 * otolith))
    month = rng.integers(1, 13, n)
    since_mark = (month + rng.random(n) - rng.uniform(4.3, 5.3, n)) % 12
    margin = 0.2 * -np.expm1(-since_mark / 3.5) * rng.lognormal(0, 0.15, n)
    scale = np.maximum(scale, 0).astype(int)
    return pd.DataFrame({"otolith": otolith, "scale": scale, "month": month, "margin": margin})


def simulate_croaker(n: int = 1200, seed: int = 1) -> pd.DataFrame:
    """Simulate a year's sample: sex, month, age, sizes (mm and g), maturity, gonads and otoliths.

    Weight, girth, standard length and the lengths at maturity follow Chittenden and others (1994).
    The scatter about them, and the seasonal and otolith patterns, are assumed.
    """
    rng = np.random.default_rng(seed)
    female, month = rng.random(n) < 0.5, rng.integers(1, 13, n)
    age = rng.choice(np.arange(0, 8), n, p=np.array([20, 25, 17, 14, 11, 7, 4, 2]) / 100)
    mean = von_bertalanffy(np.maximum(age, 0.5), 295, 0.9, -0.3)
    length = np.rint(mean * rng.lognormal(0, 0.1, n))
    weight = weight_at_length(length, 2.41e-6, 3.30) * rng.lognormal(0, 0.1, n)
    mature = rng.random(n) < special.expit((length - np.where(female, 173, 182)) / 13)
    # Each fish spawns for about ten weeks, starting between July and October.
    into_spawning = (month + rng.random(n) - rng.uniform(7.3, 10.3, n) + 3) % 12 - 3
    phase = np.digitize(into_spawning, [0, 2.5, 4])
    index = np.where(mature, np.array([2.0, 8.0, 2.0, 0.6])[phase], 0.3) * np.where(female, 1, 0.4)
    index *= rng.lognormal(0, 0.3, n)
    stage = np.where(mature, np.array(_STAGES, dtype=object)[phase], "1 immature")
    return pd.DataFrame(
        {
            "sex": np.where(female, "female", "male"),
            "month": month,
            "age": age,
            "length": length,
            "weight": weight,
            "girth": -26.68 + 0.74 * length + rng.normal(0, 11, n),
            "standard_length": -9.46 + 0.85 * length + rng.normal(0, 4, n),
            "otolith_radius": 0.5 + 0.22 * age + 0.001 * length + rng.normal(0, 0.07, n),
            "otolith_length": 1 + 0.04 * length + rng.normal(0, 0.6, n),
            "maturity": mature.astype(float),
            "stage": pd.Series(stage).where(female),
            "gonad_weight": weight * index / (100 + index),
        }
    )


def simulate_oocytes(n: int = 600, seed: int = 1) -> pd.Series:
    """Simulate one ovary's oocyte diameters (mm), in the 1994 report's three overlapping groups."""
    rng = np.random.default_rng(seed)
    group = rng.choice(3, n, p=[0.5, 0.2, 0.3])
    centre, spread = np.array([0.15, 0.32, 0.50]), np.array([0.04, 0.045, 0.05])
    return pd.Series(np.maximum(rng.normal(centre[group], spread[group]), 0.06), name="diameter")
