"""How close `simsat calibrate` comes to the truth of the simulated `lab` rig."""

import tempfile
from contextlib import chdir
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simsat.bringup.calibrate import Plan, calibrate
from simsat.output.text import table
from simsat.sim.devices import SimulatedDevices

SEEDS = range(20)
TRUE_BIAS_DEG_H, TRUE_HEADING_DEG = 3, 70
HEADING = f"scenario.body.attitude_deg.z={TRUE_HEADING_DEG}"


def measure(plan: Plan, seed: int, *overrides: str) -> Any:
    devices = SimulatedDevices("lab", seed, [HEADING, *overrides])
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        return calibrate(plan, devices, confirm=lambda question: True).as_fields()


def rms(errors: ArrayLike) -> str:
    return f"{np.sqrt(np.mean(np.square(errors))):.2f}"


def main() -> None:
    plans = Plan(wheels=False, heading_deg=TRUE_HEADING_DEG), Plan(wheels=False, two_headings=True)
    given, found = ([measure(plan, seed)["gyro"] for seed in SEEDS] for plan in plans)
    spinning = ["scenario.wheels.speed_rad_s=[150,-100,120]"]
    wheels = [measure(Plan(gyro=False), s, *spinning * (s % 2))["wheels"] for s in SEEDS]
    cosines = [run[axis]["measured_axis"][axis] for run in wheels for axis in range(3)]
    given_bias, found_bias = (np.array([run["bias_deg_h"] for run in g]) for g in (given, found))
    headings = np.array([run["heading_deg"] for run in found])
    walk = np.mean([run["random_walk_deg_sqrt_h"] for run in given])
    rows = [
        ("Bias error with `--heading`, °/h rms", rms(given_bias - TRUE_BIAS_DEG_H)),
        ("Bias error with `--two-headings`, °/h rms", rms(found_bias - TRUE_BIAS_DEG_H)),
        ("Heading error with `--two-headings`, ° rms", rms(headings - TRUE_HEADING_DEG)),
        ("Random walk found, °/√h", f"{walk:.3f}"),
        ("Error of a wheel's axis, ° rms", rms(np.degrees(np.arccos(np.clip(cosines, -1, 1))))),
    ]
    print(table((f"{len(SEEDS)} seeds", "Result"), rows))


if __name__ == "__main__":
    main()
