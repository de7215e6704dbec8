"""Names an actuator that is stuck on, or gives nothing, by the torque that the body shows.

The boards cannot tell, since a valve or a speed controller fails behind them. But whatever the
wheels, the commands and gravity leave unexplained of the body's torque should lie along no
actuator's column. If it does, that actuator gives another share than it is asked for.

Gravity gives any level torque, so a fan or a jet that is about level is judged only by a change
that comes while the wheels hold the table, and that its change of tilt cannot explain. A rod is
weaker still, and counts as stuck only while the magnetometer, too, sees something that is on.
"""

import math
from collections import deque
from typing import NamedTuple

from simsat.flight.actuators.actuator import Actuator
from simsat.flight.actuators.actuator_set import ActuatorSet
from simsat.flight.algebra import ZERO, Mat3, Vec3, diagonal_of, dot
from simsat.flight.safety.body_model import BodyModel
from simsat.flight.safety.envelope import NO_GRAVITY
from simsat.settings.profile import Profile, table_of

_RECENT_S, _USUAL_S = 0.25, 30.0
_SIGMAS = 3.0
_INERTIA_ERROR, _TORQUE_ERROR = 0.3, 0.2  # What the profile may be off by, as shares.
_ACROSS_SHARE = 0.35  # The tangent of the angle within which a torque lies along a column.
_LEAST_GIVEN, _MOST_GIVEN = 0.35, 1.5  # Of what is asked, and of full.
_ROOM_SHARE = 0.4  # Of an actuator's torque, that the room may give before it has been seen.
_FAILING_S = 2.0
_IDLE_SHARE = 0.02
_TELLING_SHARE, _TELLING_SHARE_OF_WHEELS = 0.3, 0.08
_SAME_TILT_RAD, _UPRIGHT_SHARE = math.radians(1), 0.5
_SWING_RAD_S = math.tau / 25  # Gravity that swings the table any faster is soon measured.
_SAMPLES_BACK = 20  # To before a change began, when it shows in the body's mean torque.
_LEVEL = Vec3(0.0, 0.0, 1.0)


class _Baseline(NamedTuple):
    """The outside torque while the actuators were idle, and the vertical that it went with."""

    torque_nm: Vec3 = ZERO
    down: Vec3 = _LEVEL
    error_nm: float = 0.0
    gravity_nm: Mat3 = NO_GRAVITY
    """As it was known then, since the fits go on to take a stuck actuator for gravity."""
    unseen_share: float = 0.0
    """Of any actuator's torque, that it may be off by for want of idle time."""

    def towards(self, now: "_Baseline", weight: float) -> "_Baseline":
        return _Baseline(
            self.torque_nm.plus(now.torque_nm - self.torque_nm, weight),
            self.down.plus(now.down - self.down, weight),
            self.error_nm + (now.error_nm - self.error_nm) * weight,
            now.gravity_nm,
            self.unseen_share * (1 - weight),
        )


