"""A tick's work in this checkout and in an earlier commit, side by side.

Usage: bench_tick.py COMMIT

The two take turns at the same run over ptys, with recording on. Work lasts from waking to the last
byte written. The flight core is also timed alone, on the inputs of those runs.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import simsat
from simsat.output.text import table

ROOT = Path(__file__).parent.parent
ROUNDS = 3
STEPS = [{"yaw_deg": 2, "hold_s": 10}, {"yaw_deg": -3, "slew_s": 15}]
HEADING = ("Figure, ms", "Then", "Now", "Ratio")
FIGURES = ("Work, mean", "Work, median", "Work, 99th percentile", "The core alone, mean")
TIME_THE_CORE = """
import sys, time
from simsat.flight.core import FlightCore
from simsat.telemetry.format import Tick
from simsat.telemetry.reader import RecordingReader
import simsat

profile, path = simsat.load(sys.argv[1]).profile, sys.argv[1]
inputs = [each.inputs for each in RecordingReader(path).records(Tick) if isinstance(each, Tick)]
def once():
    core, start = FlightCore(profile), time.perf_counter()
    for each in inputs:
        core.tick(each)
    return (time.perf_counter() - start) / len(inputs) * 1e3
print(min(once() for _ in range(10)))
"""


def python_in(checkout: Path, *arguments: str) -> bytes:
    """Python imports from its working directory first."""
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=checkout, check=True, capture_output=True).stdout


def figures_ms(checkout: Path, path: Path) -> tuple[float, ...]:
    steps = f"--set=maneuver.steps={json.dumps(STEPS)}"
    python_in(checkout, "-m", "simsat", "run", "hold", "--hil", steps, f"--output={path}")
    work_ms = simsat.load(path).columns["work_us"] / 1e3
    core_ms = float(python_in(checkout, "-c", TIME_THE_CORE, str(path)))
    return work_ms.mean(), *np.percentile(work_ms, [50, 99]), core_ms


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, earlier = Path(name), Path(name, "earlier")
        earlier.mkdir()
        archive = subprocess.check_output(["git", "archive", sys.argv[1]], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=earlier, check=True)
        rounds = [
            [figures_ms(each, folder / f"{each.name}-{n}.mcap") for each in (earlier, ROOT)]
            for n in range(ROUNDS)
        ]
    rows = zip(FIGURES, *np.median(rounds, axis=0), strict=True)
    print(table(HEADING, [(n, f"{a:.3f}", f"{b:.3f}", f"{b / a:.2f}") for n, a, b in rows]))


if __name__ == "__main__":
    main()
