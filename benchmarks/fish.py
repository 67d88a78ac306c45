"""Time the life-history, survey and production methods: ``python benchmarks/fish.py [WORD]``.

Each case runs in a process of its own, and only those whose name holds WORD. The cases on real data
need the folder named by CROAKER_REFERENCE_DATA. Memory is the peak of the largest process.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from croaker_core import life_history as lh
from croaker_core import monitoring
from croaker_core.publish import run_chapter

REFERENCE = Path(os.environ.get("CROAKER_REFERENCE_DATA", "no reference data"))
Job = Callable[[], object]


def chapter(name: str, table: pd.DataFrame, folder: Path) -> Job:
    table.to_csv(folder / "data.csv", index=False)
    return partial(run_chapter, name, {"data_file": str(folder / "data.csv")}, folder / "out")


def growth_bootstrap(_: Path) -> Job:
    fish = pd.read_csv(REFERENCE / "life_history" / "Croaker2.csv")
    return partial(lh.bootstrap_growth, lh.fit_von_bertalanffy(fish["age"], fish["tl"]), 1000)


def million_fish(name: str, folder: Path) -> Job:
    columns = ["sex", "month", "age", "length", "weight", "maturity"]
    return chapter(name, lh.simulate_croaker(1_000_000)[columns].round(1), folder)


def one_year(_: Path) -> Job:
    return partial(monitoring.yearly_correlograms, monitoring.simulate_tows(0, (10,), 300))


def tow_file(copies: int, folder: Path) -> Job:
    """The real survey, with each tow repeated about a kilometre away."""
    tows = pd.concat([pd.read_csv(REFERENCE / "surveys" / "seamap_croaker_tows.csv")] * copies)
    if copies > 1:
        tows[["lat", "lon"]] += np.random.default_rng(0).normal(0, 0.01, (len(tows), 2)).round(3)
    return chapter("spatial_recruitment", tows, folder)


def production(_: Path) -> Job:
    from croaker_core.assessment import bootstrap_production, fit_production
    from croaker_core.reports.checks.production_models import production_inputs

    catch, indices = production_inputs()
    return lambda: bootstrap_production(fit_production(catch, indices["NMFS"]), 500)


CASES: dict[str, Callable[[Path], Job]] = {
    "1,000 bootstrap growth fits on Croaker2": growth_bootstrap,
    "growth chapter, a million fish": partial(million_fish, "growth"),
    "mortality chapter, a million fish": partial(million_fish, "mortality"),
    "reproduction chapter, a million fish": partial(million_fish, "reproduction"),
    "300 tows, 1,000 permutations": one_year,
    "spatial chapter, 7,412 tows": partial(tow_file, 1),
    "spatial chapter, 74,120 tows": partial(tow_file, 10),
    "surplus production, 30 starts and 500 resamples": production,
}


def usage() -> tuple[float, float]:
    """Return the CPU seconds and peak megabytes of this process and its finished children."""
    both = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    per_megabyte = 1e6 if sys.platform == "darwin" else 1e3
    return sum(u.ru_utime + u.ru_stime for u in both), max(u.ru_maxrss for u in both) / per_megabyte


def measure(name: str) -> list[float] | None:
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        try:
            job = CASES[name](Path(folder))
        except FileNotFoundError:
            return None
        start, (cpu_before, _) = time.perf_counter(), usage()
        job()
        wall, (cpu, memory) = time.perf_counter() - start, usage()
    return [wall, cpu - cpu_before, memory]


def main(word: str = "") -> None:
    print("| Case | Wall (s) | CPU (s) | Memory (MB) |\n|:--|--:|--:|--:|")
    for name in (name for name in CASES if word in name):
        found = json.loads(subprocess.check_output([sys.executable, __file__, "--case", name]))
        cells = "{:.2f} | {:.2f} | {:,.0f}".format(*found) if found else "no reference data | |"
        print(f"| {name} | {cells} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--case"]:
        print(json.dumps(measure(sys.argv[2])))
    else:
        main(*sys.argv[1:2])
