"""Decides the mode, from the operator's commands and the monitors' faults.

Each tick has four steps, in this order, so that a fault always has the last word:

1. Each command is obeyed or refused, and answered by an event either way. One that is accepted but
   can change nothing gets a `no_effect` event too, which says why.
2. Each standing fault gets its response, as its row in `safety.checks` has it. `end` aborts a
   maneuver. `damp` and `coast` enter safe mode, and a wheel that is at fault is released: it gets
   no more commands. If the others can do without it, it is isolated, and that is all.
3. The mode's own task moves on: a maneuver's steps, an `unloading` of momentum, a move of the trim
   masses, or whatever is done with the table restrained.
4. After `Stop`, the run finishes once the body is still or nothing more can be done.

Every change of mode goes through `_go`, which allows only those in `modes.TRANSITIONS`. The
supervisor exerts no torque: the core steers or damps according to the mode that it leaves.
"""

import contextlib
import math
from collections.abc import Sequence

from pydantic import ValidationError

from simsat.flight import commands
from simsat.flight.actuators.spindown import SpeedChange
from simsat.flight.actuators.wheel import Wheel
from simsat.flight.algebra import Vec3
from simsat.flight.commands import Command, RefusedError
from simsat.flight.frame import Event, Level
from simsat.flight.guidance.feasibility import spin_up_speeds
from simsat.flight.modes import CONTROLLED, DAMPING, STEERING, TABLE_HELD, TRANSITIONS, Mode
from simsat.flight.navigation.calibration import Calibration
from simsat.flight.prearm import prearm_failures
from simsat.flight.safety.monitors import Fault
from simsat.flight.safety.stopping import Stop
from simsat.flight.subsystems import Subsystems
from simsat.flight.unloading import Unloading
from simsat.settings.maneuver import Maneuver

_TRIMS_IN = (Mode.STANDBY, Mode.HOLD)
_SPUN_UP_SHARE = 0.1  # Of the speed limit.
_TOO_LITTLE_TO_DUMP = "the wheels keep what is too little for the actuators to dump"


