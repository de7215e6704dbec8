"""Flies and scores one run of a sweep."""

import tempfile
from pathlib import Path
from typing import Any

from simsat.errors import InputError, NoEstimateError
from simsat.output.new_file import fresh_path
from simsat.settings.snapshot import reading_from
from simsat.sim.simulation import Simulation, settings_for, simulate
from simsat.sweeps.cases import Case, Measurement
from simsat.sweeps.estimates import ESTIMATORS
from simsat.sweeps.metrics import POINTING_SCORES, Scores, own_scores, pointing_scores
from simsat.sweeps.plan import Plan
from simsat.sweeps.variation import as_cell

ROW_KEYS = ("settings", "seed", "outcome", "cause", "warnings", "recording")
_EMPTY_RUNS_SEEDS_FROM = 2**32
_NOT_DRAWN = (
    "it flew the twin's best values; to draw each seed's table from their errors, "
    "--set scenario.uncertainty.drawn=true"
)


def measure(plan: Plan, case: Case) -> Measurement:
    with reading_from(plan.files):
        return _fly(plan, case)


def _fly(plan: Plan, case: Case) -> Measurement:
    seed = case["seed"]
    settings = plan.variation.cells[case["cell"]] | plan.variation.drawn(seed)
    arguments = plan.arguments(settings)
    try:
        settings_for(**arguments)
    except InputError as error:  # Every cell has been checked, so a draw has gone too far.
        return _measurement("refused", str(error), dict.fromkeys(POINTING_SCORES), [], None)

    with tempfile.TemporaryDirectory(prefix="simsat-") as scratch:
        file = Path(scratch, "run.mcap") if plan.estimators else None
        if plan.keep:
            file = fresh_path(f"cell-{case['cell'] + 1}-seed-{seed}", folder=plan.keep)
        tags = {key: as_cell(value) for key, value in settings.items()}
        flown = simulate(**arguments, seed=seed, output=file, tags=tags)
        scores, warnings = _estimates(plan, flown, arguments, seed, Path(scratch))
        if flown.rig.scenario.uncertainty.sigma:  # A table that was drawn has no errors left.
            warnings.append(_NOT_DRAWN)
        scores = pointing_scores(flown) | scores
        for metric in plan.metrics:
            own = own_scores(metric, flown)
            if taken := own.keys() & {*scores, *ROW_KEYS}:
                raise InputError(f"a metric is named {min(taken)}, as another column is")
            scores |= own
    return _measurement(flown.outcome, flown.cause, scores, warnings, file if plan.keep else None)


def _estimates(
    plan: Plan, flown: Simulation, arguments: dict[str, Any], seed: int, scratch: Path
) -> tuple[Scores, list[str]]:
    def fly_empty() -> Path:
        file, emptied = scratch / "empty.mcap", dict(arguments)
        same_table = f"scenario.table_seed={flown.rig.scenario.table_seed}"
        emptied["overrides"] = [*arguments["overrides"], same_table, "scenario.tanks.water_kg=0"]
        simulate(**emptied, seed=_EMPTY_RUNS_SEEDS_FROM + seed, output=file)
        return file

    scores: Scores = {}
    warnings = []
    for name in plan.estimators:
        assert flown.recording.path is not None
        try:
            found, said = ESTIMATORS[name](flown, flown.recording.path, fly_empty)
        except NoEstimateError as error:
            found, said = {}, [f"no estimate: {error}"]
        scores |= found
        warnings += [f"{name}: {line}".replace(f"{scratch}/", "") for line in said]
    return scores, warnings


def _measurement(
    outcome: str, cause: str, scores: Scores, warnings: list[str], file: Path | None
) -> Measurement:
    ending = {"outcome": outcome, "cause": cause, "warnings": warnings}
    return ending | {"scores": scores, "recording": str(file) if file else None}
