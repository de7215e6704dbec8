"""Checks each device that the user named, and then the computer."""

import contextlib
from collections.abc import Sequence
from pathlib import Path

from simsat.bringup.doctor import host_checks, ln200
from simsat.bringup.doctor.board_checks import check_board
from simsat.bringup.doctor.capture import Capture
from simsat.bringup.doctor.check import Check
from simsat.bringup.doctor.diagnosis import Diagnosis
from simsat.bringup.doctor.gyro_checks import check_gyro
from simsat.bringup.doctor.gyro_stream import Stream, read_stream
from simsat.bringup.doctor.ln200_link import search_baud
from simsat.bringup.doctor.ports import open_each, port_lost
from simsat.bringup.doctor.sensor_checks import check_sensor
from simsat.bringup.doctor.wheel_checks import check_wheel
from simsat.bringup.gyro_ticks import gyro_ticks
from simsat.bringup.user_drivers import load_drivers
from simsat.errors import InputError
from simsat.output.new_file import fresh_path, require_creatable, write_new
from simsat.output.text import Say, silent
from simsat.runtime.connection import Clock, Port, RealClock, open_sensor
from simsat.runtime.devices import Devices, SerialDevices
from simsat.settings.drivers import Classes
from simsat.settings.overlay import changed_keys
from simsat.settings.profile import Profile


def examine(
    profile: Profile,
    devices: Devices,
    *,
    captures: Sequence[Path] = (),
    save_to: Path | None = None,
    say: Say = silent,
) -> Diagnosis:
    """Check the ports, each device, the timer and the disk. Nothing is moved.

    Each device is read through its driver, whose set-up may write to it. An LN-200 is sent
    nothing, and a SmartMotor no speed, gain or mode.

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
    saved = [ln200.load_capture(path, profile.gyro) for path in captures]
    named = devices.named_paths(profile) if isinstance(devices, SerialDevices) else {}
    if save_to is not None:
        require_creatable(save_to)
        if not (devices.simulated or "gyro" in named):
            raise InputError("--save-capture needs a gyro to listen to: give --gyro PORT")

    diagnosis = Diagnosis(
        devices.simulated, {} if devices.simulated else host_checks.serial_ports()
    )
    with contextlib.ExitStack() as stack:
        if devices.simulated:
            connection = stack.enter_context(devices.open(profile))
            clock, real_time = connection.clock, connection.real_time
            ports = {
                device: connection.ports[device.name]
                for device in (*profile.devices, *profile.board_devices)
            }
        else:
            if not (named or saved):
                diagnosis.checks.append(host_checks.check_permissions(diagnosis.serial_ports))
            clock, real_time = RealClock(), True
            paths = {each: named[each.title] for each in profile.devices if each.title in named}
            for board in profile.board_devices:
                if path := profile.boards[board.name].port:
                    paths[board] = path
                else:
                    remedy = f"give boards.{board.name}.port"
                    diagnosis.checks.append(
                        Check(board.title, "port", "fail", "none is given", remedy)
                    )
            ports = open_each(paths, profile, stack, diagnosis.checks)

        if saved and not any(device.kind == "gyro" for device in ports):
            _add_gyro(ln200.decode(saved, profile.gyro, profile.gyro), profile, diagnosis)
        for device, port in ports.items():
            if device.kind == "gyro":
                say("Listening to the gyro; keep the table still")
                stream = _read_gyro(port, clock, profile, classes, saved)
                if not port.lost:
                    _add_gyro(stream, profile, diagnosis)
                if save_to is not None and stream.data:
                    write_new(save_to, stream.data)
                    say(f"Saved the capture as {save_to}")
            else:
                say(f"Asking {device.title}")
                check = check_board if device.kind == "board" else check_wheel
                checks = list(check(device, port, clock, profile, classes))
                if not port.lost:
                    diagnosis.checks += checks
            if port.lost:
                diagnosis.checks.append(port_lost(device))
        for name in profile.sensors:
            say(f"Listening to sensor {name}")
            try:
                port = (
                    connection.ports[name]
                    if devices.simulated
                    else open_sensor(profile, name, stack)
                )
            except InputError as error:
                cause = str(error).partition(": ")[2] or "none is given"
                remedy = f"start its server, and check sensors.{name}.port"
                diagnosis.checks.append(Check(f"sensor {name}", "port", "fail", cause, remedy))
            else:
                diagnosis.checks += check_sensor(name, port, clock, profile, classes)
        diagnosis.checks += host_checks.check_timing(clock, profile.period_ns, real=real_time)
    diagnosis.checks.append(host_checks.check_disk(fresh_path("run").parent))
    return diagnosis


def _read_gyro(
    port: Port, clock: Clock, profile: Profile, classes: Classes, saved: Sequence[Capture]
) -> Stream:
    if profile.gyro.driver == "ln200":
        capture, heard_as = search_baud(port, clock, profile.gyro)
        return ln200.decode([capture, *saved], heard_as, profile.gyro)
    return read_stream(gyro_ticks(port, clock, profile, classes), profile.gyro)


def _add_gyro(stream: Stream, profile: Profile, diagnosis: Diagnosis) -> None:
    diagnosis.checks += check_gyro(stream, profile)
    diagnosis.ambiguities = stream.ambiguities
    if keys := changed_keys(profile.gyro, stream.gyro):
        if "packet" in keys:  # Its indices make sense only together.
            keys["packet"] = stream.gyro.packet.model_dump()
        diagnosis.profile_keys = {"gyro": keys}
