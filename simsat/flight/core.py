"""The tick. It is given bytes and a time, and returns bytes and a frame."""

import math

from msgspec.structs import replace

from simsat.flight.actuators.wheel_set import WheelSet
from simsat.flight.algebra import ZERO, Vec3
from simsat.flight.control import Controller
from simsat.flight.frame import Event, Frame, Inputs, Outputs, Result
from simsat.flight.guidance.steps import Guidance
from simsat.flight.laws import BUILT_IN
from simsat.flight.modes import CAN_ARM, CONTROLLED, STEERING, TABLE_HELD, Mode
from simsat.flight.navigation.attitude import RAD_S_PER_DEG_H
from simsat.flight.navigation.navigator import Navigation
from simsat.flight.navigation.user_filter import UserFilter
from simsat.flight.safety.alarm import alarm, alarm_if_left
from simsat.flight.safety.braking import BrakingForecast
from simsat.flight.safety.checks import Health
from simsat.flight.safety.drift import StallWatch
from simsat.flight.safety.holding import HoldWatch
from simsat.flight.safety.monitors import MonitorTable
from simsat.flight.safety.rest import RestDetector
from simsat.flight.supervisor import Subsystems, Supervisor
from simsat.flight.user_calls import UserCalls
from simsat.settings.drivers import Classes
from simsat.settings.fields import Triple
from simsat.settings.plug_ins import FILTER, LAW
from simsat.settings.profile import Profile

_DEG_PER_RAD = math.degrees(1)
_MODE_NAMES = [mode.name.lower() for mode in Mode]


