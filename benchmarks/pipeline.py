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
    """A command's median time, in seconds."""

    work: str
    seconds: float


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

        for work, arguments, repeats in (
            ("Whole book from nothing", "build", 1),
            ("Build with nothing changed", "build", 5),
            ("Rerun of yield_per_recruit to its report", "run yield_per_recruit", 5),
            ("croaker --help", "--help", 9),
            ("croaker list", "list", 9),
        ):
            seconds = statistics.median(once(arguments) for _ in range(repeats))
            yield Timing(work, seconds)


def main() -> None:
    """Print each timing."""
    for work, seconds in measure():
        print(f"{work:<44}{seconds:8.2f} s", flush=True)


if __name__ == "__main__":
    main()
