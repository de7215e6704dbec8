"""Who holds the table while the wheels are spun up: a person, or the simulated rig itself."""

import itertools
import threading
from collections.abc import Callable

from simsat.runtime.connection import Connection, Injector
from simsat.runtime.sequencer import Release
from simsat.settings.maneuver import Maneuver

Confirm = Callable[[str], bool]
"""Puts a question to the operator, and waits for the answer."""

_HOLD = (
    "{name} first spins the wheels up, which takes about {seconds:.0f} s with the table held; "
    "otherwise it is flown without, and tells less. Is the table held?"
)
_RELEASE = "The wheels are at speed. Level the table and let go of it gently. Does it float?"


def take_hold(
    maneuver: Maneuver, pace_rad_s2: float, connection: Connection, confirm: Confirm | None
) -> Release | None:
    """Has the table held, if the maneuver needs that. None if it is not held."""
    if not maneuver.spin_up_rad_s:
        return None
    if connection.injector is not None:
        hands = simulated_hands(connection.injector)
        hands(_HOLD)
        return lambda: hands(_RELEASE)
    seconds = max(map(abs, maneuver.spin_up_rad_s)) / pace_rad_s2
    held = confirm is not None and confirm(_HOLD.format(name=maneuver.name, seconds=seconds))
    connection.discard_unread()
    return _Question(confirm) if held and confirm else None


def simulated_hands(injector: Injector) -> Confirm:
    """They take hold of the table at one question, and let go of it at the next."""
    kinds = itertools.cycle(("hold", "release"))
    return lambda _: bool(injector.inject({"device": "body", "kind": next(kinds)}))


class _Question:
    """Asked from a thread, since the loop may not wait."""

    def __init__(self, confirm: Confirm) -> None:
        self._answer: bool | None = None
        self._thread = threading.Thread(target=self._ask, args=[confirm], daemon=True)

    def __call__(self) -> bool | None:
        if self._thread.ident is None:
            self._thread.start()
        return self._answer

    def _ask(self, confirm: Confirm) -> None:
        try:
            self._answer = confirm(_RELEASE)
        finally:
            self._answer = bool(self._answer)
