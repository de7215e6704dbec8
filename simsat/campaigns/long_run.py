"""Hours on the simulated rig, flown as a lab would have to fly them.

The steady torque of `lab` fills the yaw wheel in ten minutes. So the operator here restrains
the table whenever a wheel is filling, spins the wheels down, lets go, and arms again.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from hil.rig import Rig
from hil.scenario import Fault
from simsat.defaults import DEFAULT_PROFILE, DEFAULT_SCENARIO
from simsat.flight.commands import Arm, Command, Point, Spindown
from simsat.flight.frame import Event
from simsat.flight.modes import Mode
from simsat.runtime.loop import Flight, fly
from simsat.settings.files import load_profile
from simsat.settings.overrides import Overrides, assignments, changes_for
from simsat.settings.wheels import Wheels
from simsat.sim.compiled.loading import core_class, rig_class
from simsat.sim.connections import memory_connection
from simsat.sim.scenarios import load_scenario
from simsat.telemetry.format import Tick

Turn = tuple[float, tuple[float, float, float]]
"""When, and by how many degrees of roll, pitch and yaw."""

_ROOM_TO_TURN = 0.6  # Of a wheel's limit. The largest turn takes most of the rest.
_NO_MORE: Turn = (math.inf, (0, 0, 0))


class _SpindownOperator:
    outcome = None

    def __init__(self, rig: Rig, duration_s: float, wheels: Wheels, turns: Iterable[Turn]) -> None:
        self.abandoned = False
        self._rig, self._end_ns, self._wheels = rig, duration_s * 1e9, wheels
        self._next: Command | None = None
        self._let_go_s = 0.0
        self._turns = iter(turns)
        self._turn = next(self._turns, _NO_MORE)

    def commands(self) -> tuple[str, ...]:
        return (self._next.encode(),) if self._next else ()

    def observe(self, tick: Tick, events: Sequence[Event]) -> None:
        frame, now_s = tick.frame, self._rig.time_ns / 1e9
        self.abandoned, self._next = tick.inputs.time_ns >= self._end_ns, None
        if frame.mode == Mode.SAFE:
            raise RuntimeError(f"safe mode at {now_s:.1f} s: {frame.faults}")
        if frame.mode != Mode.HOLD:
            self._next = Arm() if frame.ready and now_s > self._let_go_s else None
            return
        due, filling = now_s >= self._turn[0], any(f.endswith("filling") for f in frame.faults)
        if not (due or filling):
            return
        fastest_rad_s = max(abs(wheel.command_rad_s) for wheel in frame.wheels)
        if filling or fastest_rad_s > _ROOM_TO_TURN * self._wheels.speed_limit_rad_s:
            hold_s = 2 + fastest_rad_s / self._wheels.spindown_rad_s2
            self._rig.schedule(Fault(device="body", kind="hold", for_s=hold_s))
            self._next, self._let_go_s = Spindown(table_held=True), now_s + hold_s
        else:
            pairs = zip(frame.target_deg, self._turn[1], strict=True)
            roll, pitch, yaw = (target + by if by else None for target, by in pairs)
            self._next = Point(roll, pitch, yaw)
        while self._turn[0] <= now_s:
            self._turn = next(self._turns, _NO_MORE)


def fly_with_spindowns(
    duration_s: float,
    output: Path | None,
    callback: Callable[[Tick, Rig], None],
    seed: int = 0,
    overrides: Overrides = (),
    *,
    profile: str = DEFAULT_PROFILE,
    scenario: str = DEFAULT_SCENARIO,
    turns: Iterable[Turn] = (),
) -> Flight:
    changes = assignments(overrides)
    believed = load_profile(profile, changes_for("profile", changes))
    true = load_scenario(scenario, believed, changes_for("scenario", changes))
    rig = rig_class()(true, seed)
    return fly(
        core_class(believed)(believed),
        memory_connection(rig, true, seed, believed, paced=False),
        _SpindownOperator(rig, duration_s, believed.wheels, turns),
        output,
        watchers=[lambda tick, _: callback(tick, rig)],
    )
