"""Connections to the simulated rig, and the faults that a scenario gives the host itself."""

import contextlib
import errno
import os
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from hil.process import RigProcess
from hil.rig import Rig
from hil.scenario import Fault, Scenario
from simsat.errors import InputError
from simsat.runtime.connection import Clock, Connection, open_ports, serial_connection
from simsat.settings.profile import Profile
from simsat.sim.compiled.loading import rig_class
from simsat.sim.injection import RigInjector
from simsat.telemetry.disk import Disk


def build_rig(scenario: Scenario, seed: int, *, compiled: bool = True) -> Rig:
    """Raises `InputError` if the table that is drawn cannot exist."""
    try:
        return (rig_class() if compiled else Rig)(scenario, seed)
    except ArithmeticError as error:
        raise InputError(f"scenario {scenario.name}: {error}") from error


def memory_connection(
    rig: Rig, scenario: Scenario, seed: int, profile: Profile, *, paced: bool
) -> Connection:
    """On virtual time, which runs as fast as it can unless it is `paced` to the real one."""
    places = {d: rig.port_of[d.name] for d in (*profile.devices, *profile.board_devices)}
    ports = open_ports(places, lambda device: _MemoryPort(rig, places[device], device.baud))
    sensors = {name: _SensorPort(rig, name) for name in profile.sensors if name in rig.sensors}
    origin = _origin("in memory", scenario, seed)
    clock = _PacedClock(rig) if paced else _VirtualClock(rig)
    connection = Connection(
        ports | sensors,
        clock,
        origin,
        paced,
        injector=RigInjector(rig.schedule, scenario, lambda: rig.time_ns / 1e9),
        sensor_ports=[*sensors.values()],
    )
    return _with_host_faults(connection, scenario.faults)


@contextlib.contextmanager
def pty_connection(scenario: Scenario, seed: int, profile: Profile) -> Iterator[Connection]:
    """In real time, with the rig in a process of its own."""
    require_ptys("--hil")
    with (
        RigProcess(scenario, seed) as process,
        serial_connection(profile, list(process.paths.values()), process.other_ports) as connection,
    ):
        origin = _origin("on ptys", scenario, seed)
        connection = replace(
            connection, origin=origin, injector=RigInjector(process.schedule, scenario)
        )
        yield _with_host_faults(connection, scenario.faults)


def _origin(where: str, scenario: Scenario, seed: int) -> str:
    table = "" if scenario.table_seed in (None, seed) else f"table {scenario.table_seed}, "
    return f"simulated {where}, scenario {scenario.name}, {table}seed {seed}"


def require_ptys(feature: str) -> None:
    if not hasattr(os, "openpty"):
        raise InputError(f"{feature} needs ptys, which this system lacks; use --sim, or WSL")


def too_violent(error: ArithmeticError) -> InputError:
    return InputError(f"the scenario is too violent to simulate: {error}")


class _MemoryPort:
    def __init__(self, rig: Rig, name: str, baud: int) -> None:
        self._rig, self._name, self._baud = rig, name, baud
        self.lost = False

    def read(self) -> bytes:
        data = self._rig.read(self._name, self._baud)
        self.lost = not data and not self._rig.plugged(self._name)
        return data

    def write(self, data: bytes, baud: int) -> None:
        self._baud = baud
        self._rig.write(self._name, data, baud)


class _SensorPort:
    def __init__(self, rig: Rig, name: str) -> None:
        self._rig, self._sensor = rig, rig.sensors[name]
        self.lost = False

    def read(self) -> bytes:
        """UDP cannot tell that its server is gone."""
        self.lost = "unplug" in self._sensor.faults and self._sensor.protocol != "natnet"
        return self._sensor.read(self._rig.time_ns / 1e9, 0)

    def write(self, data: bytes, baud: int) -> None:
        self._sensor.write(self._rig.time_ns / 1e9, data, baud)

    def end_session(self) -> None:
        self._sensor.hang_up()


class _VirtualClock:
    def __init__(self, rig: Rig) -> None:
        self._rig = rig

    def now_ns(self) -> int:
        return self._rig.time_ns

    def sleep_until(self, time_ns: int) -> None:
        try:
            self._rig.advance(time_ns)
        except ArithmeticError as error:
            raise too_violent(error) from error


class _PacedClock(_VirtualClock):
    """Real time, with the rig's work for each tick done while the loop would sleep."""

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self._start_ns: int | None = None

    def now_ns(self) -> int:
        if self._start_ns is None:
            self._start_ns = time.perf_counter_ns()
        return time.perf_counter_ns() - self._start_ns

    def sleep_until(self, time_ns: int) -> None:
        super().sleep_until(time_ns)
        time.sleep(max(time_ns - self.now_ns(), 0) / 1e9)


def _with_host_faults(connection: Connection, faults: Sequence[Fault]) -> Connection:
    faults = [fault for fault in faults if fault.device == "host"]
    if not faults:
        return connection
    clock = _StallingClock(connection.clock, faults)
    return replace(
        connection, clock=clock, open_disk=lambda path: _FailingDisk(path, clock.suffers)
    )


class _StallingClock:
    def __init__(self, clock: Clock, faults: Sequence[Fault]) -> None:
        self._clock, self._faults, self._start_ns = clock, faults, clock.now_ns()

    def suffers(self, kind: str) -> bool:
        time_s = (self.now_ns() - self._start_ns) / 1e9
        return any(fault.kind == kind and fault.covers(time_s) for fault in self._faults)

    def now_ns(self) -> int:
        return self._clock.now_ns()

    def sleep_until(self, time_ns: int) -> None:
        for fault in self._faults:
            if fault.kind == "stall" and fault.covers((time_ns - self._start_ns) / 1e9):
                time_ns = self._start_ns + round((fault.at_s + (fault.for_s or 0)) * 1e9)
        self._clock.sleep_until(time_ns)


class _FailingDisk(Disk):
    def __init__(self, path: Path, suffers: Callable[[str], bool]) -> None:
        super().__init__(path)
        self._suffers = suffers
        self._stuck = False

    def put(self, data: bytearray) -> int:
        if self._suffers("disk_full"):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        if self._suffers("disk_slow"):  # It takes 100 bytes a flush.
            self._stuck = not self._stuck
            return super().put(data[:100]) if self._stuck else 0
        return super().put(data)
