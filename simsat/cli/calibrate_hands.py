"""Does to the simulated table what the operator is asked to do to the real one."""

from hil.scenario import Fault
from simsat.cli.devices import Injector
from simsat.runtime.bench import Clock

_MARGIN_S = 1.0  # A rig on ptys hears of a fault a little late.
_PUSH_NM = 3.5
_PUSH_S = 6.0
_UNTIL_SEEN_STILL_S = 10.0


class Hands:
    """Without a simulated rig to `inject` into, it does nothing."""

    def __init__(self, clock: Clock, inject: Injector | None) -> None:
        self._clock, self._inject = clock, inject
        self._start_ns = clock.now_ns()
        self._busy_until_s = 0.0

    def hold(self, for_s: float) -> None:
        """Returns once the table is held, and keeps it so for at least `for_s` more."""
        self._then(Fault(device="body", kind="hold", for_s=for_s + 3 * _MARGIN_S))
        self._wait_until(self._now_s + _MARGIN_S)

    def turn_and_hold(self, for_s: float) -> None:
        for torque_nm in (_PUSH_NM, -_PUSH_NM):
            self._then(
                Fault(device="body", kind="push", for_s=_PUSH_S, torque_nm=(0, 0, torque_nm))
            )
        self._then(Fault(device="body", kind="hold", for_s=for_s + _UNTIL_SEEN_STILL_S))

    def let_go(self) -> None:
        self._wait_until(self._busy_until_s + _MARGIN_S)

    @property
    def _now_s(self) -> float:
        return (self._clock.now_ns() - self._start_ns) / 1e9

    def _then(self, action: Fault) -> None:
        if self._inject is not None:
            at_s = max(self._busy_until_s, self._now_s)
            self._inject(action.model_copy(update={"at_s": at_s}))
            self._busy_until_s = at_s + (action.for_s or 0.0)

    def _wait_until(self, time_s: float) -> None:
        if self._inject is not None:
            self._clock.sleep_until(self._start_ns + round(time_s * 1e9))
