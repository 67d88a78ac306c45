"""Time the book's commands, each as a whole process: ``python benchmarks/pipeline.py``."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

CROAKER = Path(sys.executable).with_name("croaker")


class Timing(NamedTuple):
    """A command's median time, the time that it must reach and the time aimed for, in seconds."""

    work: str
    seconds: float
    must: float
    aim: float


def measure() -> Iterator[Timing]:
    """Yield each timing as it is made, in an empty folder and from empty caches."""
    with tempfile.TemporaryDirectory() as folder:
        environment = {**os.environ, "CROAKER_CACHE_DIR": str(Path(folder, "compiled"))}

        def once(arguments: str) -> float:
            command, started = [CROAKER, *arguments.split()], time.perf_counter()
            done = subprocess.run(command, cwd=folder, env=environment, capture_output=True)
            if done.returncode:
                sys.exit(f"croaker {arguments} failed:\n{done.stderr.decode()}")
            return time.perf_counter() - started

        for work, arguments, repeats, must, aim in (
            ("Whole book from nothing", "build", 1, 300, 120),
            ("Build with nothing changed", "build", 5, 10, 3),
            ("Rerun of yield_per_recruit to its report", "run yield_per_recruit", 5, 10, 5),
            ("croaker --help", "--help", 9, 0.5, 0.2),
            ("croaker list", "list", 9, 0.5, 0.2),
        ):
            seconds = statistics.median(once(arguments) for _ in range(repeats))
            yield Timing(work, seconds, must, aim)


def main() -> None:
    """Print each timing beside its targets."""
    for work, seconds, must, aim in measure():
        verdict = "meets the aim" if seconds <= aim else "met" if seconds <= must else "NOT MET"
        print(f"{work:<44}{seconds:8.2f} s   must {must:g} s, aim {aim:g} s: {verdict}", flush=True)


if __name__ == "__main__":
    main()
