"""Run models in TMB, on the library's data and from its starting values."""

import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from croaker_core.assessment import Fit, Stock
from croaker_core.assessment.estimation.starts import generic_start
from croaker_core.assessment.stock.data import log_sd

SOURCE = Path(__file__).parent / "tmb"
LIMBS = {"fixed": 0, "logistic": 1, "double_logistic": 2}


def is_installed() -> bool:
    """Whether R is on the PATH and has TMB."""
    command = ["Rscript", "-e", "library(TMB)"]
    return (
        bool(shutil.which("Rscript"))
        and not subprocess.run(command, capture_output=True).returncode
    )


def as_r(value: Any) -> str:
    """Write dictionaries, lists and arrays as R source."""
    if isinstance(value, dict):
        return f"list({', '.join(f'{key} = {as_r(item)}' for key, item in value.items())})"
    if isinstance(value, list):
        return f"list({', '.join(map(as_r, value))})"
    array = np.asarray(value, dtype=float)
    flat = f"c({', '.join(map(repr, array.ravel('F').tolist()))})"
    return f"array({flat}, {as_r(array.shape)})" if array.ndim > 1 else flat


def observations(stock: Stock) -> dict[str, Any]:
    """The totals and the shares at age."""
    series = [stock.catches[name] for name in stock.fleets] + list(stock.indices.values())
    shares = [one.ages.proportions if one.ages else 0 * stock.weight for one in series]
    totals = np.log([np.nan_to_num(one.total, nan=1.0) for one in series])
    return {"log_total": totals.T, "share": np.transpose(shares)}


def data_of(stock: Stock) -> dict[str, Any]:
    """The template's data."""
    gears = [stock.settings.gears[name] for name in (*stock.fleets, *stock.surveys)]
    series = [stock.catches[name] for name in stock.fleets] + list(stock.indices.values())
    unsampled = np.zeros(len(stock.years))
    return observations(stock) | {
        "m": stock.natural_mortality[0],
        "weight": stock.weight[0],
        "spawning_output": stock.settings.biology.female_share * (stock.weight * stock.maturity)[0],
        "steepness": stock.settings.recruitment.steepness.value,
        "limbs": np.array([LIMBS[gear.selectivity[0].curve.form] for gear in gears]),
        "by_weight": np.array([gear.unit == "weight" for gear in gears]),
        "timing": np.array([getattr(gear, "timing", 0.0) for gear in gears]),
        "sd": np.transpose([np.where(one.total > 0, log_sd(one.cv), 0.0) for one in series]),
        "size": np.transpose([one.ages.sample_size if one.ages else unsampled for one in series]),
    }


def run(
    base: Fit, replicates: Sequence[Stock], repeats: int, folder: Path, with_plain: bool
) -> dict[str, np.ndarray]:
    """Compile in `folder` if need be, and return what `fit.R` reports. Times are CPU seconds."""
    model = base._model
    start = generic_start(model, model.parameters.value)[base._places]
    names = np.array(base.names)
    blocks = {
        "log_r0": ("log_r0",),
        "deviation": ("recruit_deviation",),
        "log_first": ("log_first",),
        "log_f": ("log_f[",),
        "log_q": ("log_q",),
        "curve": ("rise_", "fall_"),
    }
    chosen = {
        block: np.flatnonzero([name.startswith(prefixes) for name in names])
        for block, prefixes in blocks.items()
    }
    order = np.concatenate(list(chosen.values()))
    starts = {block: start[places] for block, places in chosen.items()}
    starts["log_f"] = starts["log_f"].reshape(-1, len(base.years)).T
    inputs = {
        "data": data_of(base.stock),
        "start": starts,
        "lower": base.bounds[0][order],
        "upper": base.bounds[1][order],
        "ours": base.values[order],
        "repeats": repeats,
        "with_plain": with_plain,
        "replicates": [observations(stock) for stock in replicates],
    }
    return _run("croaker", "fit.R", inputs, folder)


def run_state_space(base: Fit, repeats: int, folder: Path) -> dict[str, np.ndarray]:
    """The same for `cod.R`, with a stock that is configured as North Sea cod is."""
    model, stock = base._model, base.stock
    table, data = model.parameters, model.inputs.at_age
    start = generic_start(model, table.value)
    correlation = table.index["atanh_f_correlation"]
    order = [*(place for place in base._places if place != correlation), correlation]
    key = np.array([order.index(own) if own in order else -1 for own in table.places.shared])
    s, y, a = np.nonzero(data.emphasis)
    shift = np.where(s == 0, data.multiplier[s, y, a], data.q[s, a])
    states = start[table.places.states].T
    inputs = {
        "data": {
            "m": stock.natural_mortality.T,
            "spawning_output": (stock.maturity * stock.weight).T,
            "process_sd": key[model.inputs.process.sd],
            "log_observed": data.log_observed[s, y, a],
            "timing": np.where(s == 0, -1.0, model.inputs.sampling.timing[s]),
            "keys": np.c_[a, y, key[data.sd[s, a]], key[shift]],
            "mean_f_ages": np.subtract(stock.settings.mean_f.ages, stock.ages[0]),
        },
        "start": {
            "theta": start[order],
            "log_n": states[: len(stock.ages)],
            "log_f": states[len(stock.ages) :],
        },
        "repeats": repeats,
    }
    return _run("cod", "cod.R", inputs, folder)


def _run(name: str, script: str, inputs: dict[str, Any], folder: Path) -> dict[str, np.ndarray]:
    folder.mkdir(parents=True, exist_ok=True)
    template, copy = (SOURCE / f"{name}.cpp").read_text(), folder / f"{name}.cpp"
    if not copy.exists() or copy.read_text() != template:
        for stale in folder.glob(f"{name}.*"):
            stale.unlink()
        copy.write_text(template)
    (folder / "inputs.R").write_text("".join(f"{k} <- {as_r(v)}\n" for k, v in inputs.items()))
    done = subprocess.run(["Rscript", SOURCE / script], cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"TMB failed:\n{done.stderr[-2000:]}")
    lines = (line.split() for line in done.stdout.splitlines() if line.startswith("RESULT"))
    return {words[1]: np.array(words[2:], dtype=float) for words in lines}