class FlightCore:
    """The same inputs always give the same outputs. `classes` are the user's, by profile key."""

    def __init__(self, profile: Profile, classes: Classes | None = None) -> None:
        self.profile, classes = profile, classes or {}
        self.user_calls = calls = UserCalls()
        self._navigation = navigation = Navigation(profile, classes)
        self._wheels = wheels = WheelSet(profile, classes)
        self._guidance = Guidance(profile)
        self._user_filter: UserFilter | None = None
        if FILTER in classes:
            self._user_filter = UserFilter(profile, classes[FILTER], navigation, calls)
            navigation.steered_by = self._user_filter
        make_law = classes.get(LAW) or BUILT_IN[profile.control.law]
        self._controller = Controller(profile, make_law, navigation, wheels, calls)
        self._hold, self._rest = HoldWatch(profile, navigation), RestDetector(profile, navigation)
        self._braking = BrakingForecast(profile, navigation, wheels)
        self._stall = StallWatch(profile, navigation)
        self._health = Health(navigation, hold=self._hold, oscillation=self._controller.oscillation)
        self._monitors = MonitorTable(profile.monitors, self._health, wheels.wheels)
        self._parts = Subsystems(
            *(profile, navigation, wheels, self._guidance, self._controller),
            *(self._monitors, self._hold, self._rest),
        )
        self._supervisor = Supervisor(self._parts)
        self._alarm = ""
        self._torque_nm = ZERO
        self._last_ns = -profile.period_ns

    @property
    def gains(self) -> tuple[Triple, Triple]:
        """The Kp and Kd in force."""
        return self._controller.kp, self._controller.kd

    def prearm_failures(self) -> list[str]:
        """Every reason that arming would be refused now."""
        return self._supervisor.prearm_failures()

    def final_frame(self, last: Frame) -> Frame:
        """The last frame as it stands if no tick follows it.

        A wheel that is out of hand can move the table between two readings of the gyro, as when
        someone lets go. So its alarm is raised, and rest is no longer vouched for.
        """
        if not (cause := alarm_if_left(self._supervisor, self._parts)):
            return last
        rest = "unknown" if last.rest == "at_rest" else last.rest
        return replace(last, alarm=last.alarm or cause, rest=rest)

    def tick(self, inputs: Inputs) -> Result:
        outputs = self.respond(inputs)
        self._raise_alarm()
        return Result(outputs, self.frame(), self._supervisor.events)

    def respond(self, inputs: Inputs) -> Outputs:
        """A tick without its telemetry."""
        navigation, wheels, supervisor = self._navigation, self._wheels, self._supervisor
        now_s, dt_s = inputs.time_ns / 1e9, max(inputs.time_ns - self._last_ns, 1) / 1e9
        self._last_ns = inputs.time_ns

        wheels.read(now_s, inputs.received[1:], inputs.lost_ports)
        adrift = supervisor.safing.coasting and navigation.lost
        flying = supervisor.mode in CONTROLLED and not adrift
        navigation.update(inputs.received[0], wheels.momentum, dt_s, flying=flying)
        wheels.forecast(navigation.observer.momentum, navigation.observer.mean_outside_torque_nm)

        self.user_calls.stalled_in = inputs.law_stalled_in
        if self._user_filter:
            self._user_filter.update(now_s, dt_s)
            self._health.filter_failure = self._user_filter.failure

        supervisor.events = []
        self._gather_health(inputs, now_s, dt_s)
        self._monitors.update(supervisor.events)
        supervisor.update(now_s, inputs.commands)

        self._torque_nm = self._act(now_s)
        return wheels.outputs(*navigation.output(now_s))

    def _gather_health(self, inputs: Inputs, now_s: float, dt_s: float) -> None:
        health = self._health
        health.gyro_unplugged = "gyro" in inputs.lost_ports
        health.table_should_be_held = held = self._supervisor.mode in TABLE_HELD
        self._hold.update(self._wheels.momentum, dt_s, should_be_held=held)
        self._rest.update(dt_s)
        self._braking.update(now_s, self._torque_nm)
        health.braking_pitch_rad = self._braking.pitch_rad
        self._stall.update(now_s, dt_s)
        health.stall_pitch_rad = self._stall.pitch_rad
        health.law_failure, self._controller.failure = self._controller.failure, ""
        health.tick_s = dt_s
        health.recorder_behind_s = inputs.recorder_behind_s

    def _act(self, now_s: float) -> Vec3:
        supervisor, controller = self._supervisor, self._controller
        mode, euler_rad = supervisor.mode, self._navigation.steered_by.euler_rad
        if mode in STEERING:
            return controller.steer(now_s, self._guidance.update(now_s, euler_rad, controller.kp))
        self._guidance.hold(euler_rad)
        if supervisor.damping and not supervisor.finished:
            cancel = supervisor.stop is not None and supervisor.stop.cancels_outside_torque
            return controller.damp(now_s, cancel_outside_torque=cancel)
        return ZERO

    def _raise_alarm(self) -> None:
        supervisor, before = self._supervisor, self._alarm
        self._alarm = alarm(supervisor, self._parts, self._health)
        if self._alarm and self._alarm != before:
            supervisor.events.append(Event("error", "alarm", f"catch the table: {self._alarm}"))

    def frame(self) -> Frame:
        navigation, supervisor = self._navigation, self._supervisor
        mode = supervisor.mode
        return Frame(
            mode=int(mode),
            mode_name=_MODE_NAMES[mode],
            step=self._guidance.step_number,
            ready=mode in CAN_ARM and not supervisor.prearm_failures(),
            finished=supervisor.finished,
            faults=tuple(self._monitors.faults),
            gyro=navigation.frame(),
            wheels=self._wheels.frames(),
            attitude=navigation.steered_by.attitude,
            euler_deg=navigation.steered_by.euler_rad * _DEG_PER_RAD,
            target_deg=self._guidance.target.euler_rad * _DEG_PER_RAD,
            rate_rad_s=navigation.rate_rad_s,
            gyro_bias_deg_h=navigation.filter.bias_rad_s * (1 / RAD_S_PER_DEG_H),
            torque_nm=self._torque_nm,
            outside_torque_nm=navigation.observer.outside_torque_nm,
            rest=self._rest.state(self._torque_nm),
            alarm=self._alarm,
        )
