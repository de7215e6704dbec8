"""How close `simsat calibrate` comes to the truth of the simulated `lab` rig."""

import json
import tempfile
from contextlib import chdir, redirect_stderr, redirect_stdout
from io import StringIO
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simsat.cli.main import app
from simsat.cli.tables import table

SEEDS = range(20)
TRUE_BIAS_DEG_H, TRUE_HEADING_DEG = 3, 70


def calibrate(flags: str, seed: int) -> Any:
    line = f"calibrate --sim --yes --json --seed {seed} --output {seed}.yaml {flags}"
    line += f" --set scenario.body.attitude_deg.z={TRUE_HEADING_DEG}"
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        with redirect_stdout(StringIO()) as output, redirect_stderr(StringIO()):
            assert not app(line.split(), standalone_mode=False)
        return json.loads(output.getvalue())


def rms(errors: ArrayLike) -> str:
    return f"{np.sqrt(np.mean(np.square(errors))):.2f}"


def main() -> None:
    given, found = (
        [calibrate(f"--only gyro {flag}", seed)["gyro"] for seed in SEEDS]
        for flag in (f"--heading {TRUE_HEADING_DEG}", "--two-headings")
    )
    spinning = "--set scenario.wheels.speed_rad_s=[150,-100,120]"
    wheels = [calibrate(f"--only wheels {spinning * (s % 2)}", s)["wheels"] for s in SEEDS]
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