class Supervisor:
    def __init__(self, parts: Subsystems) -> None:
        self.mode = Mode.STANDBY
        self.stop: Stop | None = None
        self.finished = False
        self.events: list[Event] = []
        self._parts, self._safing = parts, parts.safing
        self._gains = parts.controller.kp, parts.controller.kd  # The operator's, not a maneuver's.
        self._calibration = Calibration(parts.navigation, 0.0)
        self._speed_change = SpeedChange(parts.wheels, [], 0.0)
        self.unloading = Unloading(parts)
        self._ever_armed = False
        self._now_s = 0.0

    @property
    def damping(self) -> bool:
        return self.mode in DAMPING and not self._safing.coasting

    def update(self, now_s: float, texts: tuple[str, ...]) -> None:
        self._now_s = now_s
        for text in texts:
            self._hear(text)
        for fault in self._parts.monitors.faults.values():
            self._respond_to(fault)
        may_swing = self._parts.health.body.feels_gravity
        if may_swing and self.mode in STEERING and self._parts.guidance.is_settling(now_s):
            self._follow_a_swing()
        if self.mode is Mode.MANEUVER:
            self._advance_maneuver()
        elif self.mode in TABLE_HELD:
            self._advance_restrained_task()
        if self._parts.equipment.boards:
            self._advance_actuators()
        if self.stop is not None:
            self._advance_stop(self.stop)

    def prearm_failures(self) -> list[str]:
        """Every reason not to arm now."""
        return prearm_failures(self._parts)

    def _hear(self, text: str) -> None:
        try:
            command = commands.decode(text)
            if remark := self._obey(command):
                self.events.append(Event("warning", "no_effect", remark))
        except RefusedError as error:
            self.events.append(Event("warning", "refused", str(error), commands.id_in(text)))
        else:
            name = type(command).__name__.lower()
            self.events.append(Event("info", "accepted", name, command.id))

    def _obey(self, command: Command) -> str:
        """Returns what the command could not do, if anything."""
        if self.stop is not None and not isinstance(command, commands.Note | commands.Safe):
            raise RefusedError("the run is ending")
        parts = self._parts
        match command:
            case commands.Arm():
                self._arm("arm", "armed")
            case commands.Detumble():
                self._require("detumble")
                self.unloading.start_detumbling(self._now_s)
                self._arm("detumble", "armed, with the rods")
            case commands.Trim(positions_mm):
                if self.mode not in _TRIMS_IN:
                    raise RefusedError(f"cannot trim in {self.mode.name.lower()} mode")
                parts.equipment.trim.start(self._now_s, positions_mm)
            case commands.Point(roll, pitch, yaw, relative):
                self._require("point")
                parts.controller.oscillation.restart()
                angles = roll, pitch, yaw
                angles = parts.guidance.beyond_the_goal(angles) if relative else angles
                return parts.guidance.point(self._now_s, angles, parts.controller.kp)
            case commands.Track(roll, pitch, yaw, roll_rate, pitch_rate, yaw_rate):
                self._require("point")
                rates, stored = Vec3(roll_rate, pitch_rate, yaw_rate), parts.wheels.momentum
                kp = parts.controller.kp
                parts.guidance.track(self._now_s, (roll, pitch, yaw), rates, kp, stored)
            case commands.Start(maneuver):
                return self._start(maneuver)
            case commands.Abort(reason):
                self._go("abort", reason)
            case commands.Gains(kp, kd):
                parts.controller.set_gains(kp, kd)
                self._gains = kp, kd
                self.events.append(Event("info", "gains", f"Kp {list(kp)}, Kd {list(kd)}"))
            case commands.Note(text):
                self.events.append(Event("info", "note", text))
            case commands.Safe(reason):
                return self._make_safe(reason)
            case commands.Spindown(False) if parts.dumper.can_empty:
                self._arm("dump", "the actuators empty the wheels")
                parts.dumper.start_emptying(self._now_s)
            case commands.Spindown(False) | commands.Spinup(_, False) | commands.Calibrate(False):
                raise RefusedError("hold the table first, and confirm it")
            case commands.Spindown():
                self._change_speeds("spin down", ())
            case commands.Spinup(speeds_rad_s):
                each_rad_s = spin_up_speeds(parts.profile, speeds_rad_s)
                self._require_gyro("spin up")
                self._change_speeds("spin up", each_rad_s)
            case commands.Calibrate():
                self._require_gyro("calibrate")
                self._go("calibrate", "the operator holds the table")
                self._calibration = Calibration(parts.navigation, self._now_s)
            case commands.Stop(reason):
                self.stop = Stop(parts.profile, parts.navigation, parts.rest, self._now_s)
                if self._can("stop"):
                    self._go("stop", reason)
                elif self.mode is Mode.SAFE:
                    return self._safing.damp_again(self.events)
                elif self.mode in TABLE_HELD:
                    self._stand_by(reason)
        return ""

    def _arm(self, action: str, cause: str) -> None:
        self._require(action)
        parts = self._parts
        if reasons := prearm_failures(parts, unloading=action != "arm"):
            for wheel in parts.wheels.wheels:
                if wheel.reading.online and not wheel.driven and wheel.reading.status.tripped:
                    wheel.clear_trip()
                    reasons.append(f"wheel {wheel.name}'s trip is being cleared")
            raise RefusedError(f"cannot {action}: {'; '.join(reasons)}")
        parts.controller.set_gains(*self._gains)
        parts.controller.restore_damping()
        parts.monitors.unlatch(self.events)
        for actuator in parts.equipment.actuators.actuators:
            actuator.failed = False
        if not self._ever_armed:
            parts.navigation.zero_yaw()
        self._ever_armed = True
        fit = self._safing.fit_wheels()
        for wheel in parts.wheels.wheels:
            if not wheel.isolated or (wheel in fit and wheel.motor.steady):
                wheel.take_over()
            elif wheel.reading.online and wheel.reading.status.tripped:
                wheel.clear_trip()
        self._go(action, cause)
        if parts.profile.control.lets_table_settle:
            parts.guidance.let_settle(self._now_s)

    def _start(self, fields: dict[str, object]) -> str:
        self._require("start")
        parts = self._parts
        if reasons := parts.monitors.prearm_failures():
            raise RefusedError(f"cannot start: {'; '.join(reasons)}")
        try:
            maneuver = Maneuver.model_validate(fields)
        except ValidationError as error:
            problem = error.errors()[0]
            key = ".".join(map(str, problem["loc"]))
            raise RefusedError(f"not a maneuver: {key}: {problem['msg']}") from error
        stored_nms = parts.wheels.momentum
        surprises = parts.guidance.start(self._now_s, maneuver, parts.controller.kp, stored_nms)
        if maneuver.kp_nm_rad or maneuver.kd_nms_rad:
            kp, kd = self._gains
            parts.controller.set_gains(maneuver.kp_nm_rad or kp, maneuver.kd_nms_rad or kd)
        self._go("start", maneuver.name)
        spun_up = maneuver.spin_up_rad_s and spin_up_speeds(parts.profile, maneuver.spin_up_rad_s)
        for wheel, wanted in zip(parts.wheels.wheels, spun_up or (), strict=False):
            if abs(wheel.speed_rad_s - wanted) > _SPUN_UP_SHARE * wheel.limit_rad_s:
                return f"{maneuver.name} is flown without its spin-up, which needs the table held"
        return "; ".join(surprises)

    def _make_safe(self, reason: str) -> str:
        if self.mode is Mode.STANDBY:
            return "nothing is armed, and the wheels keep their speed"
        if self.mode is Mode.SAFE:
            return self._safing.damp_again(self.events, always_answer=True)
        self._go("go safe", reason)
        return ""

    def _change_speeds(self, action: str, speeds_rad_s: Sequence[float]) -> None:
        self._require(action)
        parts = self._parts
        if not (fit := self._safing.fit_wheels()):
            raise RefusedError("no wheel can be driven")
        rate = abs(parts.rest.rate_rad_s)
        if rate > parts.profile.monitors.table_not_held_rad_s.threshold:
            raise RefusedError(f"the table turns at {math.degrees(rate):.1f}°/s, so it is not held")
        self._speed_change = SpeedChange(parts.wheels, fit, self._now_s, speeds_rad_s)
        self._go(action, "the operator holds the table")

    def _follow_a_swing(self) -> None:
        parts = self._parts
        euler_rad, by_rad = parts.navigation.euler_rad, parts.health.body.settles_by_rad()
        angles_rad = {axis: euler_rad[axis] + change for axis, change in by_rad.items()}
        if parts.guidance.settle(angles_rad, parts.controller.kp):
            message = "the table rights itself, so it is held where it comes to rest"
            self.events.append(Event("info", "swinging", message))

    def _advance_maneuver(self) -> None:
        guidance, wheels = self._parts.guidance, self._parts.wheels.wheels
        step = guidance.step_number
        if not guidance.advance(self._now_s, max([wheel.stored_share for wheel in wheels])):
            self.events.append(Event("info", "completed", "the last step is over"))
            self._go("complete", "the maneuver is complete")
        elif guidance.step_number != step:
            self._parts.controller.oscillation.restart()

    def _advance_actuators(self) -> None:
        parts, now_s = self._parts, self._now_s
        may_trim = self.mode in _TRIMS_IN and self.stop is None
        parts.equipment.trim.update(now_s, self.events, allowed=may_trim)
        if due := self.unloading.update(now_s, self.mode, self.events):
            self._go(*due)
            if self.mode is Mode.SPINDOWN:
                fit, left_rad_s = self._safing.fit_wheels(), parts.dumper.left_rad_s
                self._speed_change = SpeedChange(parts.wheels, fit, now_s, left_rad_s)

    def _advance_restrained_task(self) -> None:
        if self.mode is Mode.CALIBRATION:
            if ending := self._calibration.update(self._now_s):
                self.events.append(ending)
                self._stand_by("the calibration is over")
            return
        self._parts.rest.start_over()  # The wheels turn the table, unless it is truly restrained.
        if self._speed_change.update(self._now_s, self._safing.fit_wheels()):
            down = self.mode is Mode.SPINDOWN
            if names := " and ".join(f"wheel {w.name}" for w in self._speed_change.not_there()):
                cause = f"{names} could not be {'stopped, and may spin' if down else 'spun up'}"
            elif down:
                rests = not any(self._speed_change.speeds_rad_s)
                message = "the wheels are at rest" if rests else _TOO_LITTLE_TO_DUMP
                self.events.append(Event("info", "spun_down", message))
                cause = "the spindown is complete"
            else:
                self.events.append(Event("info", "spun_up", "the wheels are at speed"))
                cause = "the spin-up is complete"
            self._stand_by(cause)

    def _stand_by(self, cause: str) -> None:
        self._go("stand by", cause)
        for wheel in self._parts.wheels.wheels:
            wheel.release()

    def _advance_stop(self, stop: Stop) -> None:
        if self.mode is Mode.SAFE:
            self._safing.damp_again(self.events)
        behind = any(wheel.is_behind for wheel in self._parts.wheels.wheels)
        self.finished = stop.is_over(
            self._now_s,
            damping=self.damping,
            in_control=self._parts.wheels.in_control,
            may_damp_soon=self._safing.may_damp_soon,
            fault_pending=behind
            or not self._parts.equipment.actuators.are_quiet
            or self._parts.monitors.fault_pending
            or bool(self._safing.unsteady_wheels()),
        )

    def _respond_to(self, fault: Fault) -> None:
        if fault.wheel is not None and self._isolate(fault.wheel):
            return
        # After `end` the attitude is held, which takes every wheel that cannot be isolated.
        if fault.wheel is not None and fault.response != "end":
            fault.wheel.release()
        if fault.response == "warn" or not self._acts_now(fault):
            return
        cause = f"{fault.name}: {fault.message}"
        if fault.response == "end":
            if self.mode is Mode.MANEUVER:
                self._go("abort", cause)
            return
        if fault.check.eases_damping and self.damping:
            self._parts.controller.damp_more_gently()
        if fault.check.until_armed:
            self._parts.monitors.latch(fault)
        was_restrained = self.mode in TABLE_HELD  # Then `_go` decides whether to coast.
        self._go("go safe", cause)
        if fault.response == "coast" and not was_restrained:
            self._safing.coast(cause, self.events)

    def _acts_now(self, fault: Fault) -> bool:
        lies_still = self.mode in TABLE_HELD and self._parts.health.restraint.lies_still
        excused = lies_still and fault.check.unless_it_lies_still
        return self.mode in fault.check.acts_in and not excused

    def _isolate(self, wheel: Wheel) -> bool:
        """If the others can do without it."""
        if self.mode in CONTROLLED and self._parts.wheels.can_isolate(wheel):
            if not wheel.isolated:
                message = f"wheel {wheel.name} is out of use, and the others take up its momentum"
                self.events.append(Event("warning", "wheel_spared", message))
            wheel.release()
            wheel.isolated = True
            return True
        return False

    def _require_gyro(self, action: str) -> None:
        if reason := self._parts.navigation.why_not_ready():
            raise RefusedError(f"cannot {action}: {reason}")

    def _can(self, action: str) -> bool:
        return self.mode in TRANSITIONS[action][0]

    def _require(self, action: str) -> None:
        if not self._can(action):
            raise RefusedError(f"cannot {action} in {self.mode.name.lower()} mode")

    def _go(self, action: str, cause: str) -> None:
        self._require(action)
        parts, before, self.mode = self._parts, self.mode, TRANSITIONS[action][1]
        if self.mode is before:
            return
        message = f"{before.name.lower()} to {self.mode.name.lower()}: {cause}"
        level: Level = (
            "error" if self.mode is Mode.SAFE else "warning" if action == "abort" else "info"
        )
        self.events.append(Event(level, "mode", message))
        if before is Mode.SAFE:
            self._safing.reset()
        elif before in TABLE_HELD and self.mode is Mode.SAFE and not parts.health.restraint.floats:
            self._safing.coast(cause, self.events, hands_on=True)
        if action not in ("start", "complete"):
            parts.guidance.hold(parts.navigation.steered_by.euler_rad)
        if before is Mode.MANEUVER and (parts.controller.kp, parts.controller.kd) != self._gains:
            with contextlib.suppress(RefusedError):
                parts.controller.set_gains(*self._gains)
        parts.controller.oscillation.restart()
