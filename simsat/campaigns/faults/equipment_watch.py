"""The oracle's view of the actuators and the trim masses, from the rig's side."""

import math

from hil.rig import Rig
from simsat.flight.modes import STEERING, UNLOADING, Mode
from simsat.settings.profile import Profile
from simsat.telemetry.format import Tick

_MAY_BE_ON = (*STEERING, *UNLOADING)
_ON_THE_WIRE_S = 0.06
_TIME_TO_NAME_S = 10.0


class EquipmentWatch:
    def __init__(self, profile: Profile, rig: Rig) -> None:
        self._rig, self._period_s = rig, 1 / profile.rate_hz
        self._timeouts_s = {name: board.timeout_s for name, board in profile.boards.items()}
        self._flying_s = self._trimming_s = -math.inf
        """The last ticks in which actuators, and trim masses, could be commanded."""
        self._left_on = False
        self._stuck_s = dict.fromkeys(profile.actuators, 0.0)
        self._named: set[str] = set()

    @property
    def stuck_and_named(self) -> tuple[int, int]:
        stuck = {name for name, for_s in self._stuck_s.items() if for_s >= _TIME_TO_NAME_S}
        return len(stuck), len(stuck & self._named)

    def note_tick(self, tick: Tick) -> None:
        """The rig has not yet heard this tick's commands, so it is as any stall has left it."""
        frame, now_s = tick.frame, self._rig.time_ns / 1e9
        self._left_on = self.is_left_on()
        self._flying_s = now_s if frame.mode in _MAY_BE_ON else self._flying_s
        self._trimming_s = now_s if frame.mode in (Mode.STANDBY, Mode.HOLD) else self._trimming_s
        for name in self._stuck_s:
            if "stuck_on" in self._rig.equipment.actuators[name].faults:
                self._stuck_s[name] += self._period_s
                if f"actuator_{name}_stuck" in frame.faults:
                    self._named.add(name)

    def is_left_on(self) -> bool:
        """A board still drives something, though its timeout has passed since it could be asked."""
        equipment, now_s = self._rig.equipment, self._rig.time_ns / 1e9
        driven = [
            (a.settings.board, self._flying_s) for a in equipment.actuators.values() if a.drive
        ]
        driven += [
            (slide.settings.board, self._trimming_s)
            for slide in equipment.slides.values()
            if slide.settings.board and slide.target not in (None, slide.count)
        ]
        overdue = (
            now_s - at_s > self._timeouts_s[board] + _ON_THE_WIRE_S for board, at_s in driven
        )
        return self._left_on or any(overdue)
