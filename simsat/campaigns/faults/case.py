"""One case of the fault study: a console session, a `run` or a `spindown`, and maybe another."""

import shutil
import time
from collections.abc import Sequence
from pathlib import Path
from random import Random

from hil.scenario import Fault
from simsat.campaigns.faults import draws
from simsat.campaigns.faults.operator import RandomOperator
from simsat.campaigns.faults.oracle import AFTERWARDS_S, Oracle
from simsat.campaigns.faults.testbeds import draw_testbed
from simsat.console.remote_operator import RemoteOperator
from simsat.flight.actuators.actuator_set import can_empty_the_wheels
from simsat.flight.core import FlightCore
from simsat.flight.frame import Event
from simsat.flight.guidance.feasibility import is_feasible
from simsat.runtime.connection import Connection
from simsat.runtime.loop import fly
from simsat.runtime.maneuvers import maneuver_for
from simsat.runtime.plug_ins import build_core, read_plug_ins
from simsat.runtime.replay import replay
from simsat.runtime.result import RunResult
from simsat.runtime.sequencer import Sequencer
from simsat.runtime.spin_up import take_hold
from simsat.settings.files import built_in
from simsat.sim.compiled.loading import core_class, rig_class
from simsat.sim.connections import memory_connection
from simsat.telemetry.format import Tick

_BUILT_IN_SHARE = 0.5
_THREADED_SHARE = 0.1
_BETWEEN_RUNS_S = 2.0
_LONG_SHARE = 0.04
_LONGEST_RUN_S = 1500.0


