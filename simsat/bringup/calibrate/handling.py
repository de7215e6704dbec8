"""Does to the simulated table what the operator is asked to do to the real one."""

from simsat.runtime.connection import Connection
from simsat.settings.profile import Profile

_MARGIN_S = 1.0  # A rig on ptys hears of a fault a little late.
_PUSH_RAD_S2 = 0.058  # With the next, a turn of 120°.
_PUSH_S = 6.0
_UNTIL_SEEN_STILL_S = 10.0


class TableHandling:
    """On hardware it does nothing."""

    def __init__(self, connection: Connection, profile: Profile) -> None:
        self._push_nm = _PUSH_RAD_S2 * profile.inertia_kg_m2[2][2]
        self._clock, self._injector = connection.clock, connection.injector
        self._start_ns = self._clock.now_ns()
        self._busy_until_s = 0.0

    def hold(self, for_s: float) -> None:
        """Returns once the table is restrained, and keeps it so for at least `for_s` more."""
        self._then("hold", for_s + 3 * _MARGIN_S)
        self._wait_until(self._now_s + _MARGIN_S)

    def turn_and_hold(self, for_s: float) -> None:
        for torque_nm in (self._push_nm, -self._push_nm):
            self._then("push", _PUSH_S, torque_nm=(0, 0, torque_nm))
        self._then("hold", for_s + _UNTIL_SEEN_STILL_S)

    def let_go(self) -> None:
        self._wait_until(self._busy_until_s + _MARGIN_S)

    @property
    def _now_s(self) -> float:
        return (self._clock.now_ns() - self._start_ns) / 1e9

    def _then(self, kind: str, for_s: float, **details: object) -> None:
        if self._injector is not None:
            at_s = max(self._busy_until_s, self._now_s)
            fault = {"device": "body", "kind": kind, "at_s": at_s, "for_s": for_s}
            self._injector.inject(fault | details)
            self._busy_until_s = at_s + for_s

    def _wait_until(self, time_s: float) -> None:
        if self._injector is not None:
            self._clock.sleep_until(self._start_ns + round(time_s * 1e9))
