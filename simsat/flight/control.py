"""Runs the chosen law, and keeps whatever it does from reaching the wheels unchecked."""

from collections.abc import Callable

from simsat.flight.actuators.sharing import Sharing
from simsat.flight.actuators.wheel_set import WheelSet
from simsat.flight.algebra import ONES, ZERO, Vec3, down_in_body
from simsat.flight.commands import RefusedError
from simsat.flight.guidance.reference import CLOSED_LOOP, Reference
from simsat.flight.laws import Damping, LawFactory, Situation, as_torque
from simsat.flight.navigation.navigator import Estimate
from simsat.flight.safety.health import Health
from simsat.flight.signals import unlogged
from simsat.flight.user_calls import FAILURES, UserCalls, describe_failure
from simsat.settings.fields import Triple
from simsat.settings.profile import Profile

_GENTLER = 3.0


class Controller:
    def __init__(
        self,
        profile: Profile,
        make_law: LawFactory,
        health: Health,
        wheels: WheelSet,
        sharing: Sharing,
        calls: UserCalls,
        log: Callable[..., None] = unlogged,
    ) -> None:
        self.failure = ""
        """Why the law gave no torque on the last tick, if it did not."""
        self.oscillation = health.oscillation
        self._calls, self._log = calls, log
        self._profile, self._make_law = profile, make_law
        self._navigation, self._wheels = health.navigation, wheels
        self._envelope, self._body = health.forecast.envelope, health.body
        self._damping = Damping(profile)
        self._dt_s = 1 / profile.rate_hz
        self._sharing = sharing
        self._cancels_outside_torque = profile.control.cancel_outside_torque
        self._on_a_turntable = profile.bearing == "vertical"
        self.set_gains(profile.control.kp_nm_rad, profile.control.kd_nms_rad)

    def set_gains(self, kp: Triple, kd: Triple) -> None:
        """Builds the law anew, so it forgets whatever it had learnt."""
        control = self._profile.control.model_copy(update={"kp_nm_rad": kp, "kd_nms_rad": kd})
        try:
            profile = self._profile.model_copy(update={"control": control})
            self._law = self._calls.call("build", self._make_law, profile)
        except FAILURES as error:
            raise RefusedError(
                f"the control law cannot be built: {describe_failure(error)}"
            ) from error
        self.kp, self.kd = kp, kd
        self.oscillation.restart()

    def steer(self, now_s: float, reference: Reference) -> Vec3:
        """Returns the torque of the wheels, as `damp` does."""
        situation = self.situation(now_s, reference, self._navigation.steered_by)
        try:
            torque = as_torque(self._calls.call("torque", self._law.torque, situation))
        except FAILURES as error:
            self.failure = describe_failure(error)
            return ZERO
        if self._cancels_outside_torque:
            torque -= situation.outside_torque
        rate_error = situation.rate_error
        if reference.open_loop_nm != CLOSED_LOOP:
            pairs = zip(torque, reference.open_loop_nm, strict=True)
            torque = Vec3(*(closed if given is None else given for closed, given in pairs))
            pairs = zip(rate_error, reference.open_loop_nm, strict=True)
            rate_error = Vec3(*(closed if given is None else 0.0 for closed, given in pairs))
        self.oscillation.update(rate_error, self._dt_s)
        if self._on_a_turntable:
            torque = Vec3(0.0, 0.0, torque.z)
        return self._sharing.steer(torque)

    def damp(self, now_s: float, *, cancel_outside_torque: bool, dumping: bool = False) -> Vec3:
        """Stops the body, holds it off any stop that it is near, and lets a swing settle."""
        navigation, attitude, damping_s = (
            self._navigation,
            self._navigation.attitude,
            self._damping.time_s,
        )
        rate_rad_s, opposed = self._envelope.retreat_rad_s(down_in_body(attitude), damping_s), ONES
        if self._body.unrighted != ONES:
            change_rad, settling_rad_s = self._body.settling(damping_s)
            if self._envelope.allows(navigation.euler_rad + change_rad):
                rate_rad_s, opposed = rate_rad_s + settling_rad_s, self._body.unrighted
        reference = Reference(attitude, navigation.euler_rad, rate_rad_s)
        situation = self.situation(now_s, reference, navigation)
        self.oscillation.update(situation.rate_error, self._dt_s)
        torque = self._damping.torque(situation)
        if cancel_outside_torque:
            torque -= situation.outside_torque * opposed
        return self._sharing.damp(torque, dumping=dumping)

    def damp_more_gently(self) -> None:
        """For when the damping itself oscillates."""
        self._damping.time_s *= _GENTLER
        self.oscillation.restart()

    def restore_damping(self) -> None:
        self._damping = Damping(self._profile)

    def situation(self, now_s: float, reference: Reference, estimate: Estimate) -> Situation:
        to_target = estimate.attitude.inverse() * reference.attitude
        rate, acceleration = reference.rate_rad_s, reference.acceleration_rad_s2
        if acceleration is not ZERO:
            rate, acceleration = to_target.rotate(rate), to_target.rotate(acceleration)
        return Situation(
            to_target.small_rotation(),
            estimate.rate_rad_s,
            rate,
            acceleration,
            self._wheels.momentum,
            self._navigation.observer.outside_torque_nm,
            self._sharing.saturated,
            self._dt_s,
            now_s,
            estimate.attitude,
            estimate.euler_rad,
            reference.euler_rad,
            self._log,
        )
