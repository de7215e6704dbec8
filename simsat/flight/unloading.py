"""When momentum leaves the table: dumping in flight, the dump of a spindown, and detumbling."""

from simsat.flight.actuators.detumbling import Detumbler
from simsat.flight.algebra import down_in_body
from simsat.flight.commands import RefusedError
from simsat.flight.frame import Event
from simsat.flight.modes import Mode
from simsat.flight.subsystems import Subsystems

_DUMPS_IN = {"always": (Mode.HOLD, Mode.MANEUVER), "between": (Mode.HOLD,), "never": ()}
_NO_GAIN = (
    "the actuators no longer slow the wheels; hold the table and run `simsat spindown --held`"
)


class Unloading:
    def __init__(self, parts: Subsystems) -> None:
        self._parts, profile = parts, parts.profile
        uses_wheels = profile.control.torque_from != "actuators"
        self._dumps_in = _DUMPS_IN[profile.dumping.when] if uses_wheels else ()
        self._detumbler: Detumbler | None = None

    def start_detumbling(self, now_s: float) -> None:
        parts = self._parts
        if not parts.profile.has_rods:
            raise RefusedError("cannot detumble: the profile's actuators have no rod")
        self._detumbler = Detumbler(parts.profile, parts.equipment.actuators, now_s)

    def drive_rods(self) -> None:
        assert self._detumbler is not None
        navigation, forecast = self._parts.navigation, self._parts.health.forecast
        leans = [forecast.now[b.axis] / b.planned_rad for b in forecast.envelope.bounds]
        rate, down = navigation.rate_rad_s, down_in_body(navigation.attitude)
        swing_share = abs(rate.cross(down)) / (abs(rate) or 1.0)
        self._detumbler.drive_rods(max(leans, default=0.0), swing_share)

    def update(self, now_s: float, mode: Mode, events: list[Event]) -> tuple[str, str] | None:
        """Returns the change of mode that is due, as its action and its cause."""
        parts, dumper = self._parts, self._parts.dumper
        if mode is Mode.DUMP:
            if dumper.empty(now_s):
                return "stop the wheels", "their momentum is dumped"
            return ("go safe", _NO_GAIN) if dumper.active and dumper.gains_nothing(now_s) else None
        kept = mode is Mode.MANEUVER and parts.guidance.keeps_momentum
        is_low = parts.equipment.supply is not None and parts.equipment.supply.is_low
        dumper.update(events, allowed=mode in self._dumps_in and not kept, keep_empty=is_low)
        cause = self._end_of_detumbling(now_s) if mode is Mode.DETUMBLE else ""
        return ("take over", f"the detumbling is over: {cause}") if cause else None

    def _end_of_detumbling(self, now_s: float) -> str:
        assert self._detumbler is not None
        parts, forecast = self._parts, self._parts.health.forecast
        if any(forecast.braking[b.axis] > b.planned_rad for b in forecast.envelope.bounds):
            return "the table nears a stop; a more bottom-heavy one would stay upright"
        return self._detumbler.ending(now_s, parts.navigation.rate_rad_s)
