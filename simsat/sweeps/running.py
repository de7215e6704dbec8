"""`simsat sweep`, and `simsat.sweep`."""

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from simsat.defaults import DEFAULT_PROFILE, DEFAULT_SCENARIO
from simsat.errors import InputError
from simsat.output.text import Say, silent
from simsat.runtime.maneuvers import AnyManeuver
from simsat.runtime.plug_ins import Choice
from simsat.settings.overrides import Overrides, assignments
from simsat.settings.profile import Profile
from simsat.settings.snapshot import reading_from
from simsat.sweeps.cases import Results
from simsat.sweeps.engine import measure_all
from simsat.sweeps.estimates import ESTIMATORS
from simsat.sweeps.file import SweepFile, read_sweep
from simsat.sweeps.flying import measure
from simsat.sweeps.metrics import Metric
from simsat.sweeps.plan import WHOLE_SETTINGS, Plan
from simsat.sweeps.result import Sweep
from simsat.sweeps.variation import Variation, Vary, as_json, variation_of
from simsat.sweeps.workers import Progress, Workers, no_progress

_SEEDS = 10
_MOST_RUNS = 1_000_000
_UNSEEN_DATA = (
    "A resumed sweep cannot know whether a data file that your code loads has changed. If one "
    "has, delete {} and start again."
)


def sweep(
    maneuver: AnyManeuver,
    vary: Vary = (),
    *,
    seeds: int | None = None,
    first_seed: int | None = None,
    profile: str | Path | Profile | None = None,
    scenario: str | Path | None = None,
    law: Choice | None = None,
    attitude_filter: Choice | None = None,
    overrides: Overrides = (),
    metrics: Sequence[Metric] = (),
    estimate: Sequence[str] = (),
    keep: str | Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
    say: Say = silent,
) -> Sweep:
    """Fly every combination of some settings on the simulated rig, each with the same seeds.

    Settings files and code are read once, at the start. An interrupted sweep resumes when it is
    asked for again, unless one of them has changed, or a law or metric is a Python object.

    Args:
        maneuver: As for `simulate`, or a sweep's YAML file, to which the other arguments add.
        vary: For each key a list of values, "uniform(LOW,HIGH)" or "normal(MEAN,SD)". A key is
            one of `overrides`, or "maneuver", "profile", "scenario", "law" or "attitude_filter".
            A `*` after a key makes its values factors. A random key is drawn once for each seed.
        seeds: Runs in each cell. By default 10.
        first_seed: By default 0.
        profile: As for `simulate`, and so are `scenario`, `law`, `attitude_filter` and `overrides`.
        metrics: Functions of what `simulate` returns, or "FILE.py:FUNCTION". Each gives a number,
            or a mapping from names to numbers.
        estimate: Any of "moi", "fuel" and "tensor", to be run on each recording and scored.
        keep: A folder for every run's recording, tagged with its settings.
        jobs: Processes on this machine. By default one a core.
        scheduler: The address of a Dask cluster to use instead.
        progress: Is told how many runs are done, and how many there are.
        say: Is told of a resumption.

    Returns:
        `rows`, ready for `pandas.json_normalize`; each cell's `means` and paired `differences`;
        the tables `table` and `summary`, which have `save(path)`; and `plot(path)`.

    Raises:
        InputError: A cell cannot be flown, or a metric fails. The first is seen before any run.

    Example:
        >>> laws = simsat.sweep("detect-2deg", {"law": ["pd", "sliding"]}, seeds=20)
        >>> laws.differences[0]["rms_error_deg"].mean
    """
    file = read_sweep(maneuver)
    written = file or SweepFile(maneuver="")
    shared = {
        "maneuver": file.maneuver if file else maneuver,
        "profile": profile or written.profile or DEFAULT_PROFILE,
        "scenario": scenario or written.scenario or DEFAULT_SCENARIO,
        "law": law or written.law,
        "attitude_filter": attitude_filter or written.attitude_filter,
    }
    count = next(n for n in (seeds, written.seeds, _SEEDS) if n is not None)
    first = next(n for n in (first_seed, written.first_seed, 0) if n is not None)
    plan = Plan(
        shared,
        [*assignments(written.set), *assignments(overrides)],
        _merged(variation_of(written.vary), variation_of(vary)),
        range(first, first + count),
        [*written.metrics, *_listed(metrics)],
        list(dict.fromkeys([*written.estimate, *_listed(estimate)])),
        Path(keep) if keep else None,
    )
    _check(plan)
    return _gathered(plan, _measured(plan, Workers(jobs, scheduler, progress, say)))


def _listed(items: Any) -> list[Any]:
    return [items] if isinstance(items, str) or callable(items) else list(items)


def _merged(written: Variation, given: Variation) -> Variation:
    grid = {key: values for key, values in written.grid.items() if key not in given.draws}
    draws = {key: draw for key, draw in written.draws.items() if key not in given.grid}
    return Variation(grid | given.grid, draws | given.draws)


def _check(plan: Plan) -> None:
    if not 1 <= len(plan.seeds) * len(plan.variation.cells) <= _MOST_RUNS:
        raise InputError(f"a sweep has from 1 to {_MOST_RUNS:,} runs")
    if unknown := set(plan.estimators) - set(ESTIMATORS):
        raise InputError(f"--estimate {min(unknown)}: there are {', '.join(ESTIMATORS)}")
    for key in WHOLE_SETTINGS:
        values = plan.variation.grid.get(key, [])
        if key in plan.variation.draws or any(isinstance(v, int | float | list) for v in values):
            raise InputError(f"--vary {key} takes names or files")


def _measured(plan: Plan, workers: Workers) -> Results:
    with reading_from(plan.files):
        fingerprint = plan.checked_fingerprint()
        if fingerprint is None and plan.has_a_peer:
            workers = replace(workers, jobs=1, scheduler=None)
    # Seed by seed, so that every cell gets its first run early.
    cases = [{"cell": c, "seed": s} for s in plan.seeds for c in range(len(plan.variation.cells))]
    with tempfile.TemporaryDirectory(prefix="simsat-") as scratch:
        journal = Path("runs" if fingerprint else scratch, f"sweep-{fingerprint}.partial.jsonl")
        if plan.runs_users_code and journal.exists():
            workers.say(_UNSEEN_DATA.format(journal))
        results = measure_all("sweep", cases, partial(measure, plan), journal, workers)
        journal.unlink(missing_ok=True)
    return results


def _gathered(plan: Plan, results: Results) -> Sweep:
    cells = as_json(plan.variation.cells)
    metrics = list(dict.fromkeys(name for _, measured in results for name in measured["scores"]))
    rows = [
        {
            "settings": cells[case["cell"]] | plan.variation.drawn(case["seed"]),
            "seed": case["seed"],
            **{key: value for key, value in measured.items() if key != "scores"},
            **{name: measured["scores"].get(name) for name in metrics},
        }
        for case, measured in sorted(results, key=lambda result: result[0]["cell"])
    ]
    return Sweep(cells, metrics, rows)
