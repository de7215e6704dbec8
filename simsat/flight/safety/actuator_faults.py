"""Names an actuator that is stuck on, or gives nothing, by the torque that the body shows.

The boards cannot tell, since a valve or a speed controller fails behind them. But whatever the
wheels, the commands and gravity leave unexplained of the body's torque should lie along no
actuator's column. If it does, that actuator gives another share than it is asked for.

A rod is as weak as gravity on a tilted table. So it counts as stuck only while the magnetometer,
too, sees something that should be off.
"""

import math

from simsat.flight.actuators.actuator import Actuator
from simsat.flight.actuators.actuator_set import ActuatorSet
from simsat.flight.algebra import ZERO, Vec3, dot
from simsat.flight.safety.body_model import BodyModel
from simsat.settings.profile import Profile, table_of

_RECENT_S, _USUAL_S = 0.25, 30.0
_SIGMAS = 3.0
_INERTIA_ERROR, _TORQUE_ERROR = 0.3, 0.2  # What the profile may be off by, as shares.
_ACROSS_SHARE = 0.35  # The tangent of the angle within which a torque lies along a column.
_LEAST_GIVEN, _MOST_GIVEN = 0.35, 1.5  # Of what is asked, and of full.
_FAILING_S = 2.0
_IDLE_SHARE = 0.02
_TELLING_SHARE, _TELLING_SHARE_OF_WHEELS = 0.3, 0.08
_SAME_TILT_RAD, _UPRIGHT_SHARE = math.radians(1), 0.5
_LEVEL = Vec3(0.0, 0.0, 1.0)


class ActuatorFaults:
    def __init__(self, profile: Profile, actuators: ActuatorSet, body: BodyModel) -> None:
        self._isolates = profile.monitors.actuator_failed.threshold < 1
        self._actuators, self._body = actuators, body
        self._telling_nm = _TELLING_SHARE_OF_WHEELS * min(table_of(profile).torque_nm.values())
        self._seen = body.response.long
        self._recent = dict.fromkeys(actuators.actuators, 0.0)
        self._asked = dict(self._recent)
        """Each one's mean share, over the same time as the body's mean torque."""
        self._failing_s = dict(self._recent)
        self._usual_nm, self._usual_down = ZERO, _LEVEL
        """The outside torque and the vertical, as they were while all were idle."""

    def update(self, dt_s: float, *, restrained: bool) -> None:
        response, weight = self._body.response, min(dt_s / _RECENT_S, 1.0)
        for each, recent in self._recent.items():
            self._recent[each] = recent + (each.given - recent) * weight
        if (mean := response.long) is self._seen:
            return
        self._seen, step_s = mean, response.newest.span_s
        for each, asked in self._asked.items():
            weight = step_s / mean.span_s if mean.span_s else 1.0
            self._asked[each] = asked + (self._recent[each] - asked) * weight
        unexplained_nm = self._unexplained_nm()
        judged = self._body.knows_outside_torque and not restrained
        excess = self._excess_shares(unexplained_nm) if judged else {}
        failing = [each for each, more in excess.items() if self._falls_short(each, more)]
        for each in self._asked:
            self._failing_s[each] = self._failing_s[each] + step_s if each in failing else 0.0
            each.failed |= self._isolates and self._failing_s[each] >= _FAILING_S
            stuck = each in excess and not failing and self._could_be_stuck(each, excess[each])
            each.stuck_share = abs(excess[each]) if stuck else 0.0
        if judged and self._are_idle():
            self._usual_nm = self._usual_nm.plus(unexplained_nm, step_s / _USUAL_S)
            self._usual_down = mean.down

    def _unexplained_nm(self) -> Vec3:
        mean, fits = self._seen, self._body.fits
        gravity = (
            dot(fits[a].gravity_nm, mean.down - _LEVEL) if a in fits else 0.0 for a in range(3)
        )
        return mean.body_nm - mean.wheels_nm - Vec3(*gravity) - self._usual_nm

    def _excess_shares(self, unexplained_nm: Vec3) -> dict[Actuator, float]:
        """For each actuator that would explain it, what it must give beyond what is asked."""
        mean, applied_nm, excess = self._seen, ZERO, {}
        for each, asked in self._asked.items():
            applied_nm = applied_nm.plus(each.column_nm, asked)
        allowed_nm = (
            _SIGMAS * max(self._body.outside_sigma_nm)
            + _INERTIA_ERROR * min(abs(mean.body_nm), abs(mean.wheels_nm))
            + _TORQUE_ERROR * abs(applied_nm)
        )
        for each in self._asked if abs(unexplained_nm) > allowed_nm else ():
            along = dot(unexplained_nm, each.column_nm)
            if abs(unexplained_nm.cross(each.column_nm)) < _ACROSS_SHARE * abs(along):
                excess[each] = along / abs(each.column_nm) ** 2
        return excess

    def _falls_short(self, actuator: Actuator, excess: float) -> bool:
        """It gives little, or pushes the wrong way.

        A change of tilt could look the same. So could a steady torque that it merely cancels, and
        it is therefore judged only when much is asked, as soon happens if it is dead.
        """
        asked, column, down = self._asked[actuator], actuator.column_nm, self._seen.down
        upright = abs(dot(column, down)) > _UPRIGHT_SHARE * abs(column) and not actuator.is_a_rod
        telling = abs(asked) > _TELLING_SHARE or abs(asked) * abs(column) > self._telling_nm
        if not (telling and (upright or abs(down - self._usual_down) < _SAME_TILT_RAD)):
            return False
        return -_MOST_GIVEN < 1 + excess / asked < _LEAST_GIVEN

    def _could_be_stuck(self, actuator: Actuator, excess: float) -> bool:
        field, given = self._actuators.field, self._asked[actuator] + excess
        if actuator.is_a_rod and not (field and field.disturbed_s):
            return False
        return (
            abs(self._asked[actuator]) < (given if actuator.one_way else abs(given)) < _MOST_GIVEN
        )

    def _are_idle(self) -> bool:
        field = self._actuators.field
        return not (field and field.disturbed_s) and not any(
            abs(asked) > _IDLE_SHARE or each.stuck_share > _LEAST_GIVEN
            for each, asked in self._asked.items()
        )
