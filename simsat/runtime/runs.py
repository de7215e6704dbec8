"""Unattended runs on any devices: a maneuver, or a spindown."""

from collections.abc import Callable, Sequence
from pathlib import Path

from simsat.errors import SimsatError
from simsat.flight.actuators.actuator_set import can_empty_the_wheels
from simsat.output.new_file import output_path, refuse_existing
from simsat.output.text import Say, silent
from simsat.runtime.connection import Connection
from simsat.runtime.devices import Devices, SerialDevices, core_class_for
from simsat.runtime.loop import Watcher, fly
from simsat.runtime.maneuvers import maneuver_for, require_feasible
from simsat.runtime.plug_ins import build_core, read_plug_ins
from simsat.runtime.result import RunResult
from simsat.runtime.sequencer import Sequencer
from simsat.runtime.signals import on_signals
from simsat.runtime.spin_up import Confirm, take_hold
from simsat.settings.maneuver import Maneuver
from simsat.settings.profile import Profile, on_its_own, without_peers
from simsat.telemetry.labels import Labels, Tags


def run_maneuver(
    maneuver: Maneuver,
    profile: Profile,
    devices: Devices,
    output: str | Path | None = None,
    *,
    tags: Tags = (),
    note: str = "",
    confirm: Confirm | None = None,
    watchers: Sequence[Watcher] = (),
    say: Say = silent,
) -> RunResult:
    """Arm, fly a maneuver, stop the body, and leave the wheels at constant speed.

    Ctrl-C stops in good order, and a second Ctrl-C at once.

    Args:
        maneuver: From `load_maneuver`. A built-in one is sized to the table.
        profile: From `load_profile`.
        devices: `SerialDevices` or `SimulatedDevices`.
        output: The recording, a new file. By default one in runs/.
        tags: To find and group the recording by, such as `{"water_kg": 2}`.
        note: Any text, kept in the recording.
        confirm: For a maneuver with a spin-up, is asked whether the real table is held, and
            later whether it floats again. Without it, such a maneuver is flown as the wheels are.
        watchers: Each is called after every tick with the tick and its events, and must not wait.
        say: Is given each event as a line of text, and must not wait either.

    Returns:
        The outcome and its cause, whether the body is at rest, and the recording's path.

    Raises:
        InputError: The maneuver asks for more than the rig has, or a port or `output` cannot be
            opened. Nothing has moved.
    """
    plan = maneuver_for(profile, maneuver)
    require_feasible(profile, plan)

    def sequence(connection: Connection) -> Sequencer:
        release = take_hold(plan, profile.wheels.spindown_rad_s2, connection, confirm)
        return Sequencer.flying(plan, release)

    return fly_sequence(
        plan.name,
        sequence,
        profile,
        devices,
        output,
        watchers,
        say,
        maneuver=plan,
        labels=Labels.of(tags, note),
    )


def spin_down(
    profile: Profile,
    devices: Devices,
    output: str | Path | None = None,
    *,
    confirm: Confirm,
    held: bool = False,
    watchers: Sequence[Watcher] = (),
    say: Say = silent,
) -> RunResult:
    """Bring the wheels to rest: by dumping if the actuators can, and else with the table held.

    Args:
        confirm: Is asked whether the table is held, if it has to be.
        held: Start no actuator, and slow the wheels at `wheels.spindown_rad_s2` in any case.

    All else is as for `run_maneuver`.

    Raises:
        SimsatError: The answer was no. Nothing has moved.
    """
    held = held or not can_empty_the_wheels(profile)
    if isinstance(devices, SerialDevices):
        devices.paths(profile)  # Missing ports are refused before anyone takes hold of the table.
    if held and not confirm("Slowing the wheels turns a floating table. Is the table held?"):
        raise SimsatError("no wheel was slowed; hold the table, and run `simsat spindown --yes`")
    profile = on_its_own(profile) if held else without_peers(profile)
    sequencer = Sequencer.spinning_down(held=held)
    return fly_sequence("spindown", lambda _: sequencer, profile, devices, output, watchers, say)


def fly_sequence(
    title: str,
    sequence: Callable[[Connection], Sequencer],
    profile: Profile,
    devices: Devices,
    output: str | Path | None,
    watchers: Sequence[Watcher] = (),
    say: Say = silent,
    *,
    maneuver: Maneuver | None = None,
    labels: Labels | None = None,
) -> RunResult:
    """One recorded run. `sequence` is called once the devices are open."""
    plug_ins = read_plug_ins(profile)
    core = build_core(profile, plug_ins, core_class_for(devices, profile))
    refuse_existing(path := output_path(output, title, ".mcap"))
    with devices.open(profile) as connection:
        sequencer = sequence(connection)
        with on_signals(sequencer.interrupt):
            flight = fly(
                *(core, connection, sequencer, path),
                maneuver=maneuver,
                code=plug_ins.code,
                labels=labels,
                watchers=watchers,
                show=say,
                watchdog=True,
            )
    return RunResult.of(title, sequencer, flight, profile, simulated=devices.simulated)