class ActuatorFaults:
    def __init__(self, profile: Profile, actuators: ActuatorSet, body: BodyModel) -> None:
        self._isolates = profile.monitors.actuator_failed.threshold < 1
        self._feels_weight = profile.bearing != "vertical" and profile.orbit is None
        self._actuators, self._body = actuators, body
        self._telling_nm = _TELLING_SHARE_OF_WHEELS * min(table_of(profile).torque_nm.values())
        self._moments = diagonal_of(profile.inertia_kg_m2)
        self._seen = body.response.long
        self._recent = dict.fromkeys(actuators.actuators, 0.0)
        self._asked = dict(self._recent)
        """Each one's mean share, over the same time as the body's mean torque."""
        self._failing_s = dict(self._recent)
        self._usual = _Baseline(unseen_share=_ROOM_SHARE)
        self._idle_down, self._began_unasked = _LEVEL, False
        self._while_held: deque[_Baseline] = deque(maxlen=_SAMPLES_BACK)
        """The last idle samples since the wheels took hold of the table."""

    def update(self, dt_s: float, *, restrained: bool, steadied: bool) -> None:
        """It is `steadied` while the wheels hold it and its trim masses stand still."""
        response, weight = self._body.response, min(dt_s / _RECENT_S, 1.0)
        for each, recent in self._recent.items():
            self._recent[each] = recent + (each.given - recent) * weight
        if (mean := response.long) is self._seen:
            return
        self._seen, step_s = mean, response.newest.span_s
        for each, asked in self._asked.items():
            weight = step_s / mean.span_s if mean.span_s else 1.0
            self._asked[each] = asked + (self._recent[each] - asked) * weight
        error_nm = _INERTIA_ERROR * min(abs(mean.body_nm), abs(mean.wheels_nm))
        now = _Baseline(mean.body_nm - mean.wheels_nm, mean.down, error_nm, self._body.gravity_nm)
        judged, excess = self._body.knows_outside_torque and not restrained, {}
        level = [each for each in self._asked if self._is_level(each)]
        if not (judged and steadied):
            self._while_held.clear()
        if judged:
            others = [each for each in self._asked if each not in level]
            excess = self._excess_shares(others, now, self._usual)
        if self._while_held:
            held = self._while_held[0]
            gravity_nm = _SWING_RAD_S**2 * abs(self._moments * now.down.cross(held.down))
            before = held._replace(error_nm=held.error_nm + gravity_nm)
            excess |= self._excess_shares(level, now, before)
        self._blame(excess, step_s)
        if judged and self._are_idle():
            self._usual, self._idle_down = self._usual.towards(now, step_s / _USUAL_S), now.down
            self._while_held.append(
                now._replace(error_nm=error_nm + max(self._body.outside_sigma_nm))
            )

    def _is_level(self, actuator: Actuator) -> bool:
        column = actuator.column_nm
        upright = abs(dot(column, self._seen.down)) > _UPRIGHT_SHARE * abs(column)
        return self._feels_weight and not (upright or actuator.is_a_rod)

    def _excess_shares(
        self, suspects: list[Actuator], now: _Baseline, before: _Baseline
    ) -> dict[Actuator, float]:
        """For each one that would explain the change, what it must give beyond what is asked."""
        gravity_nm, applied_nm, excess = before.gravity_nm @ (now.down - before.down), ZERO, {}
        gravity_nm = gravity_nm.plus(now.down, -dot(gravity_nm, now.down))  # It is always level.
        unexplained_nm = now.torque_nm - before.torque_nm - gravity_nm
        for each, asked in self._asked.items():
            applied_nm = applied_nm.plus(each.column_nm, asked)
        noise_nm = _SIGMAS * max(self._body.outside_sigma_nm)
        allowed_nm = noise_nm + now.error_nm + before.error_nm + _TORQUE_ERROR * abs(applied_nm)
        for each in suspects if abs(unexplained_nm) > allowed_nm else ():
            along = dot(unexplained_nm, each.column_nm)
            if abs(unexplained_nm.cross(each.column_nm)) < _ACROSS_SHARE * abs(along):
                excess[each] = along / abs(each.column_nm) ** 2
        return excess

    def _blame(self, excess: dict[Actuator, float], step_s: float) -> None:
        """A stuck one soon starts a dump, and its opposite must not then pass for dead."""
        stuck_before = any(each.stuck_share > 0.0 for each in excess)
        self._began_unasked = stuck_before and (self._began_unasked or self._none_is_asked())
        short = [each for each, more in excess.items() if self._falls_short(each, more)]
        failing = [] if self._began_unasked else short
        for each in self._asked:
            self._failing_s[each] = self._failing_s[each] + step_s if each in failing else 0.0
            each.failed |= self._isolates and self._failing_s[each] >= _FAILING_S
            stuck = each in excess and not failing and self._could_be_stuck(each, excess[each])
            each.stuck_share = max(abs(excess[each]) - self._unseen(each), 0.0) if stuck else 0.0

    def _unseen(self, actuator: Actuator) -> float:
        return 0.0 if self._is_level(actuator) else self._usual.unseen_share

    def _falls_short(self, actuator: Actuator, excess: float) -> bool:
        """It gives little, or pushes the wrong way.

        A change of tilt could look the same. So could a steady torque that it merely cancels, and
        it is therefore judged only when much is asked, as soon happens if it is dead.
        """
        asked, column, down = self._asked[actuator], actuator.column_nm, self._seen.down
        upright = abs(dot(column, down)) > _UPRIGHT_SHARE * abs(column) and not actuator.is_a_rod
        much = abs(asked) > _TELLING_SHARE + self._unseen(actuator)
        telling = much or abs(asked) * abs(column) > self._telling_nm
        if not (telling and (upright or abs(down - self._idle_down) < _SAME_TILT_RAD)):
            return False
        return -_MOST_GIVEN < 1 + excess / asked < _LEAST_GIVEN

    def _could_be_stuck(self, actuator: Actuator, excess: float) -> bool:
        field, given = self._actuators.field, self._asked[actuator] + excess
        if actuator.is_a_rod and not (field and field.disturbed_s):
            return False
        return (
            abs(self._asked[actuator]) < (given if actuator.one_way else abs(given)) < _MOST_GIVEN
        )

    def _none_is_asked(self) -> bool:
        return all(abs(asked) <= _IDLE_SHARE for asked in self._asked.values())

    def _are_idle(self) -> bool:
        field = self._actuators.field
        suspect = any(each.stuck_share > _LEAST_GIVEN for each in self._asked)
        return self._none_is_asked() and not suspect and not (field and field.disturbed_s)
