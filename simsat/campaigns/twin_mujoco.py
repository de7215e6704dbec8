"""The study of twins again, from the logs of a physics engine that we did not write."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from hil.scenario import Scenario
from simsat.campaigns.hidden_table import CHANGES, changed, hidden_table, saved, scored
from simsat.campaigns.mujoco_table import fly_in_mujoco
from simsat.campaigns.twin import cases
from simsat.campaigns.twin_tables import tabulate
from simsat.estimation import Options
from simsat.measurements.plain_csv import write_plain_csv
from simsat.measurements.run import Floats
from simsat.settings.files import load_profile
from simsat.settings.profile import Profile, table_of
from simsat.sweeps.cases import Case, Measurement
from simsat.twin import compare_files, fit_scenario

__all__ = ["RUNS", "cases", "measure", "tabulate"]

RUNS = 15
# The periods of a sine about each axis, and the length of the run, in s. The last is not fitted.
_RUNS = (((21, 8, 6), 200), ((34, 5, 13), 200), ((9, 15, 23), 200), ((27, 11, 17), 60))
_SHARE_OF_MOMENTUM, _SHARE_OF_TORQUE, _MOST_RAD = 0.25, 0.3, 0.35
_STORED_SHARES = (0.2, -0.1, 0.15, 0.1)  # Of each wheel's limit, at the start of a fitted run.


def measure(case: Case) -> Measurement:
    profile, seed = load_profile(case["profile"]), case["seed"]
    table, options = hidden_table(profile.name, seed), Options(profile=profile.name)
    # MuJoCo's world stands still.
    table = table.model_copy(update={"room": table.room.model_copy(update={"latitude_deg": None})})
    with TemporaryDirectory() as name:
        folder, twin = Path(name), Path(name, "twin.yaml")
        logs = [_log(table, profile, number, seed, folder / f"{number}.csv") for number in range(3)]
        found = scored(lambda: fit_scenario(logs, twin, options).fields, table)
        if "refusal" in found:
            return found
        compared = {}
        for number, change in enumerate(CHANGES):
            path = _log(
                changed(table, change, seed),
                profile,
                -1,
                seed * 3 + number,
                folder / f"{change}.csv",
            )
            compared[change] = compare_files(path, twin, options, first_seed=100 * seed).fields
        true = compare_files(
            folder / f"{CHANGES[0]}.csv", saved(table, folder / "true.yaml"), options, seeds=4
        ).fields
    twin_rms, true_rms = (
        {signal["name"]: signal["horizon_rms"] for signal in each["signals"]}
        for each in (compared[CHANGES[0]], true)
    )
    verdicts = {k: {"open-loop": each["runs"][0]["unexplained"]} for k, each in compared.items()}
    return found | {"verdicts": verdicts, "twin_rms": twin_rms, "true_rms": true_rms}


def _log(table: Scenario, profile: Profile, number: int, seed: int, path: Path) -> Path:
    """Each sine is as large as a share of the wheels' momentum and torque allows."""
    (periods_s, duration_s), facts = _RUNS[number], table_of(profile)
    turning_rad_s = 2 * np.pi / np.array(periods_s)
    inertia, momentum, torque = (
        np.array(list(each.values()))
        for each in (facts.inertia_kg_m2, facts.momentum_nms, facts.torque_nm)
    )
    by_wheels = np.minimum(_SHARE_OF_MOMENTUM * momentum, _SHARE_OF_TORQUE * torque / turning_rad_s)
    sizes_rad = np.minimum(by_wheels / inertia / turning_rad_s, _MOST_RAD)

    def target(time_s: float) -> Floats:
        return np.asarray(sizes_rad * np.sin(turning_rad_s * time_s))

    shares = np.roll(_STORED_SHARES, number)[: len(profile.wheels.axes)] * (number >= 0)
    start_rad_s = shares * profile.wheels.speed_limit_rad_s
    run = fly_in_mujoco(table, profile, target, duration_s, start_rad_s, 10 * seed + number % 10)
    write_plain_csv(run, path)
    return path
