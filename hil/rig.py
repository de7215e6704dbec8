"""The whole simulated testbed behind its ports, on a clock that the caller advances."""

import heapq
import math
from collections import Counter
from collections.abc import Iterator
from itertools import count
from random import Random

import numpy as np

from hil.actuators import Part
from hil.body import RigidBody
from hil.cameras import Cameras
from hil.devices import Device, SimulatedMotor, make_gyro, make_motor, wire_up
from hil.equipment import Equipment
from hil.geomagnetism import EarthField
from hil.orbit import Orbiting
from hil.restraint import Restraint
from hil.room import MagneticField, RoomTorque
from hil.scenario import ZERO, Fault, Freezes, Scenario, Vector
from hil.tolerances import as_built
from hil.vectors import plus

_LONGEST_STEP_NS = 50_000_000
_DROP_KG = 1e-4  # A leak changes the level in steps of this size.
_STEPS_PER_LEAPFROG_RADIAN = 7
_STEPS_PER_EXACT_RADIAN = 1.1  # What is solved exactly needs steps only for the gyro's packets.
_STIFF_SERVO_RAD_S = 70.0  # A faster servo's ringing is too small for the gyro to see.


class Rig:
    """The same scenario, seed and bytes always give the same run."""

    def __init__(self, scenario: Scenario, seed: int = 0) -> None:
        def random(part: str) -> Random:
            return Random(f"{seed} {part}")

        self.scenario = scenario = as_built(scenario, seed)
        """With the wheels' true axes, the true products of inertia, and the seed that drew them."""
        wheels = scenario.wheels
        self.time_ns = 0
        self.room_torque_nm = ZERO
        self.wheel_rad_s = list(wheels.speed_rad_s)
        self.gyro_powered = True
        """Clear it for good when nobody will listen again: the rig then runs twice as fast."""
        self.motors = [make_motor(wheels, n, random(name)) for n, name in enumerate(wheels.names)]
        self._mounted: list[tuple[SimulatedMotor, float, float, float]] = []
        """Each motor, and its wheel's momentum at unit speed."""
        self._wheel_momentum = ZERO
        for n, (motor, (x, y, z)) in enumerate(zip(self.motors, wheels.axes, strict=True)):
            inertia, speed = wheels.of(n).inertia_kg_m2, wheels.speed_rad_s[n]
            a, b, c = self._wheel_momentum
            x, y, z = inertia * x, inertia * y, inertia * z
            self._mounted.append((motor, x, y, z))
            self._wheel_momentum = a + x * speed, b + y * speed, c + z * speed
        self.body = RigidBody(scenario, self._wheel_momentum)
        self._field = MagneticField(scenario.room)
        self.surroundings = (
            Orbiting(scenario.orbit, self.body)
            if scenario.orbit
            else RoomTorque(scenario.room, random("room"))
        )
        self._earth_field: EarthField | None = None
        self._earth_ut = scenario.room.field_ut
        flight = self.surroundings
        if scenario.orbit and isinstance(flight, Orbiting) and scenario.gyro.protocol == "vn100":
            self._earth_field = EarthField(scenario.orbit, flight)
            self._field.in_room_ut = self._earth_ut = self._earth_field.at(0.0)
        self._gyro = make_gyro(scenario, self.body, self._field, random)
        self.devices: dict[str, Device] = {"gyro": self._gyro}
        self.devices |= zip(wheels.names, self.motors, strict=True)
        self.equipment = Equipment(scenario, self.body, self._field)
        self.devices.update(self.equipment.boards)
        self.port_of, self.ports = wire_up(scenario, self.devices)
        """The port of each device, and what is behind each port."""
        self.sensors = {
            name: Cameras(sensor, self.body, random(f"sensor {name}"))
            for name, sensor in scenario.sensors.items()
        }
        self.devices.update(self.sensors)

        restraint = Restraint(scenario, self.body)
        self._restraint = restraint if restraint.acts else None
        self._step_ns = _LONGEST_STEP_NS // self._steps_needed()
        self._batch_ns = round(scenario.adapters.batch_s * 1e9)
        self._batch_phase_ns = {
            port: int(random(f"{port} adapter").random() * 1e9) for port in self.ports
        }
        self._holds = int(scenario.body.held)
        self._push_nm = ZERO
        self._was_flat = False
        self._leaks_kg_h = self._drop_kg = 0.0
        self._edges: list[tuple[int, int, Fault, bool]] = []  # Time, order, fault, is its start.
        self._order = count()
        self._lasting: Counter[tuple[str, str]] = Counter()  # By device and kind: they may overlap.
        self._freezes = _freezes(scenario.gyro.freezes, random("freezes"))
        self._next_freeze: Fault | None = None
        self._schedule_next_freeze()
        for fault in scenario.faults:
            self.schedule(fault)

    def schedule(self, fault: Fault) -> None:
        """Add a fault. One whose time has passed starts now."""
        start_ns = max(round(fault.at_s * 1e9), self.time_ns)
        heapq.heappush(self._edges, (start_ns, next(self._order), fault, True))
        if fault.for_s is not None:
            end_ns = start_ns + round(fault.for_s * 1e9)
            heapq.heappush(self._edges, (end_ns, next(self._order), fault, False))

    def advance(self, time_ns: int) -> None:
        edges = self._edges
        while self.time_ns < time_ns:
            while edges and edges[0][0] <= self.time_ns:
                self._switch(*heapq.heappop(edges)[2:])
            end_ns = edges[0][0] if edges and edges[0][0] < time_ns else time_ns
            full_step_ns = self.time_ns + self._step_ns
            self._step(end_ns if end_ns < full_step_ns else full_step_ns)

    def plugged(self, port: str) -> bool:
        return "unplug" not in self.ports[port].faults

    def write(self, port: str, data: bytes, baud: int) -> None:
        """The host sends `data` now, with its port set to `baud`."""
        device = self.ports[port]
        if "unplug" not in device.faults:
            device.write(self.time_ns / 1e9, data, baud)

    def read(self, port: str, baud: int) -> bytes:
        """What has reached the host by now."""
        device, time_ns = self.ports[port], self.time_ns
        if self._batch_ns:
            time_ns -= (time_ns + self._batch_phase_ns[port]) % self._batch_ns
        data = device.read(time_ns / 1e9, baud)
        return b"" if "unplug" in device.faults else data

    @property
    def longest_step_s(self) -> float:
        """For `move_body`: what the slosh and any cable allow."""
        body = self.body
        springs = np.divide(self.scenario.room.spring_nm_rad, np.diag(body.inertia_kg_m2))
        fastest_rad_s = max(body.water.frequency_rad_s if body.water else 0, springs.max() ** 0.5)
        return 1 / (fastest_rad_s * _STEPS_PER_LEAPFROG_RADIAN) if fastest_rad_s else math.inf

    def move_body(
        self,
        end_s: float,
        step_s: float,
        speeds: list[float],
        start: Vector,
        mean: Vector,
        end: Vector,
    ) -> None:
        """One step of the table in its room, given the wheels' mean speeds and their momentum.

        `advance` takes those from the motors. An open-loop prediction takes them from a log.
        """
        self.room_torque_nm = room = self.surroundings.over(end_s - step_s, step_s)
        if self._holds:
            self.body.hold(step_s, end)
            return
        push = self._push_nm
        torque = (room[0] + push[0], room[1] + push[1], room[2] + push[2])
        if self.equipment.acts:
            torque = plus(torque, self.equipment.torque_nm)
        if self._restraint:
            a, b, c = self._restraint.over(step_s, speeds)
            torque = (torque[0] + a, torque[1] + b, torque[2] + c)
        self.body.step(step_s, torque, start, mean, end)

    def _steps_needed(self) -> int:
        """In the longest step, for the fastest thing that moves."""
        flexing, wheels = self.body.flexing, self.scenario.wheels
        servos = [wheels.of(n).servo for n in range(len(wheels.axes))]
        exact_rad_s = [min(each.frequency_rad_s, _STIFF_SERVO_RAD_S) for each in servos if each]
        exact_rad_s.append(flexing.fastest_rad_s if flexing else 0.0)
        per_second = max(1 / self.longest_step_s, max(exact_rad_s) * _STEPS_PER_EXACT_RADIAN)
        return max(math.ceil(per_second * _LONGEST_STEP_NS / 1e9), 1)

    def _step(self, end_ns: int) -> None:
        step_s, end_s = (end_ns - self.time_ns) / 1e9, end_ns / 1e9
        speeds, self.wheel_rad_s = [], []
        mx = my = mz = ex = ey = ez = 0.0
        for motor, a, b, c in self._mounted:
            speeds.append(mean_rad_s := motor.advance(end_s) / step_s)
            self.wheel_rad_s.append(end_rad_s := motor.servo.speed_rad_s)
            mx, my, mz = mx + a * mean_rad_s, my + b * mean_rad_s, mz + c * mean_rad_s
            ex, ey, ez = ex + a * end_rad_s, ey + b * end_rad_s, ez + c * end_rad_s
        start, mean, end = self._wheel_momentum, (mx, my, mz), (ex, ey, ez)

        self._drop_kg += self._leaks_kg_h * step_s / 3600
        if self._drop_kg > _DROP_KG:
            self.body.drain(self._drop_kg)
            self._drop_kg = 0.0
        if self.equipment.acts:
            self._run_equipment(end_s, step_s)
        self.move_body(end_s, step_s, speeds, start, mean, end)
        if isinstance(self.surroundings, Orbiting):
            self._follow_the_orbit(self.surroundings, end_s)
        if self.gyro_powered:
            self._gyro.advance(end_ns)
            for sensor in self.sensors.values():
                sensor.advance(end_ns)
        self._wheel_momentum, self.time_ns = end, end_ns

    def _run_equipment(self, end_s: float, step_s: float) -> None:
        equipment = self.equipment
        equipment.advance(end_s, step_s)
        for motor in self.motors:
            motor.servo.supply_v = equipment.supply_v
            if equipment.is_flat and not self._was_flat:
                motor.strike("bus_voltage")
        self._was_flat = equipment.is_flat

    def _follow_the_orbit(self, flight: Orbiting, time_s: float) -> None:
        if self._earth_field:
            before_ut, self._earth_ut = self._earth_ut, self._earth_field.at(time_s)
            self._field.add(plus(self._earth_ut, before_ut, -1.0), 1)
        for sensor in self.sensors.values():
            if sensor.protocol == "text":
                sensor.lamp = flight.sun_in_view()

    def _switch(self, fault: Fault, starts: bool) -> None:
        sign = 1 if starts else -1
        if fault.kind == "magnet":
            self._field.add(fault.field_ut, sign)
        elif fault.kind == "turn_by_hand":
            self.equipment.slides[fault.device].turn(fault.turns * starts)
        elif device := self._part_named(fault.device):
            self._lasting[fault.device, fault.kind] += sign
            if starts:
                device.faults.add(fault.kind)
                device.strike(fault.kind)
            elif not self._lasting[fault.device, fault.kind]:
                device.faults.discard(fault.kind)
        elif fault.kind == "hold":
            self._holds = max(self._holds + sign, 0)
        elif fault.kind == "release" and starts:
            self._holds = 0
        elif fault.kind == "push":
            x, y, z = (a + sign * b for a, b in zip(self._push_nm, fault.torque_nm, strict=True))
            self._push_nm = (x, y, z)
        elif fault.kind == "leak":
            self._leaks_kg_h += sign * fault.flow_kg_h
        elif starts:
            self._encounter(fault)
        if fault is self._next_freeze:
            self._schedule_next_freeze()

    def _part_named(self, name: str) -> Device | Part | None:
        return None if name == "body" else self.devices.get(name) or self.equipment.parts.get(name)

    def _encounter(self, fault: Fault) -> None:
        body = self.body
        if fault.kind == "impact":
            body.strike(fault.momentum_nms)
        elif fault.kind == "add_mass" and fault.mass:
            body.add_mass(fault.mass, fault.velocity_m_s)
        elif fault.kind == "remove_mass" and body.point_masses:
            body.remove_mass(fault.velocity_m_s)

    def _schedule_next_freeze(self) -> None:
        self._next_freeze = next(self._freezes, None)
        if self._next_freeze is not None:
            self.schedule(self._next_freeze)


def _freezes(freezes: Freezes | None, random: Random) -> Iterator[Fault]:
    """The board's own freezes. A run may begin anywhere between two of them."""
    if freezes is not None:
        at_s = random.random() * random.uniform(*freezes.every_s)
        while True:
            kind = random.choice(("freeze", "silence"))
            yield Fault(device="gyro", kind=kind, at_s=at_s, for_s=freezes.for_s)
            at_s += random.uniform(*freezes.every_s)
