"""The stages of tuning: ask, time the links, probe each wheel, design, and write the overlay."""

import contextlib
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from simsat.bringup.bench import Bench
from simsat.bringup.calibrate.handling import TableHandling
from simsat.bringup.tune.design import MeasuredWheel, design
from simsat.bringup.tune.latency import measure_latencies_s
from simsat.bringup.tune.probe import amplitude_rad_s, probe, require_room
from simsat.bringup.tune.result import TARGET, TuningResult
from simsat.bringup.tune.servo import fit_servo
from simsat.bringup.user_drivers import load_drivers
from simsat.defaults import DEFAULT_PROFILE
from simsat.errors import SimsatError
from simsat.output.new_file import output_path, require_creatable
from simsat.output.pictures import picture, require_picture_name
from simsat.output.text import Say, silent
from simsat.runtime.connection import Connection
from simsat.runtime.devices import Devices
from simsat.runtime.realtime import real_time
from simsat.runtime.signals import on_signals
from simsat.settings.drivers import Classes
from simsat.settings.files import load_profile
from simsat.settings.overlay import changed_keys, overlay_text
from simsat.settings.overrides import Overrides, assignments, changes_for
from simsat.settings.profile import Profile, on_its_own
from simsat.telemetry.disk import Disk

_LONGER_THAN_TUNING_S = 600.0


def tune(
    devices: Devices,
    profile: str = DEFAULT_PROFILE,
    overrides: Overrides = (),
    output: str | Path | None = None,
    *,
    plot: Path | None = None,
    confirm: Callable[[str], bool],
    say: Say = silent,
) -> TuningResult:
    """Measure a restrained table's wheels, and write an overlay with 6 dB and 45° of margin.

    Each wheel in turn varies by a few rad/s about the speed that it has, and is left at that speed.
    docs/tuning.md gives the method.

    Args:
        devices: `SerialDevices` or `SimulatedDevices`. A simulated table is restrained for you,
            unless `overrides` set `scenario.body.held`.
        profile: The name or file of the profile that the overlay extends.
        overrides: Changes to it, which the overlay keeps.
        output: The overlay: a new file, or a folder for one. By default one in runs/.
        plot: A new PNG, SVG or PDF file. By default beside the overlay.
        confirm: Is asked whether the supply and the table are ready, before any port is opened.
        say: Is told what is happening.

    Returns:
        Each wheel's servo in rad/s and delay in s, each axis's margins in dB and degrees before and
        after, and the two files.

    Raises:
        InputError: A setting, a port or `output` cannot be used.
        SimsatError: The answer was no, the table is not restrained, a device failed, or Ctrl-C was
            pressed. Nothing is written.
    """
    from simsat.bringup.tune.plot import tuning_figure

    overrides = assignments(overrides)
    believed = load_profile(profile, changes_for("profile", overrides))
    overlay = output_path(output, "tuning", ".yaml")
    plot = plot or overlay.with_name(f"{overlay.stem}-margins.png")
    require_picture_name(plot)
    require_creatable(overlay)
    require_creatable(plot)
    base, drivers = load_profile(profile), load_drivers(believed)
    _ask(believed, confirm)
    with devices.open(on_its_own(believed)) as connection:
        if not any(each.startswith("scenario.body.held=") for each in overrides):
            TableHandling(connection, believed).hold(_LONGER_THAN_TUNING_S)
        wheels = _measure(connection, believed, drivers, say)

    designed = design(believed, wheels)
    changes = changed_keys(believed, designed.profile)
    result = TuningResult(devices.simulated, wheels, designed, changes, overlay, plot)
    result = replace(
        result, overlay=_create(overlay, _overlay_text(result, profile, base, believed).encode())
    )
    image = picture(tuning_figure(result), plot.suffix, "simsat tune")
    return replace(result, plot=_create(plot, image))


def _ask(profile: Profile, confirm: Callable[[str], bool]) -> None:
    supply = "A braking wheel feeds its supply. Is a shunt fitted, or a battery connected?"
    if not confirm(supply):
        raise SimsatError("nothing moved: the motors need a shunt or a connected battery first")
    most_rad_s = max(amplitude_rad_s(profile.wheels.of(n)) for n in range(len(profile.wheels.axes)))
    motion = f"Each wheel's speed will vary by up to {most_rad_s:.0f} rad/s."
    if not confirm(f"{motion} Is the table clamped or set down, with nobody touching it?"):
        raise SimsatError("nothing moved: hold the table and answer yes, or give --yes")


def _measure(
    connection: Connection, profile: Profile, drivers: Classes, say: Say
) -> list[MeasuredWheel]:
    stop, probes = threading.Event(), []
    timing = real_time(lambda refusal: say(refusal.message))
    with on_signals(stop.set), timing if connection.real_time else contextlib.nullcontext():
        say("Timing the links")
        bench = Bench(connection, profile, stop.is_set, drivers)
        bench.await_readiness(bench.wheels)
        require_room(bench)
        latencies_s = measure_latencies_s(bench)
        for wheel in bench.wheels:
            say(f"Probing wheel {wheel.name}; Ctrl-C brings it back to its speed and stops")
            bench.await_readiness([wheel])
            probes.append(probe(bench, wheel))
    measured = []
    for wheel, probed, latency_s in zip(bench.wheels, probes, latencies_s, strict=True):
        fit = fit_servo(probed, wheel.name)
        measured.append(MeasuredWheel(wheel.name, probed.found_rad_s, fit, latency_s + fit.lag_s))
    return measured


def _overlay_text(result: TuningResult, base_name: str, base: Profile, believed: Profile) -> str:
    rig = "the simulated rig" if result.simulated else "the rig"
    comments = [f"Tuned for {TARGET} on {rig} by simsat tune, {time.strftime('%Y-%m-%d %H:%M')}."]
    comments += [
        f"Wheel {wheel.name}: {result.describe_servo(wheel)}; delay {1e3 * wheel.delay_s:.0f} ms"
        for wheel in result.wheels
    ]
    comments += [*result.warnings, *result.failures]
    keys = changed_keys(base, result.design.profile)
    flown = believed if result.simulated else None
    return overlay_text(base_name, keys, result.overlay, comments, flown=flown)


def _create(path: Path, data: bytes) -> Path:
    """Returns where the file went, since a full disk only moves it."""
    with contextlib.closing(Disk(path)) as disk:
        disk.write(data)
    return disk.path
