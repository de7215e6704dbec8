"""From files to a watch that has read them."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from simsat.analysis.copies import distinct
from simsat.analysis.watch import Watch
from simsat.analysis.watch.first_look import rough_ratios, screened
from simsat.defaults import FALSE_ALARMS_PER_HOUR
from simsat.errors import InputError, NoEstimateError
from simsat.estimation.inputs import load_inputs
from simsat.estimation.options import Files, Options, paths_of
from simsat.estimation.outputs import Outputs
from simsat.estimation.plausibility import far_from_profile
from simsat.estimation.plot import write_figure
from simsat.estimation.provenance import Provenance
from simsat.estimation.result import Result
from simsat.estimation.shared_profile import shared_profile
from simsat.estimation.watch.result import event_lines, fields_of, summary_lines, watch_warnings
from simsat.estimation.watch.sequence import Source, Timeline, in_order
from simsat.importing.momentum import with_wheels
from simsat.measurements.run import AXES, Floats, Run
from simsat.output.text import Say
from simsat.settings.profile import Profile

_FEWEST_SAMPLES = 3


def watch_files(
    files: Files,
    false_alarms_per_hour: float = FALSE_ALARMS_PER_HOUR,
    options: Options | None = None,
) -> Result[Watch]:
    """Look for impacts, dockings and changes of load in routine flight: `simsat watch`.

    Args:
        files: Recordings, logs or folders, all of one table. They need no baseline.
        false_alarms_per_hour: How often quiet flight may give an event.
        options: The profile, the wheels' inertia and sign, and a report or plot.

    Returns:
        `value.events`, `value.track` and `value.trends()`, on one time axis for all files.

    Raises:
        InputError: A file or an option cannot be used.
        NoEstimateError: Nothing could be watched. The message names the cause.
    """
    options = options or Options()
    if options.window:
        raise InputError("a watch takes whole files, and no window")
    inputs = load_inputs(paths_of(files), options.wheel_sign, streamed=True)
    warnings, warn = inputs.warnings, inputs.warnings.append
    profile = shared_profile(options, [inputs], warn)
    wheel_kg_m2 = options.wheel_inertia or profile.wheels.inertia_kg_m2
    if len({each.name for each in inputs.profiles}) > 1:
        warn(f"the recordings were flown with different profiles; {profile.name} is used for all")
    if inputs.streams and options.wheel_sign != 1:
        warn("--wheel-sign is for logs; a recording has its wheels' axes")

    kept = distinct([run for run in inputs.runs if len(run.time_s) >= _FEWEST_SAMPLES], warn)
    axes = profile.wheels.weighted_axes
    sign = options.wheel_sign
    logs = {run.name: screened(with_wheels(run, axes, wheel_kg_m2, sign, warn)) for run in kept}
    sources: list[Source | None] = [logs.get(run.name) for run in inputs.runs]
    for place, reader in reversed(inputs.streams or []):
        sources.insert(place, reader)

    ratios, watched = (
        np.divide(profile.inertia_kg_m2, profile.wheels.inertia_kg_m2),
        profile.free_axes,
    )
    if logs and not inputs.streams:
        ratios, watched = _table_of(list(logs.values()), ratios, profile, options, warn)
    watch = Watch(ratios * wheel_kg_m2, wheel_kg_m2, watched, false_alarms_per_hour)
    timeline = Timeline(watch, profile, warn)
    for source in in_order([each for each in sources if each is not None], warn):
        timeline.add(source)
    if not watch.watched_s:
        reasons = " or ".join(sorted({stretch.reason for stretch in watch.left_out}))
        raise NoEstimateError(
            "nothing to watch: that takes some 30 samples and 8 s on end of rates and wheel speeds"
            + f", without {reasons}" * bool(reasons)
        )

    warnings += watch_warnings(watch, timeline.when)
    lines = summary_lines(watch, profile, false_alarms_per_hour)
    outputs = Outputs(warn)
    if options.report or options.plot:
        from simsat.estimation.watch.report import watch_page
        from simsat.estimation.watch.timeline import timeline_figure

        provenance = Provenance([inputs], profile, options)
        page = partial(watch_page, watch, timeline, lines, warnings, provenance)
        outputs.write_report(options.report, page)
        draw = partial(timeline_figure, watch)
        plot = partial(write_figure, draw=draw, simulated=inputs.simulated)
        outputs.write("Plot", options.plot, plot)
    fields = fields_of(watch, timeline) | {
        "false_alarms_per_hour": false_alarms_per_hour,
        "wheel_inertia_kg_m2": wheel_kg_m2,
        **Provenance([inputs], profile, options).fields(),
        "warnings": warnings,
    }
    origin = Provenance([inputs], profile, options).lines()
    text = "\n".join([lines[0], *event_lines(watch, timeline), *lines[1:], *origin])
    return Result(watch, fields, text, warnings, outputs)


def _table_of(
    logs: Sequence[Run], expected: Floats, profile: Profile, options: Options, warn: Say
) -> tuple[Floats, tuple[int, ...]]:
    """The tensor in wheel inertias, and the axes to watch. A log need not be of the profile's."""
    logged = np.any([np.isfinite(run.rate_rad_s + run.wheel_rad_s).any(axis=0) for run in logs], 0)
    axes = tuple(axis for axis in profile.free_axes if logged[axis])
    if not axes:
        raise NoEstimateError("no axis has both a body rate and a wheel speed")
    shown = {axis: ratio for axis, ratio in rough_ratios(logs).items() if axis in axes}
    if backwards := [AXES[axis] for axis, ratio in shown.items() if ratio < 0]:
        raise NoEstimateError(
            f"the body turns with its wheel about {' and '.join(backwards)}, not against it: the "
            f"wheel's sign is reversed (--wheel-sign {-options.wheel_sign}), or a hand turns it"
        )
    if not shown and options.profile is None:
        cause = "in no maneuver does the body answer its wheel, so its inertia is not known"
        if options.wheel_inertia is not None:
            raise NoEstimateError(f"{cause}; give --profile")
        warn(
            f"{cause}; that of {profile.name} is assumed, and on another table the result is wrong"
        )
    far = [
        warning
        for axis, ratio in shown.items()
        for warning in far_from_profile(
            ratio / expected[axis, axis], profile.name, chosen=options.profile is not None
        )
    ]
    if not far:
        return expected, axes
    if options.profile is not None or options.wheel_inertia is None:
        warn(far[0])
    if unknown := [AXES[axis] for axis in axes if axis not in shown]:
        warn(f"not watched about {' and '.join(unknown)}, where no maneuver shows the inertia")
    return np.diag([shown.get(axis, max(shown.values())) for axis in range(3)]), tuple(shown)
