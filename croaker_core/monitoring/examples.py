"""Simulated samples, for showing methods whose real records were never printed."""

import numpy as np
import pandas as pd

from croaker_core.life_history.curves import von_bertalanffy

__all__ = [
    "simulate_length_sample",
    "simulate_observed_trips",
    "simulate_species_catches",
    "simulate_stratified_survey",
    "simulate_tows",
    "simulate_winters",
]


def simulate_length_sample(seed: int = 0, n: int = 2000, aged_per_class: int = 8) -> pd.DataFrame:
    """Simulated fish: `length` (cm), `true_age`, and `age` for a few in each 1 cm class."""
    generator = np.random.default_rng(seed)
    true_age = generator.choice(np.arange(1, 8), n, p=[0.14, 0.3, 0.2, 0.19, 0.09, 0.05, 0.03])
    length = von_bertalanffy(true_age, 43.0, 0.21, -2.3) * generator.lognormal(0, 0.08, n)
    fish = pd.DataFrame({"length": length.round(1), "true_age": true_age})
    chosen = fish.groupby(np.floor(fish["length"])).cumcount() < aged_per_class
    return fish.assign(age=fish["true_age"].where(chosen))


def simulate_observed_trips(seed: int = 0, n: int = 60, ratio: float = 0.3) -> pd.DataFrame:
    """Simulated trips: kg `landed` and `discarded`, with a true overall ratio of `ratio`."""
    generator = np.random.default_rng(seed)
    landed = generator.lognormal(6, 0.6, n)
    discarded = landed * ratio * generator.lognormal(-0.5, 1, n)
    return pd.DataFrame({"landed": landed, "discarded": discarded}).round(1)


def simulate_stratified_survey(seed: int = 0, tows: int = 120) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A simulated ten-year survey whose tows drift from rich inshore water to poor offshore water.

    Returns
    -------
    tows, strata : DataFrame
        `year`, `stratum`, `catch` (kg) and the year's area-weighted `true_mean`; and each stratum's
        `area` (km²).
    """
    generator = np.random.default_rng(seed)
    names = pd.Index(["inshore", "middle", "offshore"], name="stratum")
    area, chance, size = np.array([[2000, 3000, 5000], [0.9, 0.65, 0.35], [30, 12, 4]])
    years = []
    for step, abundance in enumerate(np.linspace(1, 2, 10)):
        effort = np.array([0.6 - 0.05 * step, 0.25, 0.15 + 0.05 * step])
        where = np.repeat(np.arange(3), np.rint(effort * tows).astype(int))
        catch = generator.gamma(2, abundance * size[where] / 2)
        catch *= generator.random(where.size) < chance[where]
        truth = abundance * np.average(chance * size, weights=area)
        columns = {"year": step + 1, "stratum": names[where], "catch": catch, "true_mean": truth}
        years.append(pd.DataFrame(columns))
    return pd.concat(years, ignore_index=True), pd.DataFrame({"area": area}, index=names)


def simulate_species_catches(seed: int = 0, n: int = 1500) -> tuple[pd.DataFrame, pd.Series]:
    """Simulated trips: the presence of a `target` and six other species, and its true habitat."""
    generator = np.random.default_rng(seed)
    habitat = generator.random(n) < 0.4
    chances = {  # outside the target's habitat, and inside it
        "target": (0.02, 0.6),
        "neighbour A": (0.05, 0.6),
        "neighbour B": (0.1, 0.5),
        "neighbour C": (0.03, 0.3),
        "offshore A": (0.5, 0.04),
        "offshore B": (0.3, 0.03),
        "everywhere": (0.3, 0.3),
    }
    caught = {k: generator.random(n) < np.where(habitat, b, a) for k, (a, b) in chances.items()}
    return pd.DataFrame(caught).astype(int), pd.Series(habitat, name="habitat")


def simulate_tows(
    seed: int = 0, patch_km: tuple[float, ...] = (20, 20, 10, 10, 0, 0), tows: int = 150
) -> pd.DataFrame:
    """Simulated tows in a bay 55 by 110 km: `year`, `lon`, `lat` and `catch` (fish).

    There is a year for each of `patch_km`, the distance over which log density loses 63% of its
    correlation. Zero gives a year with no spatial pattern.
    """
    generator = np.random.default_rng(seed)
    years = []
    for year, patch in enumerate(patch_km, start=1):
        lon, lat = generator.uniform(-76.5, -75.9, tows), generator.uniform(37, 38, tows)
        field = generator.standard_normal(tows)
        if patch:  # a sum of random waves is a smooth random surface
            km = np.column_stack([88.2 * lon, 111.2 * lat])
            waves = km @ generator.normal(0, np.sqrt(2) / patch, (2, 200))
            field = np.cos(waves + generator.uniform(0, 2 * np.pi, 200)).sum(axis=1) / 10
        catch = generator.poisson(np.exp(2 + 1.2 * field + generator.normal(0, 0.7, tows)))
        years.append(pd.DataFrame({"year": year, "lon": lon, "lat": lat, "catch": catch}))
    return pd.concat(years, ignore_index=True).round(4)


def simulate_winters(index: pd.Series, seed: int = 0) -> pd.Series:
    """Simulated winter temperatures (°C), made from a juvenile index so that the two are related.

    They can show how a method works. They are no evidence that temperature matters.
    """
    noise = np.random.default_rng(seed).normal(0, 0.8, len(index))
    return (2.5 + 4.5 * np.sqrt(index / index.max()) + noise).round(1).rename("temperature")
