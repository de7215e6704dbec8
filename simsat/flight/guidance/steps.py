"""Where the body should be now: a held attitude, a slew, a streamed target or a step."""

import math
from collections.abc import Mapping

from msgspec.structs import replace

from simsat.flight.algebra import ZERO, Mat3, Vec3, wrapped
from simsat.flight.commands import RefusedError
from simsat.flight.guidance.feasibility import Feasibility
from simsat.flight.guidance.paths import Path, rates_of, steady
from simsat.flight.guidance.reference import CLOSED_LOOP, Reference, Slew
from simsat.settings.fields import Triple
from simsat.settings.maneuver import AXIS_NAMES, Maneuver, Optionals, Step
from simsat.settings.profile import Profile

_NEAR_DEG = 1.0
_SETTLING_S = 20.0
_SETTLED_RAD = math.radians(0.5)
_SAMPLES_IN_A_TICK = 80  # Whoever sends a maneuver has checked its paths more finely.
_STREAM_LASTS_S = 1.0
_NOTHING: Mapping[str, float] = {}


class Guidance:
    """An axis with no Kp, or one driven open loop, is free: its target follows the body."""

    def __init__(self, profile: Profile) -> None:
        self.step_number = 0
        self.reference = Reference.from_euler(ZERO)
        self._feasibility = Feasibility(profile)
        self._period_s, self._inertia = 1 / profile.rate_hz, Mat3(profile.inertia_kg_m2)
        self._goal_rad = [0.0, 0.0, 0.0]
        self._slew: Slew | None = None
        self._path: Path | None = None
        self._path_start_s = 0.0
        self._steady_rad_s = ZERO
        self._open_loop_nm = CLOSED_LOOP
        self._steps: list[Step] = []
        self._step_ends_s = 0.0
        self._until_share = math.inf
        self.keeps_momentum = False
        """The last maneuver that was started means the wheels to fill, so nothing may dump."""
        self._yaw_origin_rad = 0.0
        self._unasked_axes: set[int] = set()
        self._settled_s, self._has_moved = -math.inf, False

    @property
    def firing(self) -> Mapping[str, float]:
        return self._steps[self.step_number - 1].fire if self.step_number else _NOTHING

    def let_settle(self, now_s: float) -> None:
        """For a while, `settle` may move the target of roll and pitch, unless one is asked for."""
        self._unasked_axes, self._settled_s, self._has_moved = {0, 1}, now_s + _SETTLING_S, False

    def is_settling(self, now_s: float) -> bool:
        return now_s < self._settled_s

    def settle(self, angles_rad: dict[int, float], kp: Triple) -> bool:
        """Aims where a swinging table would come to rest, since anywhere else fills the wheels.

        True the first time that this moves the target.
        """
        goal = list(self._goal_rad)
        for axis in self._unasked_axes & angles_rad.keys():
            if kp[axis] and abs(angles_rad[axis] - goal[axis]) > _SETTLED_RAD:
                goal[axis] = angles_rad[axis]
        if goal == self._goal_rad or not self._feasibility.envelope.allows(Vec3(*goal)):
            return False
        self._goal_rad, first, self._has_moved = goal, not self._has_moved, True
        return first

    def hold(self, euler_rad: Vec3) -> None:
        self._goal_rad, self._slew, self._open_loop_nm = list(euler_rad), None, CLOSED_LOOP
        self._steps, self.step_number, self._path = [], 0, None
        self.reference = Reference.from_euler(euler_rad)

    def beyond_the_goal(self, turns_deg: Optionals) -> Optionals:
        roll, pitch, yaw = [
            None if turn is None else math.degrees(wrapped(goal + math.radians(turn)))
            for goal, turn in zip(self._goal_rad, turns_deg, strict=True)
        ]
        return roll, pitch, yaw

    def point(self, now_s: float, angles_deg: Optionals, kp: Triple) -> str:
        """Returns a remark if some of the angles are ignored, since their axes are free."""
        roll, pitch, yaw = angles_deg
        step = Step(roll_deg=roll, pitch_deg=pitch, yaw_deg=yaw, hold_s=1e6)
        self._feasibility.check_turn(step, self.reference.euler_rad, kp)
        present = self.reference.euler_rad
        given = [axis for axis in range(3) if angles_deg[axis] is not None]
        free = {AXIS_NAMES[a]: math.degrees(present[a]) for a in given if not kp[a]}
        remark = "; ".join(
            f"{name} is only damped, and stays at {angle:z.1f}°: to point it, give it a Kp above 0"
            for name, angle in free.items()
        )
        if len(free) == len(given) and any(abs(angle) > _NEAR_DEG for angle in free.values()):
            raise RefusedError(remark)
        self._yaw_origin_rad = 0.0
        self._begin(now_s, step)
        return remark

    def track(
        self, now_s: float, angles_deg: Optionals, rates_deg_s: Vec3, kp: Triple, stored_nms: Vec3
    ) -> None:
        """The target goes on at these Euler rates until the next one, or stops after a second."""
        present, angles_rad = self.reference, list(self.reference.euler_rad)
        for axis, angle_deg in enumerate(angles_deg):
            if angle_deg or rates_deg_s[axis]:
                self._feasibility.require_pointed(axis, kp)
            if angle_deg is not None and kp[axis]:
                angles_rad[axis] = math.radians(angle_deg)
        path = steady(Vec3(*angles_rad), rates_deg_s * math.radians(1), _STREAM_LASTS_S)
        in_room_nms = present.attitude.rotate(stored_nms + self._inertia @ present.rate_rad_s)
        self._feasibility.paths.check(path, present.attitude, in_room_nms, (0.0, _STREAM_LASTS_S))
        self._follow(path, now_s)

    def start(self, now_s: float, maneuver: Maneuver, kp: Triple, stored_nms: Vec3) -> list[str]:
        """A maneuver's yaw counts from the target that it starts at. Returns what may surprise."""
        roll, pitch, yaw = self.reference.euler_rad
        start_rad = Vec3(roll, pitch, 0.0)
        surprises = self._feasibility.check(maneuver, start_rad, kp, stored_nms, _SAMPLES_IN_A_TICK)
        self._steps, self.step_number, self._step_ends_s = maneuver.unrolled(), 0, now_s
        self._until_share = maneuver.until_wheel_share or math.inf
        fires = any(step.fire for step in self._steps)
        self.keeps_momentum = bool(fires or maneuver.spin_up_rad_s or maneuver.until_wheel_share)
        self._yaw_origin_rad, self._steady_rad_s = yaw, ZERO
        if self._path is not None or self._steps[0].is_a_path:
            self._goal_rad = [roll, pitch, yaw]
        return surprises

    def advance(self, now_s: float, wheel_share: float) -> bool:
        """Move to the step that is due. False once the maneuver is over."""
        while now_s >= self._step_ends_s - self._period_s / 2:
            wheels_full = self.step_number > 0 and wheel_share > self._until_share
            if self.step_number == len(self._steps) or wheels_full:
                self._steps, self.step_number, self._open_loop_nm = [], 0, CLOSED_LOOP
                return False
            step = self._steps[self.step_number]
            self.step_number += 1
            if step.is_a_path:
                from_rad, origin_rad = Vec3(*self._goal_rad), self._yaw_origin_rad
                path = self._feasibility.path(step, from_rad, self._steady_rad_s, origin_rad)
                self._follow(path, self._step_ends_s)
            else:
                self._begin(now_s, step)
            self._step_ends_s += step.duration_s
            self._steady_rad_s = rates_of(step)
        return True

    def update(self, now_s: float, euler_rad: Vec3, kp: Triple) -> Reference:
        goal, slew, open_loop = self._goal_rad, self._slew, self._open_loop_nm
        for axis, angle in enumerate((euler_rad.x, euler_rad.y, euler_rad.z)):
            if not kp[axis] or open_loop[axis] is not None:
                goal[axis] = angle
        if (path := self._path) and (since_s := now_s - self._path_start_s) < path.duration_s:
            free = {axis: goal[axis] for axis in range(3) if not kp[axis]}
            on_path = path.with_angles(free).reference(since_s, self._period_s)
            angles = [free.get(axis, angle) for axis, angle in enumerate(on_path.euler_rad)]
            self.reference = replace(on_path, euler_rad=Vec3(*angles))
            return self.reference
        self._path = None
        if slew is None or now_s >= slew.start_s + slew.duration_s:
            self.reference = Reference.from_euler(Vec3(*goal), ZERO, ZERO, open_loop)
            return self.reference

        pointed = (turn if gain else 0.0 for turn, gain in zip(slew.turn_rad, kp, strict=True))
        slew = Slew(slew.start_s, slew.duration_s, Vec3(*pointed))
        euler, rate, acceleration = slew.motion(Vec3(*goal), now_s, self._period_s)
        self.reference = Reference.from_euler(
            Vec3(*map(wrapped, euler)), rate, acceleration, open_loop
        )
        return self.reference

    def _follow(self, path: Path, start_s: float) -> None:
        self._path, self._path_start_s, self._goal_rad = path, start_s, list(path.end_rad)
        self._slew, self._open_loop_nm, self._unasked_axes = None, CLOSED_LOOP, set()

    def _begin(self, now_s: float, step: Step) -> None:
        if self._path is not None and self.step_number > 1:  # It is a tick short of its end.
            self.reference = Reference.from_euler(Vec3(*self._goal_rad))
        self._open_loop_nm, self._path = step.torques_nm, None
        turn_rad = [0.0, 0.0, 0.0]
        for axis, present in enumerate(self.reference.euler_rad):
            if (angle_deg := step.angles_deg[axis]) is not None:
                self._unasked_axes.discard(axis)
                origin = self._yaw_origin_rad if axis == 2 else 0.0
                self._goal_rad[axis] = wrapped(origin + math.radians(angle_deg))
            if step.torques_nm[axis] is None:
                turn_rad[axis] = wrapped(self._goal_rad[axis] - present)
        duration_s = self._feasibility.slew_time_s(step, self.reference.euler_rad, Vec3(*turn_rad))
        self._slew = Slew(now_s, duration_s, Vec3(*turn_rad)) if duration_s else None
