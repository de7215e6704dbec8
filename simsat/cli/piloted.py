"""Flies a pilot on the chosen devices, and tells how it went."""

from pathlib import Path

import typer

from simsat.cli.common import emit, say
from simsat.cli.devices import Devices
from simsat.cli.laws import build_core, law_source
from simsat.cli.progress import Progress
from simsat.runtime.loop import Flight, fly
from simsat.runtime.pilot import Pilot, on_signals
from simsat.settings.maneuver import Maneuver
from simsat.settings.profile import Profile
from simsat.telemetry.disk import refuse_existing

_EXIT_STATUS = {"completed": 0, "interrupted": 0, "ended_early": 1, "refused": 1, "safe_mode": 3}
_AT_REST_RAD_S = 0.5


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
    speeds = wheel_speeds_rad_s(flight)
    lines = [
        f"{title}: {outcome.replace('_', ' ')}{' (simulated)' if simulated else ''}",
        *([f"Cause: {pilot.cause}"] if pilot.cause and outcome != "completed" else []),
        f"{flight.frames} frames in {flight.duration_s:.1f} s, {flight.missed_ticks} missed ticks",
        wheels_notice(flight),
        f"Recording: {flight.recording}",
    ]
    result = {
        "recording": str(flight.recording),
        "frames": flight.frames,
        "missed_ticks": flight.missed_ticks,
        "outcome": outcome,
        "cause": "" if outcome == "completed" else pilot.cause,
        "wheel_speeds_rad_s": speeds,
    }
    emit(result, "\n".join(lines), as_json=as_json)
    if as_json:
        say(wheels_notice(flight))
    raise typer.Exit(_EXIT_STATUS[outcome])


def wheel_speeds_rad_s(flight: Flight) -> list[float]:
    return [w.command_rad_s if w.driven else w.speed_rad_s for w in flight.last_frame.wheels]


def wheels_notice(flight: Flight) -> str:
    speeds = wheel_speeds_rad_s(flight)
    listed = ", ".join(f"{speed:z.1f}" for speed in speeds)
    if any(w.driven and w.command_rad_s for w in flight.last_frame.wheels) or (
        max(map(abs, speeds)) > _AT_REST_RAD_S
    ):
        return (
            f"The wheels still spin, at {listed} rad/s. Hold the table and run "
            "`simsat spindown` before you cut their power."
        )
    if not all(wheel.valid or wheel.driven for wheel in flight.last_frame.wheels):
        return "Not every wheel's speed is known: it may still spin."
    return "The wheels are at rest."
