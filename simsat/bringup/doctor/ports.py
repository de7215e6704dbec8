"""Opens the ports that the user named. One that will not open costs only its own devices."""

import contextlib
from pathlib import Path

from drivers.serial_port import PortError, SerialPort
from simsat.bringup.doctor.check import Check, graded
from simsat.runtime.connection import Port
from simsat.settings.profile import Device, Profile


def open_each(
    paths: dict[Device, str], profile: Profile, stack: contextlib.ExitStack, checks: list[Check]
) -> dict[Device, Port]:
    """Devices that share a port are given the same one, so they must be checked in turn."""
    ports: dict[Device, Port] = {}
    for device, path in paths.items():
        twins = [other for other in ports if Path(paths[other]).resolve() == Path(path).resolve()]
        if twins and (remedy := _why_not_shared(device, twins[0])):
            detail = f"{path} is given for {twins[0].title} too"
            checks.append(Check(device.title, "port", "fail", detail, remedy))
        elif twins:
            ports[device] = ports[twins[0]]
            checks.append(
                Check(device.title, "port", "ok", f"{path}, shared with {twins[0].title}")
            )
        else:
            try:
                port = SerialPort(path, device.baud, listen_only=device.only_sends)
            except PortError as error:
                remedy = str(error).removeprefix(f"cannot open {path}: ")
                checks.append(Check(device.title, "port", "fail", f"cannot open {path}", remedy))
            else:
                ports[device] = stack.enter_context(contextlib.closing(port))
                checks.append(_opened(device, port, profile))
    return ports


def port_lost(device: Device) -> Check:
    remedy = "Reseat the adapter, and avoid unpowered USB hubs."
    return Check(device.title, "port", "fail", "the port vanished during the check", remedy)


def _why_not_shared(device: Device, other: Device) -> str:
    if not (device.can_share_port and other.can_share_port):
        return "Give each device its own port."
    if device.baud != other.baud:
        return "On one port, gyro.baud and wheels.baud must be the same."
    return ""


def _opened(device: Device, port: SerialPort, profile: Profile) -> Check:
    wheels = profile.wheels
    changes_baud = wheels.driver == "smartmotor" and wheels.power_up_baud != wheels.baud
    return graded(
        device.title,
        "port",
        port.path + ("" if port.sets_baud else ", whose baud rate cannot be set from here"),
        f"A motor wakes at {wheels.power_up_baud} baud and works at {wheels.baud}. Use rfc2217://, "
        "or fix both the motor and the server at the working rate and set wheels.power_up_baud.",
        warn=device.kind == "wheel" and not port.sets_baud and changes_baud,
    )
