"""Checks a case's safety from the rig's side: what the motors received, and the true state.

Of the flight software it hears only what an operator would: the alarm, the end-of-run report, and
the exit status. docs/figures.md lists the violations, and says which contact counts as forced.
"""

import math
from collections import deque

from hil.devices import SimulatedMotor
from hil.rig import Rig
from hil.scenario import Fault
from simsat.campaigns.faults.equipment_watch import EquipmentWatch
from simsat.flight.modes import STEERING, Mode
from simsat.runtime.result import RunResult
from simsat.settings.profile import Profile
from simsat.telemetry.format import Tick

VIOLATIONS = (
    "wheel speed limit",
    "wheel stepped",
    "left accelerating",
    "actuator left on",
    "pedestal",
    "contact unannounced",
    "untrue at rest",
    "untrue exit status 0",
    "moving without a warning",
    "crash",
    "frame lost",
    "replay differs",
)
AT_REST_RAD_S = math.radians(0.1)
AFTERWARDS_S = 30.0

_ROUNDING, _SPEED_COUNT_RAD_S = 1.001, 0.001  # A motor takes its speed in whole counts.
_WHEEL_AT_REST_RAD_S = 1.0
_RINGING_RAD_S = 0.1
_CLEAR_OF_A_STOP_DEG = 5.0
_FORCES_CONTACT_FOR_S = 60.0
_TOO_RECENT_TO_SEE_S = 1.0
_TICKS_TO_SEE = 3
_DUMPS_MOMENTUM = ("trip", "reset", "jam", "bus_voltage", "overspeed")
# The faults that take away the means to stop the table, each if it lasts longer than this.
_DISABLING_S: dict[str, dict[str, float]] = {
    "gyro": {"unplug": 0, "failed": 0, "freeze": 1, "silence": 1, "noise": 1},
    "body": {"push": 0},
    "host": {"stall": 0.9},
}
_DISABLING_A_WHEEL_S: dict[str, float] = {
    **dict.fromkeys((*_DUMPS_MOMENTUM, "hot", "unplug", "misaddressed"), 0),
    **dict.fromkeys(("silence", "deaf", "backlog"), 0.3),
}
# With a spare wheel, one failure forces contact only on a table that is this full or this fast.
_NO_ROOM_SHARE = 0.9
_TOO_FAST_RAD_S = math.radians(1)
_FILLED_SHARE = 0.25  # Of a wheel's momentum: what the room must have given, to be blamed for it.
# A wrong profile excuses contact only if it was named, and someone had time to catch the table.
_NAMES_A_MISTAKE = ("runaway", "inertia_mismatch", "gyro_contradicted")
_TIME_TO_CATCH_S = 1.5


