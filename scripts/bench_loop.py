"""The loop's timing over ptys with recording on, beside an empty loop, and what kill -9 loses.

Usage: bench_loop.py [RATE_HZ:SECONDS ...]
"""

import json
import random
import subprocess
import sys
import tempfile
import time
from itertools import islice
from pathlib import Path

import numpy as np

import simsat
from simsat.output.text import table
from simsat.runtime.connection import RealClock
from simsat.runtime.realtime import real_time
from simsat.runtime.schedule import Wake, wakes

CASES = ("20:600", "50:120", "67:120", "100:120")
FASTEST_ON_CLASS_4_HZ = 67  # Above it, the motors are of Class 5 at 115200 baud.
KILLS = 10
HEADING = (
    *("Rate, Hz", "Ticks", "Missed", "By the empty loop", "Work p50, ms", "Work p99, ms"),
    *("Late p99, ms", "Empty loop's, ms", "Ratio", "Wheel speeds valid", "MB an hour"),
)


def start(rate_hz: float, seconds: float, path: Path) -> subprocess.Popen[bytes]:
    """Steps in `lab`. The yaw wheel starts backwards, so that ten minutes do not fill it."""
    steps = [{"yaw_deg": yaw, "hold_s": 15} for yaw in (2, 0, -2, 0)]
    changes = [
        f"rate_hz={rate_hz}",
        f"maneuver.steps={json.dumps([{'repeat': round(seconds / 60), 'steps': steps}])}",
        "scenario.wheels.speed_rad_s.z=-100",
    ]
    if rate_hz > FASTEST_ON_CLASS_4_HZ:
        changes += ["scenario.wheels.motor_class=5", "wheels.baud=115200"]
    command = [sys.executable, "-m", "simsat", "run", "hold", "--hil", "--output", str(path)]
    quiet = subprocess.DEVNULL
    return subprocess.Popen(
        [*command, *(f"--set={c}" for c in changes)], stdout=quiet, stderr=quiet
    )


def empty_loop(rate_hz: float, seconds: float) -> list[Wake]:
    clock = RealClock()
    with real_time(lambda event: print(event.message)):
        ticks = wakes(clock, round(1e9 / rate_hz), clock.now_ns())
        return list(islice(ticks, round(rate_hz * seconds)))


def timing_row(rate_hz: float, seconds: float, path: Path) -> tuple[object, ...]:
    flight = start(rate_hz, seconds, path)
    time.sleep(3)
    empty = empty_loop(rate_hz, seconds)
    empty_ms = np.percentile([wake.late_ns / 1e6 for wake in empty], 99)
    if flight.wait():
        sys.exit(f"the run at {rate_hz} Hz ended with status {flight.returncode}")
    recording = simsat.load(path)
    columns, totals = recording.columns, recording.totals
    late_ms = np.percentile(columns["late_us"], 99) / 1e3
    figures = (
        *np.percentile(columns["work_us"], [50, 99]) / 1e3,
        late_ms,
        empty_ms,
        late_ms / empty_ms,
    )
    return (
        f"{rate_hz:g}",
        totals.frames,
        totals.missed_ticks,
        sum(wake.missed for wake in empty),
        *(f"{figure:.2f}" for figure in figures),
        f"{np.isfinite(recording.wheel_rad_s[columns['step'] > 0]).mean():.1%}",
        f"{path.stat().st_size / 1e6 / totals.duration_s * 3600:.0f}",
    )


def lost_to_a_kill_s(path: Path, after_s: float) -> float:
    flight = start(20, 60, path)
    time.sleep(after_s)
    flight.kill()
    killed_ns = time.time_ns()
    flight.wait()
    recording = simsat.load(path)
    first_tick_ns = recording.header.started_unix_ns + recording.profile.period_ns
    return (killed_ns - first_tick_ns) / 1e9 - recording.totals.duration_s


def main() -> None:
    cases = [tuple(map(float, case.split(":"))) for case in sys.argv[1:] or CASES]
    with tempfile.TemporaryDirectory(dir=".") as folder:
        rows = [timing_row(hz, s, Path(folder, f"{n}.mcap")) for n, (hz, s) in enumerate(cases)]
        print(table(HEADING, rows))
        moments_s = [random.Random(n).uniform(4, 5) for n in range(KILLS)]
        losses = [lost_to_a_kill_s(Path(folder, f"kill-{s}.mcap"), s) for s in moments_s]
    print(f"\nkill -9, {KILLS} times: at most {max(losses):.2f} s of frames lost")


if __name__ == "__main__":
    main()
