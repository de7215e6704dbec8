"""Flies a recording's own commands again, on any scenario, from the state that was measured."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from random import Random
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace
from scipy.ndimage import uniform_filter1d
from scipy.spatial.transform import Rotation

from hil.rig import Rig
from hil.scenario import ZERO, Fault, Scenario
from simsat.analysis.model.samples import spans
from simsat.errors import InputError
from simsat.flight.commands import Gains, RefusedError, Start, decode
from simsat.flight.frame import Event
from simsat.flight.modes import CONTROLLED, Mode
from simsat.measurements.run import Floats, bridged
from simsat.runtime.loop import fly
from simsat.runtime.plug_ins import PlugIns, build_core
from simsat.runtime.replay import as_flown
from simsat.runtime.sequencer import Outcome
from simsat.settings.maneuver import Maneuver
from simsat.settings.plug_ins import is_a_peer
from simsat.settings.profile import Profile
from simsat.sim.compiled.loading import core_class
from simsat.sim.connections import build_rig, memory_connection
from simsat.telemetry.format import Tick
from simsat.telemetry.reader import RecordingReader
from simsat.telemetry.recording import Recording, load

_LONGEST_STANDBY_S = 10.0  # Of the recording's own, for the attitude filter to settle as it did.
_PREFLIGHT_S = 10.0
_SMOOTHING_S = 0.5


@dataclass(frozen=True)
class RecordedFlight:
    """From a recording's first arming until its wheels no longer control the table."""

    recording: Recording
    profile: Profile
    plug_ins: PlugIns
    rows: slice
    commands: list[tuple[float, str]]
    """Each with its time in the recording."""

    @property
    def start_s(self) -> float:
        return float(self.recording.time_s[self.rows.start])

    @property
    def end_s(self) -> float:
        return float(self.recording.time_s[self.rows.stop - 1])


class Reflight(NamedTuple):
    recording: Recording
    offset_s: float
    """Its time less the original's."""
    trouble: str
    """The first refusal or safe mode that the original did not have, if there was one."""


def read_flight(path: Path, *, trust_law: bool) -> RecordedFlight:
    """Raises `InputError` if it was never armed, or needs code that is not trusted."""
    reader, recording = RecordingReader(path), load(path)
    first, stop = next(spans(np.isin(recording.columns["mode"], CONTROLLED)), (0, 0))
    if first == stop:
        raise InputError(f"{path} was never armed, so it has no commands to fly again")
    profile, plug_ins = as_flown(reader, trust_law=trust_law)
    if is_a_peer(profile.control.law) and not trust_law:
        raise InputError(
            f"{path} was flown by the law at {profile.control.law!r}. Start that, and give "
            "--trust-law to have it asked again"
        )
    armed_s, commands = recording.time_s[first], []
    for tick in reader.records(Tick):
        if isinstance(tick, Tick):
            time_s = tick.inputs.time_ns / 1e9
            for text in tick.inputs.commands:
                if kept := _to_fly(text, time_s, armed_s, recording):
                    commands.append((time_s, kept))
    return RecordedFlight(recording, profile, plug_ins, slice(first, stop), commands)


def _to_fly(text: str, time_s: float, armed_s: float, recording: Recording) -> str | None:
    """A maneuver that ends when its wheels fill is cut to the steps that were flown."""
    try:
        command = decode(text)
    except RefusedError:
        return None
    if time_s < armed_s and not isinstance(command, Gains):
        return None
    if not (isinstance(command, Start) and command.maneuver.get("until_wheel_share")):
        return text
    step = recording.columns["step"][recording.time_s >= time_s]
    if not (flown := int(step[: np.argmin(np.append(step, 0) > 0)].max(initial=0))):
        return text
    steps = Maneuver.model_validate(command.maneuver).unrolled()[:flown]
    cut = [each.model_dump(mode="json", exclude_defaults=True) | {"repeat": 1} for each in steps]
    return replace(
        command, maneuver=command.maneuver | {"steps": cut, "until_wheel_share": 1}
    ).encode()


def fly_again(flight: RecordedFlight, scenario: Scenario, seed: int, end_s: float) -> Reflight:
    """Until `end_s` of the recording's time. The gyro is out just when the recorded one was.

    A recording does not say where north is, so the heading is drawn from the seed.
    """
    profile, recording, armed = flight.profile, flight.recording, flight.rows.start
    first = int(np.searchsorted(recording.time_s, flight.start_s - _LONGEST_STANDBY_S))
    rates = _smoothed_rates(recording, scenario)
    roll, pitch = _tilt_deg(recording, rates, first, armed) * (scenario.body.bearing == "sphere")
    speeds = [recording.columns[f"command_{name}_rad_s"][armed] for name in profile.wheels.names]
    start = {"attitude_deg": (roll, pitch, Random(f"{seed} heading").uniform(-180, 180))}
    scenario = scenario.model_copy(
        update={
            "body": scenario.body.model_copy(update=start | {"held": False}),
            "wheels": scenario.wheels.model_copy(update={"speed_rad_s": tuple(map(float, speeds))}),
            "gyro": scenario.gyro.model_copy(update={"freezes": None}),
        }
    )
    core, rig = (
        build_core(profile, flight.plug_ins, core_class(profile)),
        build_rig(scenario, seed),
    )
    operator = _Operator(flight, rig, rates, float(recording.time_s[first]), end_s)
    flown = fly(core, memory_connection(rig, scenario, seed, profile, paced=False), operator, None)
    assert isinstance(flown.recording, Recording)
    return Reflight(flown.recording, operator.offset_s, operator.trouble or flown.failure)


