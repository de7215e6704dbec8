"""Time the tensor's fit, in CPU seconds, on a simulated run and on one ten times as long.

Exits with status 1 if that takes over twelve times as long.
"""

import sys
import time

from simsat.analysis.tensor import estimate_tensor
from simsat.output.text import table
from simsat.sim.simulation import simulate

REPEATS = 2
CYCLES = (4, 46)  # Of 60 s each, after the first 42 s.
# Steady torques would fill the wheels long before the longer run ends.
BALANCED = {
    "scenario.room.steady_torque_nm": [0, 0, 0],
    "scenario.body.imbalance_kg_m": [0, 0, 0.001],
    "maneuver.until_wheel_share": 0.8,
}


def time_fit(cycles: int) -> tuple[float, float]:
    """The length of the maneuver, and the least time that its fit takes."""
    flown = simulate("identify-tensor", overrides={**BALANCED, "maneuver.steps.1.repeat": cycles})
    recording, times_s = flown.recording, []
    for _ in range(REPEATS):
        start = time.process_time()
        estimate_tensor([recording.run], recording.profile.wheels.inertia_kg_m2)
        times_s.append(time.process_time() - start)
    flying_s = recording.time_s[recording.columns["step"] > 0]
    return float(flying_s[-1] - flying_s[0]), min(times_s)


def main() -> None:
    (short_s, quick_s), (long_s, slow_s) = timings = [time_fit(cycles) for cycles in CYCLES]
    print(table(("Maneuver, s", "Fit, s"), [(f"{a:.0f}", f"{b:.2f}") for a, b in timings]))
    print(f"\n{long_s / short_s:.1f} times the length takes {slow_s / quick_s:.1f} times as long.")
    sys.exit(slow_s / quick_s > 1.2 * long_s / short_s)


if __name__ == "__main__":
    main()
