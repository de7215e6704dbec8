"""An operator who works the console at random, and with the other hand the table."""

from collections.abc import Callable
from random import Random

from simsat.campaigns.faults import draws
from simsat.console.messages import Sample
from simsat.flight import commands
from simsat.flight.commands import Command
from simsat.flight.frame import Frame
from simsat.flight.modes import TABLE_HELD, UNLOADING, Mode
from simsat.settings.profile import Profile
from simsat.telemetry.format import LoggedEvent

# How often each thing is done in each mode. A gentle operator leaves out the rash ones.
_HABITS: dict[int, dict[str, float]] = {
    Mode.STANDBY: {"arm": 12, "spindown": 1, "spinup": 0.5, "calibrate": 0.2, "safe": 0.3},
    Mode.HOLD: {"start": 8, "point": 5, "gains": 2, "safe": 1, "spindown": 1, "wait": 1},
    Mode.MANEUVER: {"wait": 10, "abort": 1, "safe": 1, "gains": 0.5},
    Mode.SAFE: {"arm": 5, "safe": 3, "spindown": 1, "wait": 2},
    **{mode: {"wait": 8, "interfere": 1, "let go": 1} for mode in TABLE_HELD},
    **{mode: {"wait": 8, "abort": 1, "safe": 1} for mode in UNLOADING},
}
_WITH_EQUIPMENT = {"dump": 2.0, "detumble": 2.0, "trim": 1.0}
_RASH = ("interfere", "let go", "calibrate", "trim")
_TAKING_HOLD_S = 0.5


class RandomOperator:
    """Stands in for the page's end of the link, so the console's own code flies the case."""

    closed = False

    def __init__(
        self,
        random: Random,
        profile: Profile,
        handle_table: Callable[[str], None],
        end_s: float | None,
        *,
        gentle: bool,
    ) -> None:
        """`handle_table` takes "hold" or "release". The run is ended at `end_s`, if any."""
        self.interfered = False
        """Has stopped a task that needs the table restrained, and so left the wheels coasting."""
        self._random, self._profile, self._handle_table = random, profile, handle_table
        self._end_s, self._gentle = end_s, gentle
        self._outbox: list[Command] = []
        self._when_restrained: Command | None = None
        self._holding = False
        self._next_s = 2.5

    def receive(self) -> bytes:
        return self._outbox.pop(0).encode().encode() if self._outbox else b""

    def send(self, sample: Sample, events: list[LoggedEvent]) -> None:
        frame, now_s = sample.frame, sample.time_s
        self.interfered &= frame.mode in (*TABLE_HELD, Mode.SAFE)
        if self._end_s is not None and now_s >= self._end_s:
            self._outbox, self._end_s, self._next_s = [commands.Stop()], None, float("inf")
        if now_s < self._next_s:
            return
        self._next_s = now_s + self._random.uniform(0.3, 5)
        if self._when_restrained is not None:
            self._outbox, self._when_restrained = [self._when_restrained], None
            return
        if self._holding and frame.mode not in TABLE_HELD:
            self._let_go()
        usual = _HABITS.get(frame.mode, {"wait": 1})
        if self._profile.actuators and frame.mode in (Mode.STANDBY, Mode.HOLD, Mode.SAFE):
            usual = usual | _WITH_EQUIPMENT
        habits = {
            name: weight for name, weight in usual.items() if not (self._gentle and name in _RASH)
        }
        (action,) = self._random.choices(list(habits), list(habits.values()))
        if command := self._do(action, frame, now_s):
            self._outbox.append(command)

    def _do(self, action: str, frame: Frame, now_s: float) -> Command | None:
        random, profile, gentle = self._random, self._profile, self._gentle
        match action:
            case "arm":
                return commands.Arm()
            case "start":
                roll, pitch, _ = frame.target_deg
                plan = draws.maneuver(random, profile, (roll, pitch, 0.0), gentle=gentle)
                return commands.Start(plan.model_dump(mode="json", exclude_defaults=True))
            case "point":
                angles = draws.angles_deg(random, profile, gentle=gentle)
                return commands.Point(
                    angles.get("roll_deg"), angles.get("pitch_deg"), angles.get("yaw_deg")
                )
            case "gains":
                return commands.Gains(*draws.gains(random, profile, gentle=gentle))
            case "abort":
                return commands.Abort()
            case "safe" | "interfere":
                self.interfered |= action == "interfere"
                return commands.Safe()
            case "dump":
                return commands.Spindown()
            case "detumble":
                return commands.Detumble()
            case "trim":
                return commands.Trim({"slide": random.uniform(-11, 11)})
            case "let go":
                self._let_go()
            case "spindown":
                self._take_hold(commands.Spindown(table_held=True), now_s)
            case "calibrate":
                self._take_hold(commands.Calibrate(table_held=True), now_s)
            case "spinup":
                top = 0.1 * profile.wheels.speed_limit_rad_s
                speeds = tuple(random.uniform(-top, top) for _ in profile.wheels.axes)
                self._take_hold(commands.Spinup(speeds, table_held=True), now_s)
        return None

    def _take_hold(self, command: Command, now_s: float) -> None:
        """Or only say so."""
        if self._gentle or self._random.random() < 0.6:
            self._holding = True
            self._handle_table("hold")
        self._when_restrained, self._next_s = command, now_s + _TAKING_HOLD_S

    def _let_go(self) -> None:
        self._holding = False
        self._handle_table("release")