def _smoothed_rates(recording: Recording, scenario: Scenario) -> Floats:
    """Without the bias that the scenario's gyro will add again."""
    rates = np.column_stack([bridged(recording.time_s, each) for each in recording.rate_rad_s.T])
    width = 1 + 2 * round(_SMOOTHING_S * recording.profile.rate_hz / 2)
    bias = np.radians(scenario.gyro.bias_deg_h) / 3600 @ np.array(scenario.gyro.axes)
    return np.asarray(uniform_filter1d(rates, width, axis=0) - bias)


def _tilt_deg(recording: Recording, rates: Floats, first: int, armed: int) -> Floats:
    """Roll and pitch at `first`, from which these rates lead to the attitude at arming."""
    attitude = Rotation.from_euler("ZYX", recording.euler_deg[armed, ::-1], degrees=True)
    for row in range(armed, first, -1):
        step_s = recording.time_s[row] - recording.time_s[row - 1]
        attitude = attitude * Rotation.from_rotvec(-rates[row] * step_s)
    return np.asarray(attitude.as_euler("ZYX", degrees=True)[:0:-1])


class _Operator:
    """Leads the table along its measured motion until it is armed, and then gives the commands."""

    def __init__(
        self, flight: RecordedFlight, rig: Rig, rates: Floats, first_s: float, end_s: float
    ) -> None:
        self.outcome: Outcome | None = None
        self.abandoned, self.trouble = False, ""
        self.offset_s = -first_s
        self._flight, self._rig, self._rates = flight, rig, rates
        self._waiting, self._end_s = list(flight.commands), min(end_s, flight.end_s)
        self._period_s = 1 / flight.profile.rate_hz
        self._outbox: tuple[str, ...] = ()
        self._armed = False
        self._lead(first_s)

    def commands(self) -> tuple[str, ...]:
        return self._outbox

    def observe(self, tick: Tick, events: Sequence[Event]) -> None:
        flight, next_s = self._flight, tick.inputs.time_ns / 1e9 + self._period_s
        if not self._armed:
            self._lead(min(next_s - self.offset_s, flight.start_s))
            late_s = next_s - self.offset_s - flight.start_s
            if late_s < -self._period_s / 2 or (not tick.frame.ready and late_s < _PREFLIGHT_S):
                return
            self._armed, self.offset_s = True, next_s - flight.start_s
            self._schedule_outages()
        now_s = next_s - self.offset_s
        due = [each for each in self._waiting if each[0] < now_s + self._period_s / 2]
        self._outbox, self._waiting = tuple(text for _, text in due), self._waiting[len(due) :]
        self.abandoned = now_s > self._end_s + 1.5 * self._period_s
        for event in events:
            in_safe = event.name == "mode" and tick.frame.mode == Mode.SAFE
            if (in_safe or event.name == "refused") and not self._was_recorded(event):
                self.trouble = self.trouble or event.message

    def _was_recorded(self, event: Event) -> bool:
        kind = event.message.partition(":")[0]
        events = self._flight.recording.events
        return any(e.name == event.name and e.message.startswith(kind) for e in events)

    def _lead(self, time_s: float) -> None:
        rig, row = self._rig, np.searchsorted(self._flight.recording.time_s, time_s - 1e-6)
        x, y, z = (rig.wheel_rad_s @ rig.scenario.wheels.momentum_per_speed).tolist()
        rig.body.set_rate_in_room(ZERO, (x, y, z))
        rig.body.strike(rig.body.inertia_kg_m2 @ (self._rates[row] - rig.body.rate_rad_s))

    def _schedule_outages(self) -> None:
        columns, rows = self._flight.recording.columns, self._flight.rows
        time_s, now_s = columns["time_s"][rows], self._rig.time_ns / 1e9
        for start, stop in spans(columns["gyro_valid"][rows] == 0):
            at_s, for_s = now_s + time_s[start] - time_s[0], (stop - start) * self._period_s
            self._rig.schedule(Fault(device="gyro", kind="silence", at_s=at_s, for_s=for_s))
