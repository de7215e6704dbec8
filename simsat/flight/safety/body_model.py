"""What flight has shown of the body: how it answers its wheels, and what else acts on it."""

import math

from simsat.flight.actuators.wheel_set import WheelSet
from simsat.flight.algebra import ZERO, Mat3, Vec3, dot, down_in_body
from simsat.flight.navigation.navigator import Navigation
from simsat.flight.safety.axis_fit import AxisFit
from simsat.flight.safety.envelope import State
from simsat.flight.safety.response import Response
from simsat.settings.profile import Profile, table_of

_LONGEST_GAP_S = 0.15
_SHORTEST_LOOK_S = 1.0
_LARGEST_ERROR = 8.0  # Of the profile's inertia, as a factor.
_LIGHTER = 2.0
_SIGMAS = 3.0
_LIKE_PERIOD_SHARE = 0.3


class BodyModel:
    def __init__(self, profile: Profile, navigation: Navigation, wheels: WheelSet) -> None:
        self.response = Response(profile)
        self.runaway_nm, self.runaway_axis = 0.0, 0
        """The largest torque with which the response is negative about any axis, and that axis."""
        self.mismatch, self.mismatch_axis = 1.0, 0
        """The least factor by which the response differs from 1, where that is largest."""
        self.shortfall = 1.0
        """The least factor by which it is too small, likewise."""
        self._navigation, self._wheels, self._table = navigation, wheels, table_of(profile)
        self.fits = {axis: AxisFit(self._table, axis) for axis in profile.free_axes}
        self._longest_tick_s = _LONGEST_GAP_S + 1 / profile.rate_hz
        self._gravity_nm, self._responses = Mat3([ZERO] * 3), Vec3(1.0, 1.0, 1.0)
        self._restrained, self._driven = False, 0

    def update(self, dt_s: float, *, restrained: bool) -> None:
        """`restrained` says that someone is meant to hold the table, so that nothing is learnt."""
        navigation, response, wheels = self._navigation, self.response, self._wheels
        if restrained != self._restrained:
            self._restrained = restrained
            response.restart()
        driven, self._driven = self._driven, wheels.driven_count
        gyro_is_good = navigation.outage_s < _LONGEST_GAP_S and navigation.filter.aligned_s > 0.0
        wheels_are_good = driven == self._driven and wheels.follow_commands
        if not (gyro_is_good and wheels_are_good and dt_s <= self._longest_tick_s):
            response.interrupt()
            self.runaway_nm = 0.0
        elif response.update(
            navigation.rate_rad_s, wheels.momentum, navigation.attitude, dt_s, driven=driven > 0
        ):
            self.runaway_nm = 0.0
            if not restrained:
                self._learn()

    @property
    def outside_sigma_nm(self) -> Vec3:
        """What the gyro's noise adds to the outside torque of a `state`."""
        response, moments = self.response, self._table.inertia_kg_m2
        sigma_rad_s2 = response.noise_rad_s2(response.long) if self._sees_outside_torque else 0.0
        return Vec3(*(moments.get(axis, 0.0) * sigma_rad_s2 for axis in range(3)))

    @property
    def _sees_outside_torque(self) -> bool:
        return self.response.long.span_s >= _SHORTEST_LOOK_S and not self._restrained

    def state(self, torque_nm: Vec3 = ZERO, *, cautious: bool = False) -> State:
        """For the envelope. `torque_nm` is what the wheels exert now.

        A `cautious` one takes the table for lighter than the profile says until flight shows
        otherwise, and keeps an outside torque that noise may hide.
        """
        navigation, outside_nm = self._navigation, [0.0, 0.0, 0.0]
        down = down_in_body(navigation.attitude)
        for axis in self.fits if self._sees_outside_torque else ():
            outside_nm[axis] = self._lasting_nm(axis, down, cautious)
        return State(
            down,
            navigation.rate_rad_s,
            tuple(self._wheels.speeds_rad_s),
            torque_nm,
            Vec3(*outside_nm),
            self._gravity_nm,
            self._responses,
        )

    def _lasting_nm(self, axis: int, down: Vec3, cautious: bool) -> float:
        """The outside torque by the longer mean, as far as the shorter one still shows it."""
        response, fit = self.response, self.fits[axis]
        ratio = fit.measured or (_LIGHTER if cautious else 1.0)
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
        for axis, righting_nm in self._righting_nm_rad().items():
            own_s = math.tau * math.sqrt(self._table.inertia_kg_m2[axis] / righting_nm)
            if abs(period_s / own_s - 1) < _LIKE_PERIOD_SHARE:
                return True
        return False

    def settles_at_rad(self) -> dict[int, float]:
        """The roll and the pitch at which it would come to rest, each if it is known to."""
        down, euler_rad = down_in_body(self._navigation.attitude), self._navigation.euler_rad
        return {
            axis: euler_rad[axis] + self.fits[axis].outside(down).value / righting_nm
            for axis, righting_nm in self._righting_nm_rad().items()
        }

    def _righting_nm_rad(self) -> dict[int, float]:
        """For roll and for pitch, if the table is known to right itself about it."""
        down = down_in_body(self._navigation.attitude)
        each = {axis: fit.righting_nm_rad(down) for axis, fit in self.fits.items() if axis != 2}
        return {axis: righting_nm for axis, righting_nm in each.items() if righting_nm > 0.0}

    def _usable_response(self, axis: int) -> float:
        """The profile's inertia stands until flight has shown it to be wrong."""
        fit = self.fits.get(axis)
        if fit is None or fit.mismatch <= 1.0:
            return 1.0
        return min(max(fit.response.value, 1 / _LARGEST_ERROR), _LARGEST_ERROR)

    def _learn(self) -> None:
        response, changed = self.response, False
        for axis, fit in self.fits.items():
            changed |= fit.update(response)
            before_nm = fit.outside(response.short_before.down).value
            reversed_nm = response.reversed_nm(axis, fit.outside(response.short.down), before_nm)
            if reversed_nm > self.runaway_nm:
                self.runaway_nm, self.runaway_axis = reversed_nm, axis
        if changed:
            fits = self.fits
            self._gravity_nm = Mat3(fits[a].gravity_nm if a in fits else ZERO for a in range(3))
            self._responses = Vec3(*(self._usable_response(axis) for axis in range(3)))
            self.shortfall = max(fit.shortfall for fit in fits.values())
            self.mismatch, self.mismatch_axis = max(
                (fit.mismatch, axis) for axis, fit in fits.items()
            )
