"""One seeded flight in memory."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from hil.rig import Rig
from hil.scenario import Scenario
from simsat.defaults import DEFAULT_PROFILE, DEFAULT_SCENARIO
from simsat.errors import InputError, UnknownKeysError
from simsat.output.new_file import output_path
from simsat.runtime.loop import Watcher, fly
from simsat.runtime.maneuvers import AnyManeuver, maneuver_for, require_feasible
from simsat.runtime.plug_ins import Choice, PlugIns, build_core, with_choices
from simsat.runtime.result import RunResult
from simsat.runtime.sequencer import Outcome, Sequencer
from simsat.runtime.spin_up import take_hold
from simsat.settings.files import load_profile
from simsat.settings.maneuver import Maneuver
from simsat.settings.overrides import Overrides, assignments, changes_for, overridden
from simsat.settings.plug_ins import FILTER, LAW
from simsat.settings.profile import Profile
from simsat.sim.compiled.loading import core_class
from simsat.sim.connections import build_rig, memory_connection
from simsat.sim.devices import SimulatedDevices
from simsat.sim.prefixes import with_prefix_advice
from simsat.sim.truth import Truth, TruthLog
from simsat.telemetry.format import Tick
from simsat.telemetry.labels import Labels, Tags
from simsat.telemetry.recording import Recording, load


@dataclass(frozen=True)
class Simulation:
    outcome: Outcome
    """As `simsat run` reports it: "completed", "ended_early", "safe_mode" and so on."""
    cause: str
    """Empty for a run that completed."""
    at_rest: bool | None
    """Whether the flight software saw the body at rest in the end. None if it could not tell."""
    recording: Recording = field(repr=False)
    """All that the flight software saw and did."""
    truth: Truth = field(repr=False)
    """What really happened."""
    result: RunResult = field(repr=False)
    rig: Rig = field(repr=False)
    """As the run left it. It and `result` serve simsat's own studies, and may change."""


class FlownSettings(NamedTuple):
    profile: Profile
    plug_ins: PlugIns
    maneuver: Maneuver
    scenario: Scenario


def settings_for(
    maneuver: AnyManeuver,
    profile: str | Path | Profile,
    scenario: str | Path,
    overrides: Sequence[str],
    law: Choice | None,
    attitude_filter: Choice | None,
) -> FlownSettings:
    """Loads and checks all that `simulate` flies."""
    believed = profile if isinstance(profile, Profile) else load_profile(profile)
    try:
        believed = overridden(believed, changes_for("profile", overrides))
    except UnknownKeysError as error:
        raise with_prefix_advice(error) from error
    believed, plug_ins = with_choices(believed, {LAW: law, FILTER: attitude_filter})
    plan = maneuver_for(believed, maneuver, changes_for("maneuver", overrides))
    require_feasible(believed, plan)
    true = SimulatedDevices(scenario, overrides=overrides).load(believed)
    return FlownSettings(believed, plug_ins, plan, true)


def simulate(
    maneuver: AnyManeuver,
    profile: str | Path | Profile = DEFAULT_PROFILE,
    scenario: str | Path = DEFAULT_SCENARIO,
    *,
    seed: int = 0,
    overrides: Overrides = (),
    law: Choice | None = None,
    attitude_filter: Choice | None = None,
    output: str | Path | None = None,
    tags: Tags = (),
    note: str = "",
    watch: Callable[[Tick, Rig], None] | None = None,
) -> Simulation:
    """Fly a maneuver on the simulated rig, as fast as it will go.

    This is `simsat run --sim`: the real flight code talks to simulated devices, byte by byte. The
    same arguments always give the same run.

    Args:
        maneuver: A built-in name such as "detect-2deg", a YAML file, a `Maneuver`, or a mapping
            with a file's keys, such as `{"steps": [{"yaw_deg": 2, "hold_s": 10}]}`.
        profile: What the flight software believes: a built-in name, a YAML file, or a `Profile`.
        scenario: What the rig really is: a built-in name or a YAML file.
        seed: For the rig's noise, draught and random faults. It also draws the table's tolerances,
            unless `scenario.table_seed` does.
        overrides: Changes to single settings, in the unit that ends each key. A key that begins
            with `scenario.` or `maneuver.` changes that, and any other changes the profile.
        law: A control law in place of the profile's: a class with a `torque` method, a file with
            one such class, "FILE.py:CLASS", or a built-in name. See docs/extending.md.
        attitude_filter: Likewise, a class with an `attitude` method.
        output: A new file for the recording. Without it, nothing is written.
        tags: To find and group the recording by, such as `{"water_kg": 2}`.
        note: Any text, kept in the recording.
        watch: Called after each tick, with the tick and the rig. For simsat's own studies.

    Returns:
        The `outcome`, the `recording`, and the `truth` at each of its frames. A run that ends in
        safe mode is returned like any other.

    Raises:
        InputError: A setting or the law is wrong, or the maneuver asks for more than the rig has.

    Example:
        >>> flown = simsat.simulate("detect-2deg", overrides={"control.kp_nm_rad.z": 40})
        >>> error_deg = flown.recording.euler_deg - flown.truth.euler_deg
    """
    overrides = assignments(overrides)
    believed, plug_ins, plan, true = settings_for(
        maneuver, profile, scenario, overrides, law, attitude_filter
    )
    devices, labels = SimulatedDevices(scenario, seed, overrides), Labels.of(tags, note)
    if output is None and any(fault.kind.startswith("disk_") for fault in true.faults):
        raise InputError("a fault of the disk needs a file to act on: give `output`")

    core, rig = build_core(believed, plug_ins, core_class(believed)), build_rig(true, seed)
    connection = memory_connection(rig, true, seed, believed, paced=False)
    connection = replace(connection, scenario_changes=devices.changed_keys)
    release = take_hold(plan, believed.wheels.spindown_rad_s2, connection, None)
    sequencer = Sequencer.flying(plan, release)
    log = TruthLog(rig, believed.orbit.frame_rate_rad_s) if believed.orbit else TruthLog(rig)
    callbacks: list[Watcher] = [lambda tick, _: watch(tick, rig)] if watch else []
    flight = fly(
        core,
        connection,
        sequencer,
        output_path(output, plan.name, ".mcap") if output else None,
        maneuver=plan,
        code=plug_ins.code,
        labels=labels,
        watchers=[log.record, *callbacks],
    )
    recording = load(flight.recording) if isinstance(flight.recording, Path) else flight.recording
    result = RunResult.of(plan.name, sequencer, flight, believed, simulated=True)
    return Simulation(
        result.outcome, result.cause, result.at_rest, recording, log.truth(), result, rig
    )
