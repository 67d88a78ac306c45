"""A simulated stock, written as an ASAP 3 file by code that shares nothing with the engine."""

from types import SimpleNamespace

import numpy as np


def logistic(ages, middle, width):
    curve = 1 / (1 + np.exp((middle - ages) / width))
    return curve / curve.max()


def simulate(
    n_years=20, n_ages=6, n_fleets=1, blocks_each=1, n_indices=2, seed=0, noise=1.0, aged_from=0
):
    """Return the file's `sections` and the true `ssb`, `recruits` and `f`."""
    rng, ages = np.random.default_rng(seed), np.arange(1.0, n_ages + 1)
    y, a, g, i, b = n_years, n_ages, n_fleets, n_indices, n_fleets * blocks_each
    m, r0, steepness, spawning_time = min(0.3, 2.5 / a), 10_000.0, 0.8, 0.25
    weight = 3 * (1 - np.exp(-3 * ages / a)) ** 3
    maturity = logistic(ages, a / 3, a / 12)
    block = np.arange(g)[:, None] * blocks_each + np.arange(y) * blocks_each // y
    curves = np.array([logistic(ages, a * rng.uniform(0.25, 0.45), a / 12) for _ in range(b)])
    effort = 0.3 + 1.2 * np.sin(np.linspace(0, 2.7, y))
    full_f = m * effort / g * rng.lognormal(0, 0.15, (g, y))
    f = full_f[:, :, None] * curves[block]
    z = m + f.sum(axis=0)

    unfished = np.exp(-m * (ages - 1))
    unfished[-1] /= 1 - np.exp(-m)
    ssb0 = r0 * (unfished * weight * maturity).sum() * np.exp(-spawning_time * m)
    luck = rng.normal(0, 0.4, y)
    numbers, ssb = np.zeros((y, a)), np.zeros(y)
    numbers[0] = r0 * unfished * np.exp(-0.2 * m * (ages - 1))
    for t in range(y):
        ssb[t] = (numbers[t] * weight * maturity * np.exp(-spawning_time * z[t])).sum()
        if t + 1 < y:
            left = numbers[t] * np.exp(-z[t])
            numbers[t + 1, 1:] = left[:-1]
            numbers[t + 1, -1] += left[-1]
            curve = 4 * steepness * r0 * ssb[t]
            curve /= ssb0 * (1 - steepness) + (5 * steepness - 1) * ssb[t]
            numbers[t + 1, 0] = curve * np.exp(luck[t + 1] - luck.mean())

    def sampled(amounts, size):
        shares = amounts / amounts.sum(axis=-1, keepdims=True)
        return rng.multinomial(size, shares) if noise else shares

    def blurred(values, cv):
        return values * np.exp(noise * cv * rng.standard_normal(values.shape))

    caught = f / z * (1 - np.exp(-z)) * numbers
    seen = np.array([logistic(ages, a * (0.15 + 0.1 * k / max(i, 1)), a / 12) for k in range(i)])
    seen = 1e-3 * seen.reshape(i, 1, a) * numbers * np.exp(-0.5 * z)
    aged = np.arange(y) >= aged_from
    index = np.zeros((i, y, a + 4))
    index[:, :, 0], index[:, :, 2], index[:, :, -1] = 1930 + np.arange(y), 0.2, 50
    index[:, :, 1] = np.where(aged, blurred(seen.sum(axis=2), 0.2), -999)
    index[:, :, 3:-1] = sampled(seen, 50)

    def starts(count):
        table = np.tile([0.5, -1.0, 0.0, 1.0], (count, a + 6, 1))
        table[:, a : a + 2, :2] = [[a / 2, 2], [a / 6, 2]]
        return table

    landings = blurred(caught @ weight, 0.05)
    ones, fleet_zeros, index_zeros = np.ones((y, a)), np.zeros(g), np.zeros(i)
    sections = {
        "dimensions": [y, 1930, a, g, b, i],
        "m": m * ones,
        "fecundity option": 0,
        "spawning time": spawning_time,
        "maturity": maturity * ones,
        "weight tables": 1,
        "weights": weight * ones,
        "pointers": np.ones(2 * g + 4),
        "blocks": block + 1,
        "forms": np.full(b, 2),
        "curves": starts(b),
        "youngest": np.ones(g),
        "oldest": np.full(g, a),
        "mean f": [2, a, 1],
        "constants": 0,
        "release mortality": fleet_zeros,
        "landings": np.concatenate([sampled(caught, 100), landings[:, :, None]], axis=2),
        "discards": np.zeros((g, y, a + 1)),
        "released": np.zeros((g, y, a)),
        "index units": np.full((2, i), 2),
        "index weights": index_zeros + 1,
        "months": index_zeros + 7,
        "lenders": index_zeros - 1,
        "index forms": index_zeros + 2,
        "index youngest": index_zeros + 1,
        "index oldest": index_zeros + a,
        "index switches": np.ones((2, i)),
        "index curves": starts(i),
        "indices": index,
        "phases": [1, 3, 3, 2, 1, -1, 1, -1],
        "recruitment cv": np.full(y, 0.5),
        "index lambdas": index_zeros + 1,
        "landings lambdas": fleet_zeros + 1,
        "discard lambdas": fleet_zeros,
        "landings cv": np.full((y, g), 0.05),
        "discard cv": np.zeros((y, g)),
        "landings sizes": 100 * aged[:, None] * np.ones(g),
        "discard sizes": np.zeros((y, g)),
        "f penalties": np.outer([0, 1, 0, 1], np.ones(g)),
        "first-year penalty": [0, 1],
        "recruitment lambda": 1,
        "q penalties": np.outer([0, 1, 0, 1], np.ones(i)),
        "curve penalties": [0, 1, 0, 1],
        "first-year target": 1,
        "first numbers": 3 * r0 * np.exp(-0.5 * m * ages),
        "first f": fleet_zeros + 0.1,
        "q": index_zeros + 1e-2,
        "scale": [1, 3 * r0],
        "steepness": steepness,
        "f ceiling": 5,
        "ignore starts": 0,
        "project": 0,
        "directed": fleet_zeros + 1,
        "final year": 1930 + y - 1,
        "mcmc": np.zeros(8),
        "r file": 0,
        "end": -23456,
    }
    sections = {key: np.array(value, dtype=float) for key, value in sections.items()}
    return SimpleNamespace(sections=sections, ssb=ssb, recruits=numbers[:, 0], f=full_f)


def as_text(sections, title="Simulated whiting", names=()):
    """The sections as the text of a file."""
    lines = ["# ASAP VERSION 3.0", f"# {title}"]
    for key, value in sections.items():
        lines.append(f"# {key}")
        rows = np.atleast_2d(value)
        if rows.size:
            lines += [
                " ".join(f"{x:.10g}" for x in row) for row in rows.reshape(-1, rows.shape[-1])
            ]
    return "\n".join([*lines, *(f"#${name}" for name in names), ""])
