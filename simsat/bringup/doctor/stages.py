"""Checks each device that the user named, and then the computer."""

import contextlib
from collections.abc import Sequence
from pathlib import Path

from drivers.serial_port import SerialPort
from simsat.bringup.doctor import host_checks
from simsat.bringup.doctor.capture import Capture
from simsat.bringup.doctor.check import Check, port_lost
from simsat.bringup.doctor.diagnosis import Diagnosis
from simsat.bringup.doctor.gyro_checks import check_gyro, not_understood
from simsat.bringup.doctor.gyro_driver_checks import check_gyro_driver, watch
from simsat.bringup.doctor.gyro_link import capture_gyro, understand
from simsat.bringup.doctor.ports import open_each
from simsat.bringup.doctor.wheel_checks import check_wheel
from simsat.bringup.doctor.wheel_driver_checks import check_wheel_driver
from simsat.bringup.gyro_ticks import gyro_ticks
from simsat.bringup.user_drivers import load_drivers
from simsat.errors import InputError
from simsat.output.new_file import fresh_path, require_creatable, write_new
from simsat.output.text import Say, silent
from simsat.runtime.connection import Clock, Port, RealClock
from simsat.runtime.devices import Devices, SerialDevices
from simsat.settings.drivers import Classes, make_wheel
from simsat.settings.gyro import Gyro
from simsat.settings.overlay import changed_keys
from simsat.settings.profile import Profile

_MOST_CAPTURE_BYTES = 1_000_000


def examine(
    profile: Profile,
    devices: Devices,
    *,
    captures: Sequence[Path] = (),
    save_to: Path | None = None,
    say: Say = silent,
) -> Diagnosis:
    """Check the ports, the gyro, each motor, the timer and the disk. Nothing is moved.

    An LN-200 and a SmartMotor are examined byte by byte. Any other device is judged by what its
    driver makes of it, and that driver's set-up may write to it.

    Args:
        profile: The settings to check the devices against.
        devices: `SerialDevices`, of which any may be left out, or `SimulatedDevices`.
        captures: Files of an LN-200's raw bytes, for the search of its packet layout.
        save_to: A new file for this capture's raw bytes.
        say: Is told what is being checked.

    Returns:
        Every check with its remedy, and any keys that the profile lacks.

    Raises:
        InputError: A capture cannot be read or saved, or a user's driver cannot be built. A faulty
            device is a failed check instead.
    """
    if captures and profile.gyro.driver != "ln200":
        raise InputError("--capture finds an LN-200's packet layout, and gyro.driver is not ln200")
    classes = load_drivers(profile)
    saved = [_load(path, profile.gyro) for path in captures]
    paths = devices.named_paths(profile) if isinstance(devices, SerialDevices) else {}
    if save_to is not None:
        require_creatable(save_to)
        if not (devices.simulated or "gyro" in paths):
            raise InputError("--save-capture needs a gyro to listen to: give --gyro PORT")

    diagnosis = Diagnosis(
        devices.simulated, {} if devices.simulated else host_checks.serial_ports()
    )
    with contextlib.ExitStack() as stack:
        if devices.simulated:
            connection = stack.enter_context(devices.open(profile))
            clock, real_time = connection.clock, connection.real_time
            ports = {device.title: connection.ports[device.name] for device in profile.devices}
        else:
            if not (paths or saved):
                diagnosis.checks.append(host_checks.check_permissions(diagnosis.serial_ports))
            clock, real_time = RealClock(), True
            ports = open_each(paths, profile, stack, diagnosis.checks)

        if "gyro" in ports:
            say("Listening to the gyro; keep the table still")
            port = ports.pop("gyro")
            if profile.gyro.driver == "ln200":
                data = _examine_ln200(port, clock, profile, saved, diagnosis)
            else:
                data = _examine_gyro(port, clock, profile, classes, diagnosis)
            if save_to is not None and data:
                write_new(save_to, data)
                say(f"Saved the capture as {save_to}")
        elif saved:
            _judge_gyro(saved[0], profile.gyro, saved[1:], profile, diagnosis)
        for device, port in ports.items():
            say(f"Asking {device}")
            if profile.wheels.driver == "smartmotor":
                diagnosis.checks += check_wheel(device, port, clock, profile)
            else:
                motor = make_wheel(
                    profile, profile.wheels.names.index(device.removeprefix("wheel ")), classes
                )
                diagnosis.checks += check_wheel_driver(device, motor, port, clock, profile)
        diagnosis.checks += host_checks.check_timing(clock, profile.period_ns, real=real_time)
    diagnosis.checks.append(host_checks.check_disk(fresh_path("run").parent))
    return diagnosis


def _examine_gyro(
    port: Port, clock: Clock, profile: Profile, classes: Classes, diagnosis: Diagnosis
) -> bytes:
    """Returns the bytes that were judged."""
    ticks = watch(gyro_ticks(port, clock, profile, classes))
    diagnosis.checks += [port_lost("gyro")] if port.lost else check_gyro_driver(ticks, profile)
    return b"".join(tick.data for tick in ticks)


def _examine_ln200(
    port: Port, clock: Clock, profile: Profile, saved: Sequence[Capture], diagnosis: Diagnosis
) -> bytes:
    """Returns the bytes that were judged."""
    sets_baud = not isinstance(port, SerialPort) or port.sets_baud
    capture, gyro = capture_gyro(port, clock, profile.gyro, sets_baud=sets_baud)
    if port.lost:
        diagnosis.checks.append(port_lost("gyro"))
    else:
        _judge_gyro(capture, gyro, saved, profile, diagnosis)
    return capture.data


def _judge_gyro(
    capture: Capture, gyro: Gyro, earlier: Sequence[Capture], profile: Profile, diagnosis: Diagnosis
) -> None:
    link = understand(capture, gyro, earlier)
    if link is None and earlier and (link := understand(capture, gyro)):
        detail = "no one layout and marker fits them all; only the first is used"
        remedy = "Use captures of one board. If these are, no byte stays steady to serve as marker."
        diagnosis.checks.append(Check("gyro", "captures", "fail", detail, remedy))
    if link is None:
        diagnosis.checks.append(not_understood(capture))
        return
    diagnosis.checks += check_gyro(capture, link, profile)
    diagnosis.ambiguities = link.ambiguities
    if keys := changed_keys(profile.gyro, link.gyro):
        if "packet" in keys:  # Its indices make sense only together.
            keys["packet"] = link.gyro.packet.model_dump()
        diagnosis.profile_keys = {"gyro": keys}


def _load(path: Path, gyro: Gyro) -> Capture:
    if not path.is_file():
        raise InputError(f"--capture {path}: no such file")
    try:
        with path.open("rb") as file:
            capture = Capture.saved(file.read(_MOST_CAPTURE_BYTES))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    if understand(capture, gyro) is None:
        raise InputError(f"{path} holds no packets of a gyro at rest")
    return capture