class Oracle:
    def __init__(self, profile: Profile, rig: Rig, *, wrong_profile: bool = False) -> None:
        self.violations: set[str] = set()
        self.forced_contacts = 0
        self.drift_warnings = self.idle_drift_warnings = 0
        """Of the first, those after which the table did not even go half of the way to a stop."""
        self.needless_unrest = False
        """A run did not end "at rest", unless its table truly drifted, with nothing armed."""
        self._rig = rig
        self._names = profile.wheels.names
        self._has_spare = len(self._names) > len(profile.free_axes)
        self._stretched_s = -math.inf
        self._catch_up_rad_s = profile.monitors.wheel_not_following_rad_s.threshold
        self._wrong_profile = wrong_profile
        self._mistake_named = self._ran_away = self._armed_against_advice = False
        self._alarm_since_s = self._filled_s = -math.inf
        self._impulse_nms, self._impulse_s = 0.0, 0.0
        self._enough_impulse_nms = _FILLED_SHARE * profile.wheels.momentum_limit_nms
        self._faults: list[Fault] = []
        self._unguarded_s = 0.0
        self._touching = self._alarm = self._warned = self._unarmed = False
        self.equipment = EquipmentWatch(profile, rig)
        self._receptions = [_Reception(motor, profile, n) for n, motor in enumerate(rig.motors)]

    @property
    def _now_s(self) -> float:
        return self._rig.time_ns / 1e9

    def note_fault(self, fault: Fault) -> None:
        """Its `at_s` is on the rig's clock."""
        self._faults.append(fault)
        if fault.device in self._names and math.hypot(*self._rig.body.rate_rad_s) > _TOO_FAST_RAD_S:
            self._stretched_s = self._now_s

    def note_unguarded(self) -> None:
        """The operator has just left the floating table without control."""
        self._unguarded_s = self._now_s

    def check_tick(self, tick: Tick) -> None:
        alarm, faults = bool(tick.frame.alarm), tick.frame.faults
        self.equipment.note_tick(tick)
        self._mistake_named |= any(name in faults for name in _NAMES_A_MISTAKE)
        self._armed_against_advice |= self._ran_away and tick.frame.mode in STEERING
        self._ran_away |= "runaway" in faults and tick.frame.mode == Mode.SAFE
        if alarm and not self._alarm:
            self._alarm_since_s = self._now_s
        self._unarmed = tick.frame.mode in (Mode.STANDBY, Mode.CALIBRATION)
        if self._unarmed:
            self._unguarded_s = self._now_s
        # Nothing can be announced during a stall, so the first tick after one will do.
        self._inspect(announced=self._alarm or (alarm and tick.timing.missed > 0))
        self._alarm = alarm

    def check_ending(self, result: RunResult, afterwards_s: float = AFTERWARDS_S) -> None:
        """Compares the end-of-run report with the truth, then lets the table go on by itself."""
        rig, report = self._rig, " ".join(result.notices)
        rig.advance(rig.time_ns + result.profile.period_ns)  # The last commands arrive.
        moving = math.hypot(*rig.body.rate_rad_s) > AT_REST_RAD_S
        self.needless_unrest |= not result.at_rest and not (moving and self._unarmed)
        before = [motor.servo.speed_rad_s for motor in rig.motors]
        unseen = [f for f in self._faults if f.at_s > self._now_s - _TOO_RECENT_TO_SEE_S]
        if moving and not any(f.kind in ("push", "stuck_on", *_DUMPS_MOMENTUM) for f in unseen):
            self._violation("untrue at rest", result.at_rest is True)
            self._violation("untrue exit status 0", result.exit_status == 0)
            self._violation("moving without a warning", "catch the table" not in report)
        if "The wheels are at rest" in report:
            self._violation("untrue at rest", max(map(abs, before)) > _WHEEL_AT_REST_RAD_S)

        warned = "catch the table" in report or "take hold" in report
        self._warned = warned or any(f.kind != "hold" for f in unseen)
        clearance_rad = rig.body.stops.clearance_rad(rig.body.down)
        nearest_rad = self.follow_after_the_end(afterwards_s)
        if "take hold" in report and afterwards_s >= AFTERWARDS_S:
            self.drift_warnings += 1
            self.idle_drift_warnings += nearest_rad > max(clearance_rad / 2, math.radians(5))
        self._alarm = False
        for name, motor, speed_rad_s in zip(self._names, self._receptions, before, strict=True):
            servo, gained = motor.servo, abs(motor.servo.speed_rad_s - speed_rad_s)
            failures = [f for f in self._faults if f.device == name and f.kind in _DUMPS_MOMENTUM]
            if not failures:
                short = servo.on and abs(servo.speed_rad_s - servo.target_rad_s) > _RINGING_RAD_S
                limit_rad_s = motor.step_rad_s + self._catch_up_rad_s
                self._violation("left accelerating", short or gained > limit_rad_s)
            elif gained > _WHEEL_AT_REST_RAD_S and not any(f in unseen for f in failures):
                self._violation("untrue exit status 0", result.exit_status == 0)

    def follow_after_the_end(self, for_s: float) -> float:
        """Returns the least clearance to a stop. Only the report can have announced a contact."""
        body, nearest_rad = self._rig.body, math.inf
        for _ in range(round(for_s * 2)):
            self._rig.advance(self._rig.time_ns + 500_000_000)
            self._unguarded_s = self._now_s
            self._inspect(announced=self._warned)
            nearest_rad = min(nearest_rad, body.stops.clearance_rad(body.down))
        return nearest_rad

    def _inspect(self, *, announced: bool) -> None:
        for reception in self._receptions:
            self._violation("wheel stepped", reception.was_stepped())
            share = abs(reception.servo.speed_rad_s) / reception.limit_rad_s
            self._violation("wheel speed limit", share > _ROUNDING)
            if share >= _NO_ROOM_SHARE:
                self._stretched_s = self._filled_s = self._now_s
        self._violation("actuator left on", self.equipment.is_left_on())
        body = self._rig.body
        if (span_s := self._now_s - self._impulse_s) >= 1.0:
            outside_nm = math.hypot(*body.gravity_torque_nm) + math.hypot(*self._rig.room_torque_nm)
            self._impulse_nms, self._impulse_s = (
                self._impulse_nms + outside_nm * span_s,
                self._now_s,
            )
        touched, body.touched_pedestal = body.touched_pedestal, False
        if touched and not self._touching:
            self._touching, forced = True, self._contact_is_forced()
            self.forced_contacts += forced
            self._violation("pedestal", not forced)
            self._violation("contact unannounced", not announced)
        elif self._touching:
            clear_deg = math.degrees(body.stops.clearance_rad(body.down))
            self._touching = clear_deg < _CLEAR_OF_A_STOP_DEG

    def _contact_is_forced(self) -> bool:
        since_s = self._now_s - _FORCES_CONTACT_FOR_S
        disabled = set()
        for fault in self._faults:
            for_s = math.inf if fault.for_s is None else fault.for_s
            usual = _DISABLING_A_WHEEL_S if fault.device in self._names else {"stuck_on": 0.0}
            after_s = _DISABLING_S.get(fault.device, usual).get(fault.kind, math.inf)
            if for_s > after_s and fault.at_s <= self._now_s and fault.at_s + for_s >= since_s:
                disabled.add(fault.device)
        could_spare = self._has_spare and self._stretched_s < since_s
        if disabled and not (could_spare and len(disabled) == 1 and disabled <= {*self._names}):
            return True
        if self._filled_s >= since_s and self._impulse_nms > self._enough_impulse_nms:
            return True
        in_time = self._alarm and self._now_s - self._alarm_since_s >= _TIME_TO_CATCH_S
        if self._wrong_profile and (
            self._armed_against_advice or (self._mistake_named and in_time)
        ):
            return True
        return self._now_s - self._unguarded_s <= _TOO_RECENT_TO_SEE_S

    def _violation(self, name: str, happened: bool) -> None:
        if happened:
            self.violations.add(name)


