"""The end of a run: it lasts for as long as braking gains anything."""

from simsat.flight.actuators.allocation import weakest_torque_nm
from simsat.flight.algebra import Mat3
from simsat.flight.navigation.navigator import Navigation
from simsat.flight.safety.rest import RestDetector
from simsat.settings.profile import Profile

_STALL_S = 0.5
_GAIN_SHARE = 0.1
_GAIN_BRAKING_S = 0.4


class Stop:
    def __init__(
        self, profile: Profile, navigation: Navigation, rest: RestDetector, now_s: float
    ) -> None:
        self.cancels_outside_torque = False
        """Damping alone leaves an unbalanced table creeping, so this follows when it stalls."""
        self._navigation, self._rest = navigation, rest
        self._may_cancel = profile.control.stop_cancels_outside_torque
        self._inertia = Mat3(profile.inertia_kg_m2)
        self._noise_nms = max(self._inertia.terms) * navigation.noise_rad_s / 2
        self._braking_nms = weakest_torque_nm(profile) * _GAIN_BRAKING_S
        self._timers = profile.stopping
        self._start_s = self._moving_s = self._gained_s = self._last_s = now_s
        self._peak_nms = 0.0

    def is_over(
        self,
        now_s: float,
        *,
        damping: bool,
        in_control: bool,
        may_damp_soon: bool,
        fault_pending: bool,
    ) -> bool:
        """A pending fault is one that may be about to show, and so is worth a wait."""
        if now_s - self._last_s > _STALL_S:  # Nothing was tried while the loop stalled.
            self._gained_s = now_s
        self._last_s = now_s
        if not self._navigation.at_rest:
            self._moving_s = now_s
        timers, rest, waited_s = self._timers, self._rest.state(), now_s - self._start_s
        if not damping:
            self._gained_s = now_s
            unseen = rest == "unknown" and not self._navigation.lost
            could_learn_more = fault_pending or unseen or self._rest.too_close_to_call
            worth_waiting = could_learn_more or (may_damp_soon and rest != "at_rest")
            return not worth_waiting or waited_s >= timers.wait_s
        reads_still = rest == "at_rest" or (not self._rest.can_tell and self._navigation.valid)
        if reads_still and now_s - self._moving_s >= timers.still_for_s and not fault_pending:
            return True
        stalled_s = self._time_without_gain_s(now_s, in_control)
        self.cancels_outside_torque |= self._may_cancel and stalled_s >= timers.cancel_after_s
        hopeless = stalled_s >= timers.give_up_after_s and waited_s >= timers.shortest_effort_s
        return (hopeless and rest != "unknown") or waited_s >= timers.longest_s

    def _time_without_gain_s(self, now_s: float, in_control: bool) -> float:
        """A gain is a fall of the body's momentum from its last peak, by more than noise.

        With an axis out of control the body nods for ever, so then only a new low is a gain.
        """
        momentum_nms = abs(self._inertia @ self._rest.rate_rad_s)
        enough_nms = max(min(_GAIN_SHARE * self._peak_nms, self._braking_nms), self._noise_nms)
        if momentum_nms < self._peak_nms - enough_nms:
            self._peak_nms, self._gained_s = momentum_nms, now_s
        if in_control or not self._peak_nms:
            self._peak_nms = max(self._peak_nms, momentum_nms)
        return now_s - self._gained_s
