"""Flies a pilot on the chosen devices, and tells how it went."""

from pathlib import Path

import typer

from simsat.cli.common import emit, say
from simsat.cli.devices import Devices
from simsat.cli.laws import build_core, law_source
from simsat.cli.progress import Progress
from simsat.flight.frame import WheelFrame, WheelFrames
from simsat.flight.spindown import AT_REST_RAD_S
from simsat.runtime.loop import Flight, fly
from simsat.runtime.pilot import Pilot, on_signals
from simsat.settings.maneuver import Maneuver
from simsat.settings.profile import Profile
from simsat.telemetry.disk import refuse_existing

_EXIT_STATUS = {"completed": 0, "interrupted": 0, "ended_early": 1, "refused": 1, "safe_mode": 3}


def fly_pilot(
    pilot: Pilot, profile: Profile, devices: Devices, output: Path, maneuver: Maneuver | None
) -> Flight:
    source = law_source(profile)
    core = build_core(profile, source)
    refuse_existing(output)
    with (
        devices.open(profile) as (bench, _),
        on_signals(pilot.interrupt),
        Progress(len(maneuver.unrolled()) if maneuver else 0) as progress,
    ):
        return fly(
            core,
            bench,
            pilot,
            output,
            maneuver=maneuver,
            law_source=source,
            watchers=[progress.watch],
            show=progress.show,
        )


def conclude(title: str, pilot: Pilot, flight: Flight, *, simulated: bool, as_json: bool) -> None:
    """Print the summary, and exit with the outcome's status."""
    outcome = pilot.outcome or "interrupted"
    wheels = flight.last_frame.wheels
    lines = [
        f"{title}: {outcome.replace('_', ' ')}{' (simulated)' if simulated else ''}",
        *([f"Cause: {pilot.cause}"] if pilot.cause and outcome != "completed" else []),
        f"{flight.frames} frames in {flight.duration_s:.1f} s, {flight.missed_ticks} missed ticks",
        _wheels_notice(wheels),
        f"Recording: {flight.recording}",
    ]
    result = {
        "recording": str(flight.recording),
        "frames": flight.frames,
        "missed_ticks": flight.missed_ticks,
        "outcome": outcome,
        "cause": "" if outcome == "completed" else pilot.cause,
        "wheel_speeds_rad_s": list(map(_known_speed_rad_s, wheels)),
    }
    emit(result, "\n".join(lines), as_json=as_json)
    if as_json:
        say(_wheels_notice(wheels))
    raise typer.Exit(_EXIT_STATUS[outcome])


def _known_speed_rad_s(wheel: WheelFrame) -> float | None:
    if wheel.driven:
        return wheel.command_rad_s
    return wheel.speed_rad_s if wheel.valid else None


def _spins(wheel: WheelFrame) -> bool:
    return bool(wheel.command_rad_s) if wheel.driven else abs(wheel.speed_rad_s) > AT_REST_RAD_S


def _wheels_notice(wheels: WheelFrames) -> str:
    speeds = list(map(_known_speed_rad_s, wheels))
    if any(map(_spins, wheels)):
        listed = ", ".join("unknown" if speed is None else f"{speed:z.1f}" for speed in speeds)
        return (
            f"The wheels still spin, at {listed} rad/s. Hold the table and run "
            "`simsat spindown` before you cut their power."
        )
    if None in speeds:
        return "Not every wheel's speed is known: it may still spin."
    return "The wheels are at rest."
