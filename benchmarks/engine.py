"""Time the age-structured engine, and TMB beside it: ``python benchmarks/engine.py``.

Fits are timed in CPU seconds on one core, and whole commands by the clock. The ASAP and SAM cases
need the folder named by CROAKER_REFERENCE_DATA.
"""

import json
import os
import runpy
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import tmb_peer

from croaker_core.assessment import Fit, Stock, fit, simulate_stock
from croaker_core.assessment.estimation.optimiser import CONVERGED
from croaker_core.io import load_stock

Figures = dict[str, np.ndarray]
ROOT = Path(__file__).parents[1]
TMB_FOLDER = ROOT / "_build" / "tmb"
CROAKER = Path(sys.executable).with_name("croaker")
REPEATS, N_REFITS = 5, 100
ROUNDS = 5
"""The library and TMB take this many turns each, since a shared machine's speed drifts."""
ASAP_SECONDS = {"simple": 2.4, "simple_discards": 2.8, "bluefish": 18.1}
"""ASAP 3's own CPU time with its Hessian, measured apart from this run, in 32 bits under Wine."""
MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
"""A small process in between, since a child's peak memory starts from its parent's."""


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def fit_seconds(stock: Stock, repeats: int = REPEATS) -> float:
    """The median time of a fit with standard errors, once it is compiled."""
    return median([cpu_seconds(lambda: fit(stock).ssb_se) for _ in range(repeats + 1)][1:])


def in_turns(ours: Callable[[], Any], theirs: Callable[[bool], Figures]) -> tuple[Any, Figures]:
    """The medians of our times and of TMB's figures, which are empty if it is not installed.

    `theirs` is told whether its turn is the last.
    """
    has_tmb, times, rounds = tmb_peer.is_installed(), [], []
    for turn in range(1, ROUNDS + 1):
        times.append(ours())
        rounds.append(theirs(turn == ROUNDS) if has_tmb else {})
    keys = {key for own in rounds for key in own}
    peer = {key: np.median([own[key] for own in rounds if key in own], axis=0) for key in keys}
    return np.median(times, axis=0), peer


def process(cache: str, *arguments: object) -> tuple[float, float]:
    """Run `croaker fit`, and return its seconds and peak megabytes."""
    command = [sys.executable, "-c", MEASURE, CROAKER, "fit", *map(str, arguments)]
    printed = subprocess.check_output(command, env={**os.environ, "CROAKER_CACHE_DIR": cache})
    seconds, peak = map(float, printed.split())
    return seconds, peak / (1e6 if sys.platform == "darwin" else 1e3)


def against_tmb() -> None:
    base = fit(load_stock())
    replicates = [simulate_stock(base, seed) for seed in range(N_REFITS)]
    refits: list[Fit] = []

    def refit_all() -> None:
        refits[:] = [fit(stock, base, check_curvature=False) for stock in replicates]

    (once, many), peer = in_turns(
        lambda: (fit_seconds(base.stock), cpu_seconds(refit_all)),
        lambda is_last: tmb_peer.run(base, replicates, REPEATS, TMB_FOLDER, with_plain=is_last),
    )
    print(f"Croaker fit with standard errors: {once:.2f} s, objective {base.objective:.4f}")
    converged = sum(refit.converged for refit in refits)
    print(f"{N_REFITS} bootstrap refits: {many:.1f} s, {converged} converged", flush=True)
    if not peer:
        print("TMB was not run: it needs R with the TMB package (Debian: r-cran-tmb).")
        return
    if abs(peer["objective_at_ours"][0] - base.objective) > 1e-6:
        sys.exit(f"TMB's objective at our estimates is {peer['objective_at_ours'][0]}.")
    if "compile" in peer:
        print(f"TMB compiled in {peer['compile'][0]:.0f} s")
    for way in ("plain", "scaled", "strict"):
        seconds, objectives = median(peer[f"{way}_fit"]), peer[f"{way}_objectives"]
        print(
            f"TMB, {way}: fit {seconds:.2f} s ({seconds / once:.1f} times ours), objective "
            f"{peer[f'{way}_objective'][0]:.4f}, gradient {peer[f'{way}_gradient'][0]:.2g}"
        )
        seconds = peer[f"{way}_refits"][0] * N_REFITS / len(objectives)
        excess = objectives - [refit.objective for refit in refits[: len(objectives)]]
        print(
            f"TMB, {way}: {N_REFITS} refits {seconds:.1f} s ({seconds / many:.1f} times ours); of "
            f"the {len(objectives)} run, {np.sum(peer[f'{way}_gradients'] < CONVERGED)} have a "
            f"gradient below {CONVERGED:g}, {np.sum(excess > 0.01)} end over 0.01 above ours and "
            f"{np.sum(excess < -0.01)} as far below",
            flush=True,
        )


