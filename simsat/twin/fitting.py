"""`simsat fit`: from runs to a scenario file."""

import itertools
import warnings as python_warnings
from dataclasses import replace
from functools import cache
from pathlib import Path

from simsat.errors import InputError, SettingsWarning
from simsat.estimation.comparison import Comparison
from simsat.estimation.options import Files, Options
from simsat.estimation.outputs import Outputs
from simsat.estimation.result import Result
from simsat.estimation.tensor import implausible_moments
from simsat.measurements.run import Run
from simsat.output.new_file import write_new
from simsat.output.text import Say
from simsat.settings.overlay import require_yaml_file
from simsat.settings.profile import Profile
from simsat.sim.reflight import RecordedFlight, read_flight
from simsat.sweeps.workers import Progress, no_progress
from simsat.twin.devices import MOST_FLIGHTS, ROUNDS_S, with_devices
from simsat.twin.response import with_response
from simsat.twin.table import FittedTable, fit_table
from simsat.twin.twin import Twin, digest_of

_STAGES = 3  # Reading, the table and its response, before the twin's own flights.


def fit_scenario(
    files: Files,
    output: str | Path | None = None,
    options: Options | None = None,
    *,
    trust_law: bool = False,
    progress: Progress = no_progress,
) -> Result[Twin]:
    """Fit a scenario to the runs of one table: `simsat fit`. docs/twin.md gives the method.

    Args:
        files: Recordings, logs or folders, all of one table in one trim.
        output: A new YAML file, for `--scenario`.
        options: The profile, the window and the wheel inertia.
        trust_law: Run the user's code that a recording holds. The links' timing needs that.
        progress: Is told how many stages are done, and how many there are.

    Returns:
        `fields["parameters"]`, each with its `key`, `value` and `sigma`, and the keys that are
        `undetermined`, which keep their defaults.

    Raises:
        InputError: A file or an option cannot be used.
        NoEstimateError: The runs determine no moment of inertia. The message names the cause.
    """
    if output:
        require_yaml_file(Path(output))
    done, total = itertools.count(), _STAGES + len(ROUNDS_S) * MOST_FLIGHTS

    def advance() -> None:
        progress(next(done), total)

    advance()
    comparison = Comparison(options, runs=files)
    profile = comparison.profile
    require_a_table(profile)
    advance()
    table = fit_table(comparison)
    warnings = [*comparison.warnings, *table.warnings]
    warnings += implausible_moments(comparison, table.measured_kg_m2)
    advance()
    twin = with_response(table, profile.wheels)
    advance()
    flights = _flights(comparison, table, trust_law, warnings.append)
    with python_warnings.catch_warnings(action="ignore", category=SettingsWarning):
        twin = with_devices(twin, table, profile, flights, advance, warnings.append)
        twin = replace(twin, runs=[_source(comparison, run) for run in table.runs])
        twin.scenario(profile)
    progress(total, total)

    if not comparison.own_rig:
        warnings.append(
            "a log does not name its table, so the twin's stops, motors and devices are those of "
            "whichever profile flies it; `simsat init` writes yours, for --profile"
        )
    scale_line = comparison.scale_line(100, "%")
    comments = [
        f"Fitted by `simsat fit`, with profile {profile.name}. What is not given here is taken",
        "from the profile that flies it. The errors stand under `uncertainty`.",
        f"{scale_line}.",
        *comparison.origin_lines,
    ]
    outputs = Outputs(warnings.append)
    outputs.write(
        "Scenario", output, lambda path: write_new(path, twin.file_text(comments).encode())
    )
    warnings = list(dict.fromkeys(warnings))
    fields = twin.as_fields() | {
        "scenario": str(output) if outputs.written else None,
        "runs": list(twin.runs),
        "scale_sigma_percent": comparison.scale_sigma(100),
        "warnings": warnings,
        **comparison.provenance.fields(),
    }
    text = "\n".join([twin.as_text(), scale_line, *comparison.origin_lines])
    return Result(twin, fields, text, warnings, outputs)


def require_a_table(profile: Profile) -> None:
    if profile.orbit:
        raise InputError(
            f"profile {profile.name} is in orbit, and a twin is of a table in a room; "
            "`simsat estimate tensor` and `simsat estimate density` take a satellite's runs"
        )


def _flights(
    comparison: Comparison, table: FittedTable, trust_law: bool, warn: Say
) -> dict[str, RecordedFlight]:
    read, flights = cache(read_flight), {}
    for run in table.runs:
        if path := comparison.source_of(run)[1]:
            try:
                flights[run.name] = read(path, trust_law=trust_law)
            except InputError as error:
                warn(f"the links' timing is not fitted to one run: {error}")
    return flights


def _source(comparison: Comparison, part: Run) -> dict[str, object]:
    whole = comparison.source_of(part)[0]
    start_s, end_s = (round(float(each), 3) for each in part.time_s[[0, -1]])
    name = Path(whole.name).name
    return {"name": name, "digest": digest_of(whole), "start_s": start_s, "end_s": end_s}