class FaultCase:
    """A `gentle` case has `lab`'s own faults alone, and an operator who does nothing rash.

    Its table is drawn at random, unless a built-in `profile` is named. An `equipped` one also
    gets random actuators.
    """

    def __init__(
        self,
        seed: int,
        folder: Path,
        *,
        gentle: bool,
        profile: str | None = None,
        equipped: bool = False,
    ) -> None:
        self._random = Random(f"{seed} {gentle}")
        self._seed, self._folder, self._gentle = seed, folder, gentle
        equipping = Random(f"{seed} equipment") if equipped else None
        self.testbed = testbed = draw_testbed(
            self._random, profile, gentle=gentle, equipping=equipping
        )
        self._profile, self._rig = testbed.profile, rig_class()(testbed.scenario, seed)
        self.oracle = Oracle(self._profile, self._rig, wrong_profile=bool(testbed.mistake))
        self.results: list[RunResult] = []
        self.events: list[Event] = []

    def fly(self) -> None:
        random = self._random
        kinds = random.choices(
            ("console", "run", "spindown"), (6, 3, 1), k=1 + (random.random() < 0.2)
        )
        for number, kind in enumerate(kinds, start=1):
            result = self._fly_one(kind, self._folder / f"{number}.mcap")
            self.results.append(result)
            self._check_recording(result)
            if number == len(kinds):
                self._rig.gyro_powered = False
                self.oracle.check_ending(result, AFTERWARDS_S)
            else:  # The operator steadies the table, and starts again.
                self.oracle.check_ending(result, _BETWEEN_RUNS_S)
                self._handle_table("hold")
                self.oracle.follow_after_the_end(1.0)
                self._handle_table("release")

    def _fly_one(self, kind: str, path: Path) -> RunResult:
        random, profile, rig = self._random, self._profile, self._rig
        start_s, lasts_minutes = rig.time_ns / 1e9, random.random() < _LONG_SHARE
        length_s = random.uniform(120, 300) if lasts_minutes else random.uniform(10, 40)
        count = 0 if self._gentle else random.choice((0, 1, 1, 2, 3, 4))
        faults = [draws.fault(random, length_s, rig.scenario, profile) for _ in range(count)]
        of_host = tuple(fault for fault in faults if fault.device == "host")
        scenario = rig.scenario.model_copy(update={"faults": of_host})
        connection = memory_connection(rig, scenario, self._seed, profile, paced=False)
        connection.discard_unread()
        plug_ins = read_plug_ins(profile)
        core = build_core(profile, plug_ins, core_class(profile))
        interrupted = random.random() < 0.25
        sequencer, person = self._operator(
            kind, core, connection, None if interrupted else length_s
        )
        signals_s = [length_s] * interrupted
        if interrupted and not self._gentle and random.random() < 0.3:
            signals_s.append(length_s + random.uniform(0.2, 3))
        threaded = random.random() < _THREADED_SHARE
        due = sorted(faults, key=lambda fault: fault.at_s)

        def callback(tick: Tick, events: Sequence[Event]) -> None:
            now_s = tick.inputs.time_ns / 1e9
            if now_s > _LONGEST_RUN_S:
                raise TimeoutError("the run does not end")
            if person and person.interfered:
                self.oracle.note_unguarded()
            self.oracle.check_tick(tick)
            self.events += events
            # Each is given to the rig just in time, so that none starts after the run has ended.
            while due and due[0].at_s <= _after_stalls(now_s + 2 / profile.rate_hz, of_host):
                self._strike(due[0].model_copy(update={"at_s": start_s + due.pop(0).at_s}))
            if signals_s and signals_s[0] <= now_s:
                del signals_s[0]
                sequencer.interrupt()
            if threaded:
                time.sleep(0)  # Virtual time would outrun the writer's thread.

        flight = fly(
            core,
            connection,
            sequencer,
            path,
            code=plug_ins.code,
            watchers=[callback],
            threaded=threaded,
        )
        return RunResult.of(kind, sequencer, flight, profile, simulated=True)

    def _operator(
        self, kind: str, core: FlightCore, connection: Connection, end_s: float | None
    ) -> tuple[Sequencer, RandomOperator | None]:
        random, profile, gentle = self._random, self._profile, self._gentle
        if kind == "console":
            person = RandomOperator(random, profile, self._handle_table, end_s, gentle=gentle)
            return RemoteOperator(core, person, None, timeout_s=5.0), person
        if kind == "spindown":
            if can_empty_the_wheels(profile) and random.random() < 0.8:
                return Sequencer.spinning_down(held=False), None
            if gentle or random.random() < 0.5:
                self._handle_table("hold")
            return Sequencer.spinning_down(), None
        if gentle and random.random() < _BUILT_IN_SHARE:
            plans = [maneuver_for(profile, name) for name in built_in("maneuver")]
            plan = random.choice([each for each in plans if is_feasible(profile, each)])
        else:
            roll, pitch, _ = self._rig.scenario.body.attitude_deg
            plan = draws.maneuver(random, profile, (roll, pitch, 0.0), gentle=gentle)
        release = take_hold(plan, profile.wheels.spindown_rad_s2, connection, None)
        return Sequencer.flying(plan, release), None

    def _handle_table(self, kind: str) -> None:
        self._strike(Fault(device="body", kind=kind, at_s=self._rig.time_ns / 1e9))

    def _strike(self, fault: Fault) -> None:
        self.oracle.note_fault(fault)
        if fault.device != "host":
            self._rig.schedule(fault)

    def _check_recording(self, result: RunResult) -> None:
        path = result.flight.recording
        assert isinstance(path, Path)
        replayed = replay(path, trust_law=True)
        if path.parent != self._folder:  # Rescued from a full disk.
            shutil.rmtree(path.parent)
        if result.flight.failure:
            self.oracle.violations.add("crash")
        if replayed.frames != result.flight.frames or replayed.notes:
            self.oracle.violations.add("frame lost")
        if not replayed.identical:
            self.oracle.violations.add("replay differs")


def _after_stalls(time_s: float, faults: Sequence[Fault]) -> float:
    """The first time from then on at which the loop can tick."""
    for fault in sorted(faults, key=lambda fault: fault.at_s):
        if fault.kind == "stall" and fault.covers(time_s):
            time_s = fault.at_s + (fault.for_s or 0)
    return time_s
