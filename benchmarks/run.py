"""Run the benchmarks, as `make bench` does: all of them, or those named."""

import subprocess
import sys
from pathlib import Path

SUITES = ("engine", "fish", "pipeline")

if __name__ == "__main__":
    for suite in sys.argv[1:] or SUITES:
        if suite not in SUITES:
            sys.exit(f"There is no benchmark '{suite}'. Choose from: {', '.join(SUITES)}.")
        print(f"\n== {suite}", flush=True)
        if subprocess.run([sys.executable, Path(__file__).with_name(f"{suite}.py")]).returncode:
            sys.exit(1)
