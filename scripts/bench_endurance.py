"""Eight simulated hours in `lab`: memory, file size, and `show` on that file. Linux only.

The position counters start just short of their wrap, and the wheels are spun down as they fill.
"""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

from hil.rig import Rig
from simsat.campaigns.long_run import fly_with_spindowns
from simsat.telemetry.format import Tick

HOURS = 8
TICKS_AN_HOUR = 72_000
NEAR_THE_WRAP = f"scenario.wheels.position_counts={2**31 - 2_000_000}"


def resident_mb() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6


def main() -> None:
    memory_mb: list[float] = []
    wrapped: set[str] = set()

    def callback(tick: Tick, rig: Rig) -> None:
        if tick.index and tick.index % TICKS_AN_HOUR == 0:
            memory_mb.append(resident_mb())
        wrapped.update(n for n, w in zip("xyz", tick.frame.wheels, strict=True) if w.status & 16)

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "long.mcap")
        flight = fly_with_spindowns(HOURS * 3600, path, callback, overrides=[NEAR_THE_WRAP])
        print(f"{flight.frames} frames; counters that wrapped: {', '.join(sorted(wrapped))}")
        print("Memory each hour, rig included, MB:", *(f"{mb:.1f}" for mb in memory_mb))
        print(f"Recording: {path.stat().st_size / 1e6 / HOURS:.0f} MB an hour")
        subprocess.run(
            [sys.executable, "-m", "simsat", "show", path], check=True, capture_output=True
        )
        print(
            f"`show`: {resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e3:.0f} MB at most"
        )


if __name__ == "__main__":
    main()
