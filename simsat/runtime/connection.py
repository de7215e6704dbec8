"""The flight computer's connection to a rig: its ports, a clock and a disk."""

import contextlib
import time
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from simsat.errors import InputError
from simsat.runtime.shared_port import Port as Port
from simsat.runtime.shared_port import shared, why_not_shared
from simsat.settings.profile import Device, Profile
from simsat.telemetry.disk import Disk


class Clock(Protocol):
    def now_ns(self) -> int: ...

    def sleep_until(self, time_ns: int) -> None: ...


class RealClock:
    """`perf_counter` is monotonic everywhere, and fine-grained on Windows too."""

    def now_ns(self) -> int:
        return time.perf_counter_ns()

    def sleep_until(self, time_ns: int) -> None:
        time.sleep(max(time_ns - self.now_ns(), 0) / 1e9)


class Injector(Protocol):
    """Gives a simulated rig a fault while it runs."""

    @property
    def kinds(self) -> Mapping[str, Sequence[str]]:
        """Of fault, for each device."""

    def standing(self) -> tuple[str, ...]:
        """In words, the masses that are attached and the faults that last."""

    def inject(self, fault: Mapping[str, Any], /) -> str:
        """Takes a scenario's keys for a fault. Describes it, or raises `RefusedError`."""


class SensorPort(Port, Protocol):
    def end_session(self) -> None:
        """A server may greet its client only once, and each flight builds a new driver."""


@dataclass(frozen=True)
class Connection:
    ports: Mapping[str, Port]
    """By device, in the profile's order, and then by board and by sensor."""
    clock: Clock
    origin: str
    real_time: bool = True
    open_disk: Callable[[Path], Disk] = Disk
    injector: Injector | None = None
    """None on hardware."""
    scenario_changes: Sequence[str] = ()
    """The keys that were set in a simulated rig."""
    sensor_ports: Sequence[SensorPort] = ()

    def discard_unread(self) -> None:
        """What came in while nobody listened belongs to no tick."""
        for port in self.ports.values():
            port.read()


class _NoPort:
    """Of a device that is not connected."""

    lost = False

    def read(self) -> bytes:
        return b""

    def write(self, data: bytes, baud: int) -> None:
        pass


def open_ports(
    places: Mapping[Device, Hashable], open_: Callable[[Device], Port]
) -> dict[str, Port]:
    """A port for each device, by its name. `open_` is given the first device at each place."""
    ports: dict[Device, Port] = {}
    for place in dict.fromkeys(places.values()):
        sharing = [device for device, other in places.items() if other == place]
        port = open_(sharing[0])
        ports |= zip(sharing, shared(port, len(sharing)) if sharing[1:] else [port], strict=True)
    return {device.name: ports[device] for device in places}


@contextlib.contextmanager
def serial_connection(
    profile: Profile, paths: Sequence[str], other_ports: Mapping[str, str] | None = None
) -> Iterator[Connection]:
    """`paths` has one for each of the profile's devices, or for the gyro alone.

    Each board and sensor is at its port in the profile, unless `other_ports` has another.
    """
    from drivers.serial_port import PortError, SerialPort

    path_of, other_ports = dict(zip(profile.devices, paths, strict=False)), other_ports or {}
    path_of |= {d: other_ports.get(d.name) or board_path(profile, d) for d in profile.board_devices}
    places = {device: Path(path).resolve() for device, path in path_of.items()}
    _check_sharing(path_of, places, profile)

    def open_(device: Device) -> Port:
        try:
            port = SerialPort(path_of[device], device.baud, listen_only=device.only_sends)
        except PortError as error:
            raise InputError(f"{device.title}: {error}") from error
        return stack.enter_context(contextlib.closing(port))

    with contextlib.ExitStack() as stack:
        absent: dict[str, Port] = dict.fromkeys(profile.device_names, _NoPort())
        ports = absent | open_ports(places, open_)
        sensors = {n: open_sensor(profile, n, stack, other_ports.get(n)) for n in profile.sensors}
        origin = f"serial ports {', '.join(dict.fromkeys(paths))}"
        yield Connection(ports | sensors, RealClock(), origin, sensor_ports=[*sensors.values()])


def board_path(profile: Profile, board: Device) -> str:
    if not (path := profile.boards[board.name].port):
        raise InputError(f"{board.title} has no port; give boards.{board.name}.port")
    return path


def open_sensor(
    profile: Profile, name: str, stack: contextlib.ExitStack, path: str | None = None
) -> SensorPort:
    from drivers.serial_port import PortError, SerialPort

    sensor = profile.sensors[name]
    if not (path := path or sensor.port):
        raise InputError(f"sensor {name} has no port; give sensors.{name}.port")
    try:
        return stack.enter_context(contextlib.closing(SerialPort(path, sensor.baud)))
    except PortError as error:
        raise InputError(f"sensor {name}: {error}") from error


def _check_sharing(
    paths: Mapping[Device, str], places: Mapping[Device, Path], profile: Profile
) -> None:
    for place in places.values():
        first, *others = sharing = [each for each in places if places[each] == place]
        if others and (remedy := why_not_shared(sharing, profile)):
            both = f"both {first.title} and {others[-1].title}"
            raise InputError(f"{paths[others[-1]]} is given for {both}; {remedy}")
