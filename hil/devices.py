"""What the rig needs of a simulated device, and which one a scenario asks for."""

from collections.abc import Callable
from random import Random
from typing import Literal, Protocol

import numpy as np

from hil.body import RigidBody
from hil.gyro import GyroDevice
from hil.microcontroller import TextGyro, TextMotor
from hil.motor import MotorDevice
from hil.odrive import ODriveDevice
from hil.room import MagneticField
from hil.sampling import MemsSensor
from hil.scenario import Scenario, Wheels
from hil.sensor import InertialSensor
from hil.servo import Servo
from hil.vn100 import Vn100Device


class Line(Protocol):
    """What is behind a port."""

    faults: set[str]
    """The kinds that last now. The rig keeps it."""

    def write(self, time_s: float, data: bytes, baud: int) -> None: ...

    def read(self, time_s: float, baud: int) -> bytes: ...


class Device(Line, Protocol):
    def strike(self, kind: str) -> None:
        """A fault of this kind starts."""


class SimulatedGyro(Device, Protocol):
    def advance(self, time_ns: int) -> None:
        """Send the packets of the step that the body has just made."""


class SimulatedMotor(Device, Protocol):
    servo: Servo
    on_command: Callable[[bytes], None] | None
    """Is told of each command, just after the motor has carried it out."""

    def advance(self, time_s: float) -> float:
        """Returns the angle that the wheel has turned."""

    def meaning(self, command: bytes) -> Literal["go", "stop", ""]:
        """Whether a command sets the wheel's target, or halts or frees the wheel."""


def make_gyro(
    scenario: Scenario, body: RigidBody, field: MagneticField, random: Callable[[str], Random]
) -> SimulatedGyro:
    gyro, noise = scenario.gyro, np.random.default_rng(random("sensor").getrandbits(64))
    match gyro.protocol:
        case "vn100":
            return Vn100Device(gyro, MemsSensor(gyro, body, field, noise), body, random("gyro"))
        case "text":
            return TextGyro(MemsSensor(gyro, body, field, noise))
        case _:
            return GyroDevice(gyro, InertialSensor(gyro, body, noise), random("gyro"))


def make_motor(wheels: Wheels, index: int, random: Random) -> SimulatedMotor:
    own, speed_rad_s = wheels.of(index), wheels.speed_rad_s[index]
    match wheels.protocol:
        case "odrive":
            return ODriveDevice(own, speed_rad_s, random)
        case "text":
            return TextMotor(own, index, speed_rad_s, random)
        case _:
            return MotorDevice(own, speed_rad_s, random)


def wire_up(
    scenario: Scenario, devices: dict[str, Device]
) -> tuple[dict[str, str], dict[str, Line]]:
    """A port is named after the first device on it."""
    wheels, port_of = scenario.wheels, {name: name for name in devices}
    if scenario.gyro.protocol == wheels.protocol == "text":
        apart = [name for name, board in scenario.boards.items() if board.protocol != "text"]
        shared = {name: device for name, device in devices.items() if name not in apart}
        lines: dict[str, Line] = {"gyro": SharedLine(list(shared.values()))}
        return port_of | dict.fromkeys(shared, "gyro"), lines | {n: devices[n] for n in apart}
    for first, second in zip(wheels.names[::2], wheels.names[1::2], strict=False):
        board, other = devices[first], devices[second]
        if wheels.odrive.two_axes and isinstance(board, ODriveDevice):
            assert isinstance(other, ODriveDevice)
            board.take_second_axis(other)
            port_of[second] = first
    return port_of, {port: devices[port] for port in port_of.values()}


class SharedLine:
    """Several devices on one port. Each hears everything, and sends only whole lines."""

    def __init__(self, devices: list[Device]) -> None:
        self.faults: set[str] = set()
        self._devices = devices

    def write(self, time_s: float, data: bytes, baud: int) -> None:
        for device in self._devices:
            if "unplug" not in device.faults:
                device.write(time_s, data, baud)

    def read(self, time_s: float, baud: int) -> bytes:
        sent = [(device.read(time_s, baud), device.faults) for device in self._devices]
        return b"".join(data for data, faults in sent if "unplug" not in faults)
