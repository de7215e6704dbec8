"""Time reading a simulated recording and estimating its inertia, at two lengths.

Exits with status 1 if 330 s take a second or more, or ten times that over twelve times as long.
"""

import sys
import tempfile
import time
from pathlib import Path

import simsat
from simsat.analysis.likelihood import estimate_likelihood
from simsat.output.text import table
from simsat.settings.files import load_maneuver
from simsat.settings.maneuver import Maneuver, Step
from simsat.sim.simulation import simulate

REPEATS = 5
# The steady torque would fill the wheel long before the longer run ends.
NO_STEADY_TORQUE = "scenario.room.steady_torque_nm=[0,0,0]"
NO_IMBALANCE = "scenario.body.imbalance_kg_m=[0,0,0.001]"


def record(times_over: int, path: Path) -> None:
    steps = load_maneuver("fuel-2007").steps
    maneuver = Maneuver(name="benchmark", steps=(Step(repeat=times_over, steps=steps),))
    flown = simulate(maneuver, overrides=[NO_STEADY_TORQUE, NO_IMBALANCE], output=path)
    if flown.recording.time_s[-1] < maneuver.duration_s:
        sys.exit(f"the run ended early: {flown.cause}")


def time_once(path: Path) -> tuple[float, float]:
    """Seconds to read and to estimate."""
    start = time.perf_counter()
    recording = simsat.load(path)
    read = time.perf_counter()
    estimate_likelihood(recording.run, recording.profile.wheels.inertia_kg_m2)
    return read - start, time.perf_counter() - read


def main() -> None:
    rows, totals = [], []
    with tempfile.TemporaryDirectory() as folder:
        for times_over in (1, 10):
            path = Path(folder, f"{times_over}.mcap")
            record(times_over, path)
            read_s, fit_s = min((time_once(path) for _ in range(REPEATS)), key=sum)
            totals.append(read_s + fit_s)
            rows.append((330 * times_over, f"{read_s:.2f}", f"{fit_s:.2f}", f"{totals[-1]:.2f}"))
    print(table(("Run, s", "Read, s", "Estimate, s", "Both, s"), rows))
    short_s, long_s = totals
    print(f"\nTen times the length takes {long_s / short_s:.1f} times as long.")
    sys.exit(short_s >= 1 or long_s > 12 * short_s)


if __name__ == "__main__":
    main()
