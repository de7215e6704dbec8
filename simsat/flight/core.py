"""The tick. It is given bytes and a time, and returns bytes and a frame."""

import math
from typing import NamedTuple

from msgspec.structs import replace

from drivers.transmission import Transmission
from simsat.flight.alarm import alarm, alarm_if_left
from simsat.flight.algebra import ZERO, Vec3
from simsat.flight.frame import Event, Frame, Inputs, Outputs, Result
from simsat.flight.modes import CAN_ARM, CONTROLLED, STEERING, Mode
from simsat.flight.navigation.attitude import RAD_S_PER_DEG_H
from simsat.flight.navigation.user_filter import UserFilter
from simsat.flight.subsystems import Subsystems
from simsat.flight.supervisor import Supervisor
from simsat.flight.user_calls import UserCalls
from simsat.flight.wiring import GYRO, PEER, outputs_of, received_by_device
from simsat.settings.drivers import Classes
from simsat.settings.fields import Triple
from simsat.settings.plug_ins import FILTER
from simsat.settings.profile import Profile

_DEG_PER_RAD = math.degrees(1)
_MODE_NAMES = [mode.name.lower() for mode in Mode]


class Outlook(NamedTuple):
    """What the end-of-run report needs, beside the final frame."""

    drifts_in: str = ""
    """The angle in which the table, left alone, may soon reach its stop."""
    angle_deg: float = 0.0
    """The size of that angle now."""
    warnings: tuple[str, ...] = ()
    """What the flight has shown to be wrong with the profile or the rig."""


