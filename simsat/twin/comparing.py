"""`simsat compare`: from runs and a scenario to a verdict, a figure and a report."""

import itertools
import math
import warnings as python_warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from simsat.analysis.model.samples import FEWEST_SAMPLES
from simsat.analysis.model.screening import motion_of
from simsat.analysis.twin.mechanics import INERTIA
from simsat.defaults import DEFAULT_SCENARIO, TWIN_FLIGHTS
from simsat.errors import InputError, NoEstimateError, SettingsWarning
from simsat.estimation.comparison import Comparison
from simsat.estimation.options import Files, Options
from simsat.estimation.outputs import Outputs
from simsat.estimation.result import Result
from simsat.measurements.run import AXES, Run
from simsat.output.text import Say
from simsat.settings.overrides import changes_for
from simsat.sim.reflight import RecordedFlight, read_flight
from simsat.sim.scenarios import Scenario, load_scenario
from simsat.sweeps.workers import Progress, no_progress
from simsat.twin.closed_loop import predict_closed_loop
from simsat.twin.fitting import require_a_table
from simsat.twin.open_loop import predict_open_loop
from simsat.twin.prediction import LoopMode, Prediction
from simsat.twin.scores import scores
from simsat.twin.twin import digest_of
from simsat.twin.verdict import ComparedRun, Verdict

_FEWEST_SEEDS = 4
_HORIZON_S, _FEWEST_HORIZONS, _SHORTEST_HORIZON = 10.0, 4, 10  # The last is in samples.


def compare_files(
    files: Files,
    scenario: str | Path = DEFAULT_SCENARIO,
    options: Options | None = None,
    *,
    mode: LoopMode | None = None,
    horizon_s: float | None = None,
    seeds: int = TWIN_FLIGHTS,
    first_seed: int = 0,
    trust_law: bool = False,
    progress: Progress = no_progress,
) -> Result[Verdict]:
    """Lay a scenario's simulation over runs, and test what it leaves: `simsat compare`.

    Args:
        files: Recordings, logs or folders.
        scenario: A twin's file, or any other scenario.
        options: The profile, the window, a plot and a report. Overrides that begin with
            `scenario.` change the scenario.
        mode: "closed-loop" flies a recording's commands again, and in "open-loop" the measured
            wheel speeds drive the table. By default both, or for a log the second.
        horizon_s: How far ahead the second score predicts. By default 10 s, if the run allows.
        seeds: How many flights of the scenario show its noise.
        first_seed: That of the first.
        trust_law: Run the user's code that a recording holds, which a closed loop needs.
        progress: Is told how many flights are done, and how many there are.

    Returns:
        `value.consistent`, and in `fields["signals"]` each signal's `fit_percent` and `rms`.

    Raises:
        InputError: A file or an option cannot be used.
        NoEstimateError: The runs hold nothing to compare. The message names the cause.
    """
    if seeds < _FEWEST_SEEDS or not 0 < (horizon_s or _HORIZON_S) < math.inf or horizon_s == 0:
        raise InputError(f"--seeds is at least {_FEWEST_SEEDS}, and --horizon a time above zero")
    options = options or Options()
    of_profile = replace(options, overrides=changes_for("profile", options.overrides))
    comparison = Comparison(of_profile, needs_wheels=False, runs=files)
    require_a_table(comparison.profile)
    warnings, runs = list(comparison.warnings), comparison.runs["runs"]
    twin = _load(scenario, comparison, changes_for("scenario", options.overrides), warnings.append)

    how = _Predictor(comparison, twin, horizon_s, range(first_seed, first_seed + seeds))
    planned = [
        (run, flight)
        for run in runs
        for flight in _modes(run, comparison, mode, trust_law, warnings.append)
    ]
    done = itertools.count(1)
    predictions = [
        how.predict(*each, lambda: progress(next(done), seeds * len(planned))) for each in planned
    ]
    warnings += [warning for each in predictions for warning in each.warnings]
    judged = [axis for axis in range(3) if INERTIA[axis] not in twin.fitted.undetermined]
    if unjudged := [AXES[axis] for axis in comparison.profile.free_axes if axis not in judged]:
        warnings.append(
            f"the runs that {twin.name} was fitted to did not determine the inertia about "
            f"{' and '.join(unjudged)}, so the verdict leaves out what rests on that"
        )
    scored = scores(predictions, judged)
    if not any(score.bands for each in scored for score in each):
        raise NoEstimateError(f"no signal of these runs can be tested against scenario {twin.name}")
    fitted = (_was_fitted(run, comparison, twin) for run, _ in planned)
    verdict = Verdict(list(map(ComparedRun, predictions, scored, fitted)))
    return _result(verdict, twin.name, comparison, warnings)