def state_space() -> None:
    folder = Path(os.environ.get("CROAKER_REFERENCE_DATA", "-"), "state_space")
    if not folder.is_dir():
        print("The state-space cases were not run: set CROAKER_REFERENCE_DATA.")
        return
    cod = fit(load_stock(folder / "north_sea_cod"))
    once, peer = in_turns(
        lambda: fit_seconds(cod.stock), lambda _: tmb_peer.run_state_space(cod, REPEATS, TMB_FOLDER)
    )
    print(f"North Sea cod, state-space, with standard errors: {once:.2f} s", flush=True)
    if peer:
        errors = np.abs(peer["log_ssb_se"] * cod.ssb / cod.ssb_se - 1).max()
        if abs(peer["objective"][0] - cod.objective) > 1e-3 or errors > 0.02:
            sys.exit(f"TMB reached {peer['objective'][0]}, and its errors differ by {errors:.1%}.")
        seconds = median(peer["fit"])
        print(f"TMB, state-space: fit {seconds:.2f} s ({seconds / once:.1f} times ours)")
    for file in sorted(folder.glob("*/model*.cfg")):
        stored = file.with_name(f"{file.stem.replace('model', 'expected')}.json")
        theirs = json.loads(stored.read_text())["cpu_seconds"]["least_fit_and_sdreport"]
        with tempfile.TemporaryDirectory() as cache:
            first, memory = process(cache, file)
        ours = fit_seconds(load_stock(file), 3)
        print(
            f"SAM case {file.parent.name}, {file.stem}: {ours:.2f} s; SAM takes "
            f"{theirs / ours:.0f} times as long. First use {first:.1f} s, {memory:,.0f} MB",
            flush=True,
        )


def longer_series(folder: Path) -> None:
    simulated = runpy.run_path(str(ROOT / "tests" / "assessment" / "state_space" / "by_hand.py"))
    for n_years in (50, 100, 200, 400):
        stock = load_stock(simulated["write"](simulated["simulate"](n_years), folder / "years"))
        print(f"Simulated state-space stock of {n_years} years: {fit_seconds(stock, 3):.2f} s")


def whole_commands(folder: Path) -> None:
    synthetic = runpy.run_path(str(ROOT / "tests" / "assessment" / "engine" / "synthetic.py"))
    truth = synthetic["simulate"](n_years=70, n_ages=25, n_fleets=8, n_indices=6)
    (large := folder / "large.dat").write_text(synthetic["as_text"](truth.sections))
    pollock = Path(os.environ.get("CROAKER_REFERENCE_DATA", "-"), "asap", "pollock", "asap3.dat")
    for name, arguments, repeats in (
        ("croaker fit", (), REPEATS),
        *[("croaker fit, pollock", (pollock,), 1)] * pollock.is_file(),
        ("croaker fit, simulated stock of 70 years, 25 ages, 8 fleets", (large,), 1),
    ):
        first, memory = process(str(folder), *arguments)
        later = median(process(str(folder), *arguments)[0] for _ in range(repeats))
        print(f"{name}: first {first:.1f} s, then {later:.1f} s; {memory:,.0f} MB", flush=True)


def asap_cases() -> None:
    for case, theirs in ASAP_SECONDS.items():
        file = Path(os.environ.get("CROAKER_REFERENCE_DATA", "-"), "asap", case, "asap3.dat")
        if file.is_file():
            ours = fit_seconds(load_stock(file))
            print(f"ASAP case {case}: {ours:.2f} s; ASAP takes {theirs / ours:.0f} times as long")
        else:
            print(f"ASAP case {case} was not run: set CROAKER_REFERENCE_DATA.")


def main() -> None:
    against_tmb()
    asap_cases()
    state_space()
    with tempfile.TemporaryDirectory() as folder:
        longer_series(Path(folder))
        whole_commands(Path(folder))


if __name__ == "__main__":
    main()
