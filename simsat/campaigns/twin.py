"""Does the twin of three runs predict a fourth, and notice when the table has changed?"""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from hil.scenario import Scenario
from simsat.campaigns.hidden_table import CHANGES, SIZES, changed, hidden_table, saved, scored
from simsat.campaigns.twin_tables import tabulate
from simsat.settings.files import load_profile
from simsat.settings.maneuver import Maneuver
from simsat.sim.reflight import fly_again, read_flight
from simsat.sim.scenarios import load_scenario
from simsat.sim.simulation import simulate
from simsat.sweeps.cases import Case, Measurement
from simsat.twin import compare_files, fit_scenario
from simsat.twin.closed_loop import closed_loop_columns, column_at

__all__ = ["RUNS", "cases", "measure", "tabulate"]

RUNS = 15
_FITTED = ("identify-tensor", "identify-yaw", "detect-2deg")
_SEEDS_A_TABLE, _RATIO_FLIGHTS = 100, 2
_UNSEEN = Maneuver.model_validate(
    {
        "name": "unseen",
        "steps": [
            {"roll_deg": 0, "pitch_deg": 0, "yaw_deg": 0, "hold_s": 3},
            {"roll_deg": 5, "yaw_deg": 8, "slew_s": 11, "hold_s": 2},
            {"pitch_deg": 2, "hold_s": 8},
            {"roll_deg": -3, "pitch_deg": 0, "yaw_deg": 3, "slew_s": 10, "hold_s": 2},
        ],
    }
)
# That profile only damps roll and pitch. These are the gains of identify-tensor.
_GAINS = {"simsat-2007": {"kp_nm_rad": (3.0, 25.0, 25.0), "kd_nms_rad": (6.0, 65.0, 65.0)}}


def cases(runs: int, first_seed: int) -> list[Case]:
    seeds = range(first_seed, first_seed + runs)
    return [{"profile": profile, "seed": seed} for seed in seeds for profile in SIZES]


def measure(case: Case) -> Measurement:
    profile, seed = case["profile"], case["seed"]
    table, seeds = hidden_table(profile, seed), iter(range(seed * _SEEDS_A_TABLE, 2**62))
    with TemporaryDirectory() as name:
        folder, twin = Path(name), Path(name, "twin.yaml")

        def fly(maneuver: str | Maneuver, scenario: Scenario) -> Path:
            path, file = (
                folder / f"{(own := next(seeds))}.mcap",
                saved(scenario, folder / "true.yaml"),
            )
            simulate(maneuver, profile, file, seed=own, output=path)
            return path

        fitted = [fly(maneuver, table) for maneuver in _FITTED]
        found = scored(lambda: fit_scenario(fitted, twin).fields, table)
        if "refusal" in found:
            return found
        other = _UNSEEN.model_copy(update=_GAINS.get(profile))
        unseen = {change: fly(other, changed(table, change, seed)) for change in CHANGES}
        verdicts = {}
        for change, path in unseen.items():
            runs = compare_files(path, twin, first_seed=next(seeds) * _SEEDS_A_TABLE).fields["runs"]
            verdicts[change] = {run["mode"]: run["unexplained"] for run in runs}
        both = load_scenario(twin, load_profile(profile)), table
        first = next(seeds)
        rms = [_residual_rms(unseen[CHANGES[0]], each, first) for each in both]
    return found | {"verdicts": verdicts, "twin_rms": rms[0], "true_rms": rms[1]}


def _residual_rms(path: Path, scenario: Scenario, first_seed: int) -> dict[str, float]:
    """Of single flights of the run's commands, over the whole run."""
    flight = read_flight(path, trust_law=False)
    seeds = range(first_seed, first_seed + _RATIO_FLIGHTS)
    flown = [fly_again(flight, scenario, seed, flight.end_s) for seed in seeds]
    columns, found = {k: v[flight.rows] for k, v in flight.recording.columns.items()}, {}
    for name, _, _ in closed_loop_columns(flight.profile):
        apart = [columns[name] - column_at(columns["time_s"], each, name) for each in flown]
        found[name] = float(np.sqrt(np.nanmean(np.square(apart))))
    return found
