"""Unattended runs on any devices: a maneuver, or a spindown."""

from collections.abc import Sequence
from pathlib import Path

from simsat.errors import SimsatError
from simsat.flight.core import FlightCore
from simsat.output.new_file import output_path, refuse_existing
from simsat.output.text import Say, silent
from simsat.runtime.devices import Devices, SerialDevices, VirtualDevices
from simsat.runtime.loop import Watcher, fly
from simsat.runtime.maneuvers import maneuver_for, require_feasible
from simsat.runtime.plug_ins import build_core, read_plug_ins
from simsat.runtime.result import RunResult
from simsat.runtime.sequencer import Sequencer
from simsat.runtime.signals import on_signals
from simsat.runtime.spin_up import Confirm, take_hold
from simsat.settings.maneuver import Maneuver
from simsat.settings.profile import Profile, on_its_own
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
    maneuver = maneuver_for(profile, maneuver)
    require_feasible(profile, maneuver)
    return _fly(maneuver, profile, devices, output, Labels.of(tags, note), confirm, watchers, say)


def spin_down(
    profile: Profile,
    devices: Devices,
    output: str | Path | None = None,
    *,
    confirm: Confirm,
    watchers: Sequence[Watcher] = (),
    say: Say = silent,
) -> RunResult:
    """Slow the wheels to rest at `wheels.spindown_rad_s2`, with the table held.

    `confirm` is asked whether the table is held. All else is as for `run_maneuver`.

    Raises:
        SimsatError: The answer was no. Nothing has moved.
    """
    if isinstance(devices, SerialDevices):
        devices.paths(profile)  # Missing ports are refused before anyone takes hold of the table.
    if not confirm("Slowing the wheels turns a floating table. Is the table held?"):
        raise SimsatError("no wheel was slowed; hold the table, and run `simsat spindown --yes`")
    return _fly(None, on_its_own(profile), devices, output, None, None, watchers, say)


def _fly(
    maneuver: Maneuver | None,
    profile: Profile,
    devices: Devices,
    output: str | Path | None,
    labels: Labels | None,
    confirm: Confirm | None,
    watchers: Sequence[Watcher],
    say: Say,
) -> RunResult:
    """Flies the maneuver or, without one, a spindown."""
    title, plug_ins = maneuver.name if maneuver else "spindown", read_plug_ins(profile)
    core_class = devices.core_class(profile) if isinstance(devices, VirtualDevices) else FlightCore
    core, path = build_core(profile, plug_ins, core_class), output_path(output, title, ".mcap")
    refuse_existing(path)
    with devices.open(profile) as connection:
        sequencer = Sequencer.spinning_down()
        if maneuver is not None:
            release = take_hold(maneuver, profile.wheels.spindown_rad_s2, connection, confirm)
            sequencer = Sequencer.flying(maneuver, release)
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
