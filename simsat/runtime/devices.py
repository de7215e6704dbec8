"""What to fly: the real rig's serial ports here, or the simulated rig in `simsat.sim.devices`."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from simsat.errors import InputError
from simsat.flight.core import FlightCore
from simsat.runtime.connection import Connection, serial_connection
from simsat.settings.plug_ins import WHEELS
from simsat.settings.profile import Profile

_COUNTS = ("no", "one", "two", "three", "four", "five", "six")


class Devices(Protocol):
    @property
    def simulated(self) -> bool: ...

    def open(self, profile: Profile, *, paced: bool = False) -> AbstractContextManager[Connection]:
        """`paced` asks for real time even of a rig that could go faster."""

    def repeated(self, count: int) -> "Devices":
        """What to fly after `count` runs: the same rig, or a simulated one with a later seed."""


@runtime_checkable
class VirtualDevices(Devices, Protocol):
    """Those that can run in virtual time, and so gain from a quicker core."""

    def core_class(self, profile: Profile) -> type[FlightCore]:
        """`FlightCore`, or its compiled copy."""


@dataclass(frozen=True)
class SerialDevices:
    """A rig on serial ports.

    Args:
        gyro: The gyro's port. By default the profile's.
        wheels: Each wheel's port, in the order of `wheels.axes`. One port may do for a user's
            driver. By default the profile's.
        needs_wheels: False lets the wheels' ports be left out.
    """

    gyro: str | None = None
    wheels: Sequence[str] | None = None
    needs_wheels: bool = True

    @property
    def simulated(self) -> bool:
        return False

    def open(self, profile: Profile, *, paced: bool = False) -> AbstractContextManager[Connection]:
        return serial_connection(profile, self.paths(profile))

    def repeated(self, count: int) -> "SerialDevices":
        return self

    def named_paths(self, profile: Profile) -> dict[str, str]:
        """The ports that are given, by device. Some may be missing."""
        paths = {}
        if gyro := self.gyro or profile.ports.gyro:
            paths["gyro"] = gyro
        if wheels := self.wheels or profile.ports.wheels:
            names = profile.wheels.names
            if len(wheels) == 1 and WHEELS in profile.plug_ins:
                wheels = [wheels[0]] * len(names)
            if len(wheels) != len(names) or not all(path.strip() for path in wheels):
                count = "one port" if len(names) == 1 else f"{_COUNTS[len(names)]} ports"
                raise InputError(
                    f"--wheels takes {count}" + ", separated by commas" * bool(names[1:])
                )
            paths |= {f"wheel {a}": path.strip() for a, path in zip(names, wheels, strict=True)}
        return paths

    def paths(self, profile: Profile) -> list[str]:
        paths = self.named_paths(profile)
        if "gyro" not in paths or (self.needs_wheels and len(paths) < len(profile.device_names)):
            raise InputError(
                "say what to fly: --sim, --hil, or --gyro PORT --wheels X,Y,Z "
                "(or `ports` in the profile)"
            )
        return list(paths.values())


@dataclass(frozen=True)
class OpenDevices:
    """A rig that stays connected, so that a simulated one, too, is as the last run left it."""

    devices: Devices
    connection: Connection

    @property
    def simulated(self) -> bool:
        return self.devices.simulated

    def open(self, profile: Profile, *, paced: bool = False) -> AbstractContextManager[Connection]:
        self.connection.discard_unread()
        return nullcontext(self.connection)

    def repeated(self, count: int) -> "OpenDevices":
        return self

    def core_class(self, profile: Profile) -> type[FlightCore]:
        return core_class_for(self.devices, profile)


@contextmanager
def kept_open(devices: Devices, profile: Profile) -> Iterator[OpenDevices]:
    """Devices for several runs in a row, between which a simulated rig keeps its whole state.

    Example:
        >>> with kept_open(SimulatedDevices(), profile) as rig:
        ...     balance(rig, "cubesat-full", confirm=lambda question: True)
        ...     run_maneuver(load_maneuver("detumble"), profile, rig)
    """
    with devices.open(profile) as connection:
        yield OpenDevices(devices, connection)


def core_class_for(devices: Devices, profile: Profile) -> type[FlightCore]:
    return devices.core_class(profile) if isinstance(devices, VirtualDevices) else FlightCore


def starts_afresh(devices: Devices) -> bool:
    """Each run finds its wheels as the scenario has them, and not as the last run left them."""
    return devices.simulated and not isinstance(devices, OpenDevices)
