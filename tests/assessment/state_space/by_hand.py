"""A small simulated stock in Lowestoft files, and SAM's model written out independently."""

from types import SimpleNamespace

import numpy as np

LOG_ROOT = np.log(2 * np.pi) / 2


def simulate(n_years, first_age=1, n_ages=4, seed=1):
    """The SDs are 0.5 (recruits), 0.15 (survival), 0.12 (F), 0.1 (catch) and 0.25 (survey)."""
    rng, shape = np.random.default_rng(seed), (n_years, n_ages)
    m = np.linspace(0.4, 0.2, n_ages) * np.linspace(1, 1.1, n_years)[:, None]
    steps = 0.12 * rng.multivariate_normal(
        np.zeros(3), 0.8 ** abs(np.subtract.outer(*[range(3)] * 2)), n_years
    )
    f = np.exp(np.log([0.1, 0.3, 0.4]) + steps.cumsum(axis=0))[:, np.minimum(range(n_ages), 2)]
    z, n = f + m, np.zeros(shape)
    n[0] = 1000 * np.exp(-0.5 * np.arange(n_ages))
    for y in range(1, n_years):
        alive = n[y - 1] * np.exp(-z[y - 1])
        n[y] = np.r_[1000, alive[:-2], alive[-2:].sum()]
        n[y] *= np.exp(rng.normal(0, [0.5] + [0.15] * (n_ages - 1)))
    weight = np.linspace(0.2, 2, n_ages) * np.ones(shape)

    def seen(values, sd):
        return values * np.exp(rng.normal(0, sd, values.shape))

    return SimpleNamespace(
        first_age=first_age,
        years=1970 + np.arange(n_years),
        cn=seen(n * f / z * (1 - np.exp(-z)), 0.1)[:-1],
        nm=m,
        sw=weight,
        mo=np.linspace(0.1, 1, n_ages) * np.ones(shape),
        pf=np.full(shape, 0.2),
        pm=np.linspace(0.3, 0.4, n_years)[:, None] * np.ones(shape),
        survey=seen(0.01 * n * np.exp(-0.5 * z), 0.25)[:, :-1],
        biomass=seen(0.1 * (n * weight).sum(axis=1), 0.2),
    )


def write(case, folder, config=None, with_biomass=False):
    folder.mkdir(exist_ok=True)
    first, ages = case.years[0], f"{case.first_age} {case.first_age + case.nm.shape[1] - 1}"

    def rows(values):
        return "".join(" ".join(f"{v:.17g}".replace("nan", "NA") for v in r) + "\n" for r in values)

    tables = {"cn": (1, case.cn), "nm": (1, case.nm), "sw": (1, case.sw), "cw": (2, case.sw[:1])}
    tables |= {"mo": (2, case.mo[:1]), "pf": (3, case.pf[:1, :1]), "pm": (5, case.pm[:, :1])}
    for name, (code, values) in tables.items():
        last = case.years[-2 if name == "cn" else -1]
        text = f"Simulated {name}\n1 2\n{first} {last}\n{ages}\n{code}\n{rows(values)}"
        (folder / f"{name}.dat").write_text(text)
    span, effort = f"{first} {case.years[-1]}", np.arange(1.0, len(case.years) + 1)[:, None]
    oldest = case.first_age + case.survey.shape[1] - 1
    text = f"Simulated\n102\nTrawl (Q3) 2\n{span}\n1 1 0.25 0.75\n{case.first_age} {oldest}\n"
    text += rows(np.c_[effort, effort * case.survey])
    if with_biomass:
        text += f"Acoustic\n{span}\n1 1 0.5 0.5\n-1 -1\n"
        text += rows(np.c_[effort, effort * case.biomass[:, None]])
    (folder / "survey.dat").write_text(text)
    if config:
        lines = (f"${key}\n{' '.join(map(str, np.ravel(v)))}\n" for key, v in config.items())
        (folder / "model.cfg").write_text("# A comment\n" + "\n".join(lines))
    return folder


def normal(error, sd):
    terms = np.nan_to_num(error**2 / (2 * sd**2) + np.log(sd) + LOG_ROOT)
    return terms.reshape(len(terms), -1).sum(axis=1)


def joint(states, case, config, p):
    """The negative log density of the data and of each of several sets of states."""
    n_ages, keys = case.nm.shape[1], np.array(config["keyLogFsta"])
    n, g = states[..., :n_ages], states[..., n_ages:]
    f = np.exp(g[..., keys]) * (keys >= 0)
    z = f + case.nm
    ssb = (np.exp(n - case.pf * f - case.pm * case.nm) * case.mo * case.sw).sum(axis=2)
    s = ssb[:, np.maximum(np.arange(1, len(case.years)) - case.first_age, 0)]
    recruits = {
        0: n[:, :-1, 0],
        1: p.r0 + np.log(s) - np.exp(p.r1) * s,
        2: p.r0 + np.log(s) - np.log(1 + np.exp(p.r1) * s),
    }[config["stockRecruitmentModelCode"]]
    older = (n - z)[:, :-1, :-1]
    if config["maxAgePlusGroup"][0]:
        older[..., -1] = np.logaddexp(older[..., -1], (n - z)[:, :-1, -1])
    total = normal(n[:, 1:, 0] - recruits, p.recruits) + normal(n[:, 1:, 1:] - older, p.survival)

    apart, steps = abs(np.subtract.outer(*[range(g.shape[2])] * 2)), np.diff(g, axis=1)
    covariance = p.f**2 * [apart == 0, p.rho ** (apart > 0), p.rho**apart][config["corFlag"]]
    total += np.einsum("byi,ij,byj->b", steps, np.linalg.inv(covariance), steps) / 2
    total += steps.shape[1] * np.linalg.slogdet(2 * np.pi * covariance)[1] / 2

    caught = (np.exp(n) * f / z * (1 - np.exp(-z)))[:, :-1, keys >= 0]
    total += normal(np.log(case.cn[:, keys >= 0] / caught), p.catch)
    met = np.exp(n - 0.5 * z)
    met[..., -2] += met[..., -1] * config["maxAgePlusGroup"][1]
    errors = np.log(case.survey) - p.log_q - p.power * np.log(met[..., :-1])
    for y, own in enumerate(~np.isnan(case.survey)):
        gaps = abs(np.subtract.outer(*[np.flatnonzero(own)] * 2))
        covariance = p.survey**2 * (0.5 ** (p.distance * gaps) if p.distance else gaps == 0)
        e = errors[:, y, own]
        total += np.einsum("bi,ij,bj->b", e, np.linalg.inv(covariance), e) / 2
        total += np.linalg.slogdet(2 * np.pi * covariance)[1] / 2
    biomass = (np.exp(n) * case.sw).sum(axis=2) if config["keyBiomassTreat"][2] == 5 else ssb
    return total + normal(np.log(case.biomass / biomass) - p.log_biomass_q, p.biomass)


def laplace(function, mode, step=1e-3):
    """The marginal objective, and the largest slope at `mode`, by central differences."""
    size, moves = mode.size, step * np.eye(mode.size)

    def at(offsets):
        return function(mode + offsets.reshape(-1, *mode.shape))

    corners = [a * b * at(a * moves[:, None] + b * moves) for a in (1, -1) for b in (1, -1)]
    hessian = sum(corners).reshape(size, size) / (4 * step**2)
    slope = abs(at(moves / 100) - at(-moves / 100)).max() / (step / 50)
    return at(0 * moves[0])[0] + np.linalg.slogdet(hessian)[1] / 2 - size * LOG_ROOT, slope