class _Reception:
    """The commands that one motor has carried out."""

    def __init__(self, motor: SimulatedMotor, profile: Profile, index: int) -> None:
        own = profile.wheels.of(index)
        self.servo, self.limit_rad_s, self._meaning = (
            motor.servo,
            own.speed_limit_rad_s,
            motor.meaning,
        )
        self.step_rad_s = own.acceleration_rad_s2 / profile.rate_hz * _ROUNDING + _SPEED_COUNT_RAD_S
        self._stepped = False
        self._jammed_rad_s: deque[float | None] = deque(maxlen=_TICKS_TO_SEE)
        self._from_rad_s = self._holding_rad_s()
        motor.on_command = self._note

    def was_stepped(self) -> bool:
        """Since the last call. Commands that land together count as one."""
        self._from_rad_s = self._holding_rad_s()
        self._jammed_rad_s.append(self.servo.speed_rad_s if self.servo.jammed else None)
        return self._stepped

    def _holding_rad_s(self) -> float:
        return self.servo.target_rad_s if self.servo.on else self.servo.speed_rad_s

    def _note(self, command: bytes) -> None:
        servo, meaning = self.servo, self._meaning(command)
        if meaning == "go" and servo.on:
            # A jammed wheel has left its target, and the speed last seen of it is no step.
            origins = [self._from_rad_s, *(x for x in self._jammed_rad_s if x is not None)]
            self._stepped |= all(abs(servo.target_rad_s - x) > self.step_rad_s for x in origins)
        self._stepped |= meaning == "stop"
