"""Opens the ports that the user named. One that will not open costs only its own devices."""

import contextlib
from pathlib import Path

from serial.tools.list_ports import comports

from drivers.serial_port import PortError, SerialPort
from simsat.bringup.doctor.check import Check, graded
from simsat.runtime.connection import Port
from simsat.runtime.shared_port import why_not_shared
from simsat.settings.profile import Device, Profile

_ODRIVE_USB = 0x1209, 0x0D32


def open_each(
    paths: dict[Device, str], profile: Profile, stack: contextlib.ExitStack, checks: list[Check]
) -> dict[Device, Port]:
    """Devices that share a port are given the same one, so they must be checked in turn."""
    ports: dict[Device, Port] = {}
    for device, path in paths.items():
        twins = [other for other in ports if Path(paths[other]).resolve() == Path(path).resolve()]
        if twins and (remedy := why_not_shared([*twins, device], profile)):
            detail = f"{path} is given for {twins[0].title} too"
            checks.append(
                Check(device.title, "port", "fail", detail, f"{remedy[0].upper()}{remedy[1:]}.")
            )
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


def _is_an_odrives_usb(path: str) -> bool:
    return any(
        (port.vid, port.pid) == _ODRIVE_USB and Path(port.device).resolve() == Path(path).resolve()
        for port in comports()
    )


def _opened(device: Device, port: SerialPort, profile: Profile) -> Check:
    wheels = profile.wheels
    if _is_an_odrives_usb(port.path):
        remedy = "Use its UART. Over USB, waiting replies can silence the board until it reboots."
        return Check(device.title, "port", "warn", f"{port.path} is an ODrive's USB port", remedy)
    changes_baud = wheels.driver == "smartmotor" and wheels.power_up_baud != wheels.baud
    return graded(
        device.title,
        "port",
        port.path + ("" if port.sets_baud else ", whose baud rate cannot be set from here"),
        f"A motor wakes at {wheels.power_up_baud} baud and works at {wheels.baud}. Use rfc2217://, "
        "or fix both the motor and the server at the working rate and set wheels.power_up_baud.",
        warn=device.kind == "wheel" and not port.sets_baud and changes_baud,
    )