def _load(name: str | Path, comparison: Comparison, changes: list[str], warn: Say) -> Scenario:
    """With its table drawn from its errors. The default profile says nothing of a log's table."""
    with python_warnings.catch_warnings():
        if not comparison.own_rig:
            python_warnings.simplefilter("ignore", SettingsWarning)
        twin = load_scenario(name, comparison.profile, changes)
    if not (comparison.own_rig or twin.fitted.runs):
        warn(
            f"a log does not name its table, so scenario {twin.name} is built for profile "
            f"{comparison.profile.name}; give --profile, or a --scenario from `simsat fit`"
        )
    given, own = comparison.options.wheel_inertia, twin.wheels.inertia_kg_m2
    if given and not math.isclose(given, own, rel_tol=1e-4):
        warn(
            f"the scenario has its own wheel inertia, {own:g} kg·m², so --wheel-inertia is not used"
        )
    return twin.with_draws(True)


def _modes(
    run: Run, comparison: Comparison, mode: LoopMode | None, trust_law: bool, warn: Say
) -> Iterator[RecordedFlight | None]:
    """The flight for a closed loop, and None for an open one."""
    path = comparison.source_of(run)[1]
    if mode == "closed-loop" and path is None:
        raise InputError(f"{run.name} is a log, and holds no commands for a closed loop")
    if mode != "open-loop" and path is not None:
        try:
            flight = read_flight(path, trust_law=trust_law)
            start_s, end_s = _shared_span_s(run, flight)
            if (end_s - start_s) * flight.profile.rate_hz < FEWEST_SAMPLES:
                raise InputError(
                    f"{run.name} lies outside the flight that follows its first arming"
                )
            yield flight
        except InputError as error:
            if mode:
                raise
            warn(f"compared in open loop alone, since {error}")
    if mode != "closed-loop":
        yield None


def _shared_span_s(run: Run, flight: RecordedFlight) -> tuple[float, float]:
    return max(float(run.time_s[0]), flight.start_s), min(float(run.time_s[-1]), flight.end_s)


@dataclass(frozen=True)
class _Predictor:
    comparison: Comparison
    scenario: Scenario
    horizon_s: float | None
    seeds: range

    def predict(
        self, run: Run, flight: RecordedFlight | None, advance: Callable[[], None]
    ) -> Prediction:
        step_s, duration_s = float(np.median(np.diff(run.time_s))), float(np.ptp(run.time_s))
        usual_s = max(min(_HORIZON_S, duration_s / _FEWEST_HORIZONS), _SHORTEST_HORIZON * step_s)
        how = self.scenario, self.horizon_s or usual_s, self.seeds, advance
        if flight:
            return predict_closed_loop(run.name, flight, _shared_span_s(run, flight), *how)
        comparison, wheels = self.comparison, self.comparison.profile.wheels
        try:
            motion = motion_of(
                run,
                np.array(wheels.axes),
                needs_wheels=bool(np.nan_to_num(np.diff(run.wheel_rad_s, axis=0)).any()),
            )
        except NoEstimateError as error:
            raise NoEstimateError(f"{run.name}: {error}") from None
        per_speed = np.linalg.norm(wheels.weighted_axes, axis=1) / np.linalg.norm(
            wheels.axes, axis=1
        )
        if comparison.logs_momentum:
            per_speed *= self.scenario.wheels.inertia_kg_m2 / comparison.wheel_inertia_kg_m2
        motion = replace(motion, wheel_rad_s=motion.wheel_rad_s / per_speed)
        return predict_open_loop(motion, comparison.profile.gyro.packet_rate_hz, *how)


def _was_fitted(part: Run, comparison: Comparison, twin: Scenario) -> bool:
    digest, (start_s, end_s) = digest_of(comparison.source_of(part)[0]), part.time_s[[0, -1]]
    return any(
        each.digest == digest and each.start_s < end_s and start_s < each.end_s
        for each in twin.fitted.runs
    )


def _result(
    verdict: Verdict, scenario: str, comparison: Comparison, warnings: list[str]
) -> Result[Verdict]:
    from simsat.twin.report import comparison_page, write_figure

    outputs, options = Outputs(warnings.append), comparison.options
    outputs.write_report(
        options.report, lambda: comparison_page(verdict, scenario, warnings, comparison.provenance)
    )
    for number, run in enumerate(verdict.runs if options.plot else (), start=1):
        path, label = Path(options.plot or ""), "Plot"
        if number > 1:
            path, label = path.with_stem(f"{path.stem}-{number}"), f"Plot {number}"
        outputs.write(label, path, partial(write_figure, run, scenario, comparison.simulated))
    fields = verdict.as_fields() | {"scenario": scenario, "warnings": warnings}
    fields |= comparison.provenance.fields()
    text = "\n".join([verdict.as_text(), *comparison.origin_lines])
    return Result(verdict, fields, text, warnings, outputs)
