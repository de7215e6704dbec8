"""What flight has shown of the body: how it answers its wheels, and what else acts on it."""

import math

from simsat.flight.actuators.wheel_set import WheelSet
from simsat.flight.algebra import ONES, ZERO, Mat3, Vec3, dot, down_in_body
from simsat.flight.navigation.navigator import Navigation
from simsat.flight.safety.axis_fit import AxisFit
from simsat.flight.safety.collision import Collision
from simsat.flight.safety.envelope import NO_GRAVITY, State
from simsat.flight.safety.response import Response
from simsat.settings.profile import Profile, table_of

_LONGEST_GAP_S = 0.15
_SHORTEST_LOOK_S = 1.0
_LARGEST_ERROR = 8.0  # Of the profile's inertia, as a factor.
_LIGHTER = 2.0
_SIGMAS = 3.0
_LIKE_PERIOD_SHARE = 0.3
_BRISK_RAD = 0.2  # Of its swing, in a damping time. A slower table is simply stopped where it is.
_DAMPING_RATIO = 0.7


class BodyModel:
    def __init__(self, profile: Profile, navigation: Navigation, wheels: WheelSet) -> None:
        self.response = Response(profile)
        self.collision = Collision(profile)
        self.runaway_nm, self.runaway_axis = 0.0, 0
        """The largest torque with which the response is negative about any axis, and that axis."""
        self.mismatch, self.mismatch_axis = 1.0, 0
        """The least factor by which the response differs from 1, where that is largest."""
        self.unrighted = ONES
        """0 about an axis where the table rights itself briskly enough to be left to settle."""
        self._lets_settle, self._damping_s = (
            profile.control.lets_table_settle,
            profile.control.damping_time_s,
        )
        self._navigation, self._wheels, self._table = navigation, wheels, table_of(profile)
        self.fits = {axis: AxisFit(self._table, axis) for axis in profile.free_axes}
        self._longest_tick_s = _LONGEST_GAP_S + 1 / profile.rate_hz
        self.gravity_nm, self._responses = NO_GRAVITY, ONES
        self.feels_gravity = False
        """Its outside torque is known to change with its tilt."""
        self.tipped = False
        """The rods tip it. Gravity's answer to that would not outlast them, and so only what the
        two leave together counts as an outside torque."""
        self._restrained, self._driven = False, 0

    def update(
        self, dt_s: float, *, restrained: bool, applied_nms: Vec3 = ZERO, pushed: bool = False
    ) -> None:
        """`restrained` says that someone is meant to hold the table, so that nothing is learnt.

        `applied_nms` is all that the other actuators have given so far. While fans or jets
        have `pushed`, the fits rest, since an error of theirs would pass for one of the inertia.
        """
        navigation, response, wheels = self._navigation, self.response, self._wheels
        if restrained != self._restrained:
            self._restrained = restrained
            response.restart()
            self.collision.interrupt()
        self.collision.age(dt_s)
        driven, self._driven = self._driven, wheels.driven_count
        gyro_is_good = navigation.outage_s < _LONGEST_GAP_S and navigation.filter.aligned_s > 0.0
        wheels_are_good = driven == self._driven and wheels.follow_commands
        if not (gyro_is_good and wheels_are_good and dt_s <= self._longest_tick_s):
            response.interrupt()
            self.collision.interrupt()
            self.runaway_nm = 0.0
        elif response.update(
            navigation.rate_rad_s,
            wheels.momentum,
            navigation.attitude,
            dt_s,
            driven=driven > 0,
            applied_nms=applied_nms,
        ):
            self.runaway_nm = 0.0
            if not restrained:
                self.collision.update(response.newest, response.rate_sigma_rad_s)
                self._learn(fitting=not pushed)

    @property
    def outside_sigma_nm(self) -> Vec3:
        """What the gyro's noise adds to the outside torque of a `state`."""
        response, moments = self.response, self._table.inertia_kg_m2
        sigma_rad_s2 = response.noise_rad_s2(response.long) if self.knows_outside_torque else 0.0
        return Vec3(*(moments.get(axis, 0.0) * sigma_rad_s2 for axis in range(3)))

    @property
    def knows_outside_torque(self) -> bool:
        return self.response.long.span_s >= _SHORTEST_LOOK_S and not self._restrained

    def state(self, torque_nm: Vec3 = ZERO, *, cautious: bool = False) -> State:
        """For the envelope. `torque_nm` is what the wheels exert now.

        A `cautious` one takes the table for lighter than the profile says until flight shows
        otherwise, and keeps an outside torque that noise may hide.
        """
        navigation, outside_nm = self._navigation, [0.0, 0.0, 0.0]
        down = down_in_body(navigation.attitude)
        for axis in self.fits if self.knows_outside_torque else ():
            outside_nm[axis] = self._lasting_nm(axis, down, cautious)
        return State(
            down,
            navigation.rate_rad_s,
            tuple(self._wheels.speeds_rad_s),
            torque_nm,
            Vec3(*outside_nm),
            self.gravity_nm,
            self._responses,
        )

    def _lasting_nm(self, axis: int, down: Vec3, cautious: bool) -> float:
        """The outside torque by the longer mean, as far as the shorter one still shows it."""
        response, fit = self.response, self.fits[axis]
        ratio = 0.0 if self.tipped else fit.measured or (_LIGHTER if cautious else 1.0)
        long, short = (
            mean.body_nm[axis]
            - ratio * mean.wheels_nm[axis]
            + dot(fit.gravity_nm, down - mean.down)
            for mean in (response.long, response.short)
        )
        helps = long * self._navigation.rate_rad_s[axis] < 0.0
        if helps and not cautious and fit.gravity_nm is ZERO:
            return 0.0  # Braking counts on no help but gravity's.
        sigma_nm = self._table.inertia_kg_m2[axis] * response.noise_rad_s2(response.short)
        noise_nm = _SIGMAS * sigma_nm if cautious else 0.0
        return min(max(long, min(short - noise_nm, 0.0)), max(short + noise_nm, 0.0))

    def swings_with(self, period_s: float) -> bool:
        """Whether the table rights itself, and would swing with about this period."""
        periods = (period_s * each / math.tau for each in self._swing_rad_s().values())
        return any(abs(share - 1) < _LIKE_PERIOD_SHARE for share in periods)

    def settles_by_rad(self) -> dict[int, float]:
        """The change of roll and of pitch that would bring it to rest, each if it is known to."""
        down, moments = down_in_body(self._navigation.attitude), self._table.inertia_kg_m2
        return {
            axis: self.fits[axis].outside(down).value / (moments[axis] * swing_rad_s**2)
            for axis, swing_rad_s in self._swing_rad_s().items()
        }

    def settling(self, damping_s: float) -> tuple[Vec3, Vec3]:
        """That change where it is brisk, and the rate that makes the damping take it there soon.

        Damping alone would let it creep for so long that gravity filled the wheels.
        """
        change, rate, by_rad = [0.0] * 3, [0.0] * 3, self.settles_by_rad()
        for axis, swing_rad_s in self._swing_rad_s().items():
            if not self.unrighted[axis]:
                lacking = max(1 / (2 * _DAMPING_RATIO) - swing_rad_s * damping_s, 0.0)
                change[axis], rate[axis] = by_rad[axis], by_rad[axis] * swing_rad_s * lacking
        return Vec3(*change), Vec3(*rate)

    def _swing_rad_s(self) -> dict[int, float]:
        """The natural frequency in roll and in pitch, each if the table is known to have one."""
        down, moments = down_in_body(self._navigation.attitude), self._table.inertia_kg_m2
        each = {axis: fit.righting_nm_rad(down) for axis, fit in self.fits.items() if axis != 2}
        return {axis: math.sqrt(nm / moments[axis]) for axis, nm in each.items() if nm > 0.0}

    def _usable_response(self, axis: int) -> float:
        """The profile's inertia stands until flight has shown it to be wrong."""
        fit = self.fits.get(axis)
        if fit is None or fit.mismatch <= 1.0:
            return 1.0
        return min(max(fit.response.value, 1 / _LARGEST_ERROR), _LARGEST_ERROR)

    def _learn(self, *, fitting: bool) -> None:
        response, changed = self.response, False
        for axis, fit in self.fits.items():
            changed |= fitting and fit.update(response)
            before_nm = fit.outside(response.short_before.down).value
            reversed_nm = response.reversed_nm(axis, fit.outside(response.short.down), before_nm)
            if reversed_nm > self.runaway_nm:
                self.runaway_nm, self.runaway_axis = reversed_nm, axis
        if changed:
            fits = self.fits
            self.gravity_nm = Mat3(fits[a].gravity_nm if a in fits else ZERO for a in range(3))
            self.feels_gravity = any(self.gravity_nm.terms)
            self._responses = Vec3(*(self._usable_response(axis) for axis in range(3)))
            swings = self._swing_rad_s() if self._lets_settle and self.feels_gravity else {}
            slow = (swings.get(axis, 0.0) * self._damping_s < _BRISK_RAD for axis in range(3))
            self.unrighted = Vec3(*map(float, slow))
            self.mismatch, self.mismatch_axis = max(
                (fit.mismatch, axis) for axis, fit in fits.items()
            )
