"""Asks the envelope, for the table as it is: braking, left unarmed, in a stall, and after a run."""

import math

from msgspec.structs import replace

from simsat.flight.actuators.wheel_set import WheelSet
from simsat.flight.algebra import ZERO, Vec3
from simsat.flight.navigation.navigator import Navigation
from simsat.flight.safety.body_model import BodyModel
from simsat.flight.safety.envelope import Envelope, State, angles, farther
from simsat.settings.profile import Profile
from simsat.settings.timers import FORECAST_PERIOD_S

_REMEMBERED_S = 3.0  # Long enough for a banner to be read.
_FIRST_LOOK_S = 3.0  # Until then a harmless swing cannot be told from a fall: only angles count.
_SIGMAS = 2.0


class Forecast:
    """Each result is the farthest tilt, pitch and roll, in radians."""

    def __init__(
        self, profile: Profile, navigation: Navigation, wheels: WheelSet, body: BodyModel
    ) -> None:
        self.envelope = Envelope(profile)
        self.now = ZERO
        self.braking = ZERO
        self.braking_deg: tuple[float, ...] = (0.0, 0.0, 0.0)
        """If safe mode were to stop the table."""
        self.unarmed = ZERO
        """Before someone beside the table could catch it. Zero while it is armed."""
        self.stalled = ZERO
        """In a stall of the loop that has just ended, in which it may have struck and rebounded."""
        self._navigation, self._wheels, self._body = navigation, wheels, body
        self._look_ahead = profile.look_ahead
        self._longest_tick_s = profile.look_ahead.reaction_s + 1 / profile.rate_hz
        self._state = body.state()
        self._due_s = self._forget_at_s = 0.0

    def update(self, now_s: float, dt_s: float, torque_nm: Vec3, *, armed: bool) -> None:
        """`torque_nm` is what the wheels exert now."""
        if now_s < self._due_s or not (envelope := self.envelope).bounds:
            return
        self._due_s = now_s + FORECAST_PERIOD_S - 1e-6
        before, state = self._state, self._body.state(torque_nm)
        self._state, self.now = state, angles(state.down)
        if now_s < _FIRST_LOOK_S:
            state = State(state.down, ZERO, state.wheels_rad_s)
        self.braking = envelope.braking(state, self._wheels.allocation)
        self.braking_deg = tuple(map(math.degrees, self.braking))
        self.unarmed = ZERO if armed else envelope.coasting(state, self._look_ahead.unarmed_s)
        if now_s > self._forget_at_s:
            self.stalled = ZERO
        if dt_s > self._longest_tick_s:
            self.stalled = farther(self.stalled, self._in_a_stall(before, state, dt_s))
            self._forget_at_s = now_s + _REMEMBERED_S

    def after_run(self) -> Vec3:
        """With nothing to oppose the outside torque, which may be off by its noise either way."""
        state, farthest = self._body.state(cautious=True), ZERO
        for sign in (1.0, -1.0):
            outside_nm = state.outside_nm.plus(self._body.outside_sigma_nm, sign * _SIGMAS)
            left = replace(state, outside_nm=outside_nm)
            farthest = farther(farthest, self.envelope.coasting(left, self._look_ahead.after_run_s))
        return farthest

    def _in_a_stall(self, before: State, after: State, for_s: float) -> Vec3:
        """Onwards from its start and back from its end. `after` has the mean rate over it."""
        backwards = replace(
            after,
            rate_rad_s=-self._navigation.newest_rate_rad_s,
            wheels_rad_s=[-speed for speed in after.wheels_rad_s],
        )
        farthest = ZERO
        for state in (before, replace(before, rate_rad_s=after.rate_rad_s), backwards):
            farthest = farther(farthest, self.envelope.coasting(state, for_s))
        return farthest