class FlightCore:
    """The same inputs always give the same outputs. `classes` are the user's, by profile key."""

    def __init__(self, profile: Profile, classes: Classes | None = None) -> None:
        self.profile, classes = profile, classes or {}
        self.user_calls = calls = UserCalls()
        self._parts = parts = Subsystems(profile, classes, calls)
        self._user_filter: UserFilter | None = None
        if FILTER in classes:
            self._user_filter = UserFilter(profile, classes[FILTER], parts.navigation, calls)
            parts.navigation.steered_by = self._user_filter
        self._supervisor = Supervisor(parts)
        self._device_names = profile.device_names
        self._alarm = ""
        self._is_equipped = bool(profile.boards or profile.supply)
        self._wheels_nm = self._torque_nm = ZERO
        self._last_ns = -profile.period_ns

    @property
    def gains(self) -> tuple[Triple, Triple]:
        """The Kp and Kd in force."""
        return self._parts.controller.kp, self._parts.controller.kd

    @property
    def could_damp(self) -> bool:
        """A `Safe` command would set the coasting wheels damping again."""
        return self._supervisor.mode is Mode.SAFE and self._parts.safing.could_damp

    def prearm_failures(self) -> list[str]:
        """Every reason that arming would be refused now."""
        return self._supervisor.prearm_failures()

    def tick(self, inputs: Inputs) -> Result:
        outputs = self.respond(inputs)
        self._raise_alarm()
        return Result(outputs, self.frame(), self._supervisor.events)

    def respond(self, inputs: Inputs) -> Outputs:
        """A tick without its telemetry."""
        parts, supervisor = self._parts, self._supervisor
        navigation, wheels = parts.navigation, parts.wheels
        now_s, dt_s = inputs.time_ns / 1e9, max(inputs.time_ns - self._last_ns, 1) / 1e9
        self._last_ns = inputs.time_ns
        self.user_calls.stalled_in = inputs.law_stalled_in
        parts.signals.values = {}

        received = received_by_device(inputs, self._device_names)
        wheels.read(now_s, received, inputs.lost_ports)
        self._read_others(inputs, dt_s)
        adrift = parts.safing.coasting and navigation.lost
        flying = supervisor.mode in CONTROLLED and not adrift
        navigation.update(received[GYRO], wheels.momentum, dt_s, flying=flying)
        if parts.equipment.actuators.field:
            field_ut = navigation.field_ut if navigation.valid else None
            parts.equipment.actuators.observe_field(field_ut, navigation.rate_rad_s, dt_s)
        observer, unrighted = navigation.observer, parts.health.body.unrighted
        wheels.forecast(observer.momentum, observer.mean_outside_torque_nm, unrighted)

        if self._user_filter:
            self._user_filter.update(now_s, dt_s, parts.log_of_filter)
            parts.health.filter_failure = self._user_filter.failure

        supervisor.events = []
        self._check_health(inputs, now_s, dt_s)
        supervisor.update(now_s, inputs.commands)

        self._torque_nm = self._wheels_nm = self._act(now_s)
        if self._is_equipped:
            self._torque_nm += parts.equipment.actuators.coming_nm
        transmissions = {GYRO: navigation.transmission(now_s), **wheels.transmissions()}
        return outputs_of(transmissions, self._to_others(now_s))

    def _read_others(self, inputs: Inputs, dt_s: float) -> None:
        parts = self._parts
        for sensor in parts.navigation.sensors:
            data, lost = inputs.others.get(sensor.name, b""), sensor.name in inputs.lost_ports
            sensor.reading = sensor.driver.read(data, lost=lost)
        if self._is_equipped:
            actuators = parts.equipment.actuators
            parts.equipment.read(inputs, dt_s, parts.wheels.wheels[0].reading.supply_v)
            parts.navigation.applied_nm = actuators.applied_nm
            parts.navigation.field_is_spoiled = bool(actuators.field and actuators.field.spoiled)
        if parts.peer:
            parts.peer.read(inputs.others.get(PEER, b""), dt_s, parts.log_of_law)
            parts.signals.values["peer_in_time"] = float(parts.peer.in_time)

    def _to_others(self, now_s: float) -> dict[str, Transmission]:
        """A peer is asked in every mode, so that it is known to answer before it is needed."""
        parts, sent = self._parts, {}
        for sensor in parts.navigation.sensors:
            parts.signals.values |= sensor.columns()
            sent[sensor.name] = sensor.driver.command(now_s)
        if self._is_equipped:
            parts.signals.values |= parts.equipment.signals()
            sent |= parts.equipment.transmissions()
        if parts.peer:
            reference, estimate = parts.guidance.reference, parts.navigation.steered_by
            situation = parts.controller.situation(now_s, reference, estimate)
            sent[PEER] = Transmission(parts.peer.request(situation), 1)
        return sent

    def _check_health(self, inputs: Inputs, now_s: float, dt_s: float) -> None:
        parts, health = self._parts, self._parts.health
        health.gyro_unplugged = GYRO in inputs.lost_ports
        health.law_failure, parts.controller.failure = parts.controller.failure, ""
        health.tick_s, health.recorder_behind_s = dt_s, inputs.recorder_behind_s
        health.follow_the_body(now_s, self._supervisor.mode, self._torque_nm)
        parts.monitors.update(self._supervisor.events)
        parts.rest.update(dt_s, parts.monitors.gyro_share)

    def _act(self, now_s: float) -> Vec3:
        """Returns the torque of the wheels. Any other actuator is off, unless it is asked here."""
        supervisor, parts = self._supervisor, self._parts
        controller, euler_rad = parts.controller, parts.navigation.steered_by.euler_rad
        if supervisor.mode in STEERING:
            parts.sharing.firing = parts.guidance.firing
            return controller.steer(now_s, parts.guidance.update(now_s, euler_rad, controller.kp))
        parts.guidance.hold(euler_rad)
        if supervisor.mode is Mode.DUMP:
            return controller.damp(now_s, cancel_outside_torque=False, dumping=True)
        if supervisor.mode is Mode.DETUMBLE:
            supervisor.unloading.drive_rods()
        if supervisor.damping and not supervisor.finished:
            cancel = supervisor.stop is not None and supervisor.stop.cancels_outside_torque
            return controller.damp(now_s, cancel_outside_torque=cancel)
        return ZERO

    def _raise_alarm(self) -> None:
        supervisor, before = self._supervisor, self._alarm
        self._alarm = alarm(supervisor.mode, self._parts, finished=supervisor.finished)
        if self._alarm and self._alarm != before:
            supervisor.events.append(Event("error", "alarm", f"catch the table: {self._alarm}"))

    def frame(self) -> Frame:
        parts, supervisor = self._parts, self._supervisor
        navigation, mode = parts.navigation, supervisor.mode
        return Frame(
            mode=int(mode),
            mode_name=_MODE_NAMES[mode],
            step=parts.guidance.step_number,
            ready=mode in CAN_ARM and not supervisor.prearm_failures(),
            finished=supervisor.finished,
            faults=tuple(parts.monitors.faults),
            gyro=navigation.frame(),
            wheels=parts.wheels.frames(),
            attitude=navigation.steered_by.attitude,
            euler_deg=navigation.steered_by.euler_rad * _DEG_PER_RAD,
            target_deg=parts.guidance.reference.euler_rad * _DEG_PER_RAD,
            rate_rad_s=navigation.rate_rad_s,
            gyro_bias_deg_h=navigation.filter.bias_rad_s * (1 / RAD_S_PER_DEG_H),
            torque_nm=self._wheels_nm,
            outside_torque_nm=navigation.observer.outside_torque_nm,
            rest=parts.rest.state(self._torque_nm),
            alarm=self._alarm,
            signals=parts.signals.values,
        )

    def final_frame(self, last: Frame) -> Frame:
        """The last frame as it stands if no tick follows it.

        A wheel that changes speed uncommanded can move the table between two readings of the gyro,
        as when someone lets go. So its alarm is raised, and rest is no longer confirmed.
        """
        if not (cause := alarm_if_left(self._parts)):
            return last
        rest = "unknown" if last.rest == "at_rest" else last.rest
        return replace(last, alarm=last.alarm or cause, rest=rest)

    def outlook(self) -> Outlook:
        forecast, faults = self._parts.health.forecast, self._parts.monitors.faults.values()
        warnings = tuple(fault.message for fault in faults if fault.check.outlasts_the_run)
        if (bound := forecast.envelope.past_monitor(forecast.after_run())) is None:
            return Outlook(warnings=warnings)
        return Outlook(bound.name, math.degrees(forecast.now[bound.axis]), warnings)
