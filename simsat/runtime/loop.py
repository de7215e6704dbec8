"""The loop: read the ports, tick the core, write the ports, record."""

import contextlib
import dataclasses
import os
import time
import traceback
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

from msgspec.structs import replace

from simsat.errors import SettingsWarning, SimsatError
from simsat.flight.core import FlightCore, Outlook
from simsat.flight.frame import Event, Frame, Inputs, Outputs, Result, wheel_frames
from simsat.flight.user_calls import FAILURES
from simsat.flight.wiring import PEER, sent_by_device
from simsat.output.text import Say, silent
from simsat.runtime.connection import Connection
from simsat.runtime.log import FlightLog
from simsat.runtime.peer_port import open_peer
from simsat.runtime.realtime import collect_young_garbage, manual_collection, real_time
from simsat.runtime.schedule import wakes
from simsat.runtime.sequencer import Outcome
from simsat.runtime.watchdog import Watchdog
from simsat.settings.maneuver import Maneuver
from simsat.settings.plug_ins import LAW, is_a_peer
from simsat.settings.profile import assumes_its_stops
from simsat.telemetry.format import Code, Header, Record, Tick, Timing, format_for
from simsat.telemetry.labels import Labels
from simsat.telemetry.recording import Recording, RecordingBuilder
from simsat.telemetry.writer import RecordingWriter
from simsat.telemetry.writer_thread import WriterThread
from simsat.version import __version__

_REAL_TIME_CHUNK_S = 0.125
_VIRTUAL_TIME_CHUNK_S = 2.0
_COLLECT_EVERY_TICKS = 100
_GIVING_UP = (
    b"\nsimsat: your code does not return, and cannot be broken off: catch the table. "
    b"The wheels keep their speed, and the recording is whole.\n"
)
_NO_LIMITS = (
    "profile {} gives no `limits`, so it is guarded as if it had SimSAT's pedestal, at 25° of "
    "pitch. Give its stops, such as `limits: {{tilt_deg: 30}}`, or write `limits: none`"
)

Watcher = Callable[[Tick, Sequence[Event]], None]
"""Called from the loop after each tick, so it must not wait."""


class Operator(Protocol):
    """Whoever gives the commands. Called from the loop, so nothing here may wait."""

    @property
    def abandoned(self) -> bool:
        """End now, without damping. The wheels keep their speed."""

    @property
    def outcome(self) -> Outcome | None:
        """As far as the operator knows. None while the run goes on."""

    def commands(self) -> tuple[str, ...]: ...

    def observe(self, tick: Tick, events: Sequence[Event]) -> None: ...


class Recorder(Protocol):
    """Called from the loop, so in real time `put` may not wait."""

    @property
    def behind_s(self) -> float:
        """Flight time that is not yet safe."""

    def put(self, record: Record) -> None: ...

    def close(self, outcome: str = "") -> None: ...


@dataclass(frozen=True)
class Flight:
    recording: Path | Recording
    """Its file or, if it was not written, the recording itself."""
    frames: int
    missed_ticks: int
    duration_s: float
    last_frame: Frame
    """With the alarm and the rest that hold once the ticks have ended."""
    outcome: Outcome
    failure: str = ""
    """What went wrong in the core itself, if that ended the run."""
    outlook: Outlook = field(default_factory=Outlook)
    longest_work_s: float = 0.0
    """Of any one tick."""
    recording_loss: str = ""
    """What could not be written, if anything."""


def fly(
    core: FlightCore,
    connection: Connection,
    operator: Operator,
    output: Path | None,
    *,
    maneuver: Maneuver | None = None,
    code: Mapping[str, Code] | None = None,
    labels: Labels | None = None,
    watchers: Sequence[Watcher] = (),
    show: Say = silent,
    watchdog: bool = False,
    threaded: bool = False,
) -> Flight:
    """Run until the core has finished. `maneuver`, `code` and `labels` only go into the header.

    The `watchdog` is for a caller that has taken Ctrl-C over, and so must not hang. A `threaded`
    recorder is what real time always has.
    """
    if assumes_its_stops(core.profile):
        warnings.warn(_NO_LIMITS.format(core.profile.name), SettingsWarning, stacklevel=1)
    plug_ins = dict(code or {})
    law = plug_ins.pop(LAW, Code())
    header = Header(
        format_version=format_for(len(core.profile.wheels.axes)),
        software_version=__version__,
        started_unix_ns=time.time_ns(),
        origin=connection.origin,
        profile=core.profile.model_dump(mode="json"),
        maneuver=maneuver.model_dump(mode="json", exclude_defaults=True) if maneuver else {},
        law_source=law.source,
        law_helpers=law.helpers,
        plug_ins=plug_ins,
        tags=labels.tags if labels else {},
        note=labels.note if labels else "",
        scenario_changes=tuple(connection.scenario_changes),
    )
    outcome: Outcome = "safe_mode"  # Unless the loop comes to its end.
    recording_loss = ""

    def close_recorder() -> None:
        """A failure here must not take the place of the report on the table."""
        nonlocal recording_loss
        try:
            recorder.close(outcome)
        except SimsatError as error:
            recording_loss = str(error)

    for sensor in connection.sensor_ports:
        sensor.end_session()
    with contextlib.ExitStack() as stack:
        if is_a_peer(core.profile.control.law):
            port = open_peer(core.profile.control, real_time=connection.real_time)
            stack.callback(port.close)
            connection = dataclasses.replace(connection, ports={**connection.ports, PEER: port})
        threaded = threaded or connection.real_time
        recorder, recorded = _open_recorder(connection, header, output, threaded)
        stack.callback(close_recorder)
        log = FlightLog(recorder.put, show)
        collect_young_garbage()
        stack.enter_context(manual_collection())
        if connection.real_time:
            stack.enter_context(real_time(log.emit))
        loop = _Loop(core, connection, recorder, log)
        if watchdog:
            stack.enter_context(loop.watchdog.watching(loop.give_up))
        try:
            last = loop.run(operator, watchers)
        except BaseException as error:
            log.emit(Event("error", "crashed", f"{error!r}; the wheels keep their speed"))
            raise
        frame, outlook = last.frame, Outlook()
        if not loop.failure:
            frame, outlook = core.final_frame(frame), core.outlook()
            if frame.alarm != last.frame.alarm:
                log.emit(Event("error", "alarm", f"catch the table: {frame.alarm}"))
            outcome = _borne_out(operator.outcome or "interrupted", frame)
    frames, duration_s = last.index + 1, last.inputs.time_ns / 1e9
    return Flight(
        recorded(),
        frames,
        loop.missed,
        duration_s,
        frame,
        outcome,
        loop.failure,
        outlook,
        loop.longest_work_us / 1e6,
        recording_loss,
    )


def _borne_out(outcome: Outcome, last: Frame) -> Outcome:
    in_order = last.rest == "at_rest" and not last.alarm
    return "not_at_rest" if outcome == "completed" and not in_order else outcome


def _open_recorder(
    connection: Connection, header: Header, output: Path | None, threaded: bool
) -> tuple[Recorder, Callable[[], Path | Recording]]:
    """The recorder, and what will give its result once it is closed."""
    if output is None:
        builder = RecordingBuilder(header)
        return builder, builder.recording
    disk = connection.open_disk(output)
    if threaded:
        return WriterThread(RecordingWriter(disk, header, _REAL_TIME_CHUNK_S)), lambda: disk.path
    # Virtual time can wait for the disk.
    return RecordingWriter(disk, header, _VIRTUAL_TIME_CHUNK_S), lambda: disk.path


class _Loop:
    def __init__(
        self, core: FlightCore, connection: Connection, recorder: Recorder, log: FlightLog
    ) -> None:
        self.watchdog = Watchdog(core, real_time=connection.real_time)
        self.missed = self.longest_work_us = 0
        self.failure = ""
        self._core, self._connection, self._recorder, self._log = core, connection, recorder, log
        self._index, self._frame = 0, core.frame()

    def run(self, operator: Operator, watchers: Sequence[Watcher]) -> Tick:
        ports, clock, recorder = self._connection.ports, self._connection.clock, self._recorder
        profile = self._core.profile
        names, period_ns = profile.device_names, profile.period_ns
        reads = [ports[name].read for name in names]
        others = [name for name in (*profile.sensors, *profile.boards, PEER) if name in ports]
        start_ns = clock.now_ns() + period_ns
        for index, wake in enumerate(wakes(clock, period_ns, start_ns)):
            self._index = index
            inputs = Inputs(
                wake.time_ns,
                tuple([read() for read in reads]),
                operator.commands(),
                tuple([name for name, port in ports.items() if port.lost]),
                recorder.behind_s,
                others={name: ports[name].read() for name in others},
            )
            inputs, result = self._tick(inputs)
            for name, (data, baud) in sent_by_device(result.outputs, names).items():
                if baud and name in ports:
                    ports[name].write(data, baud)

            work_ns = max(clock.now_ns() - start_ns - wake.time_ns, 0)
            timing = Timing(wake.late_ns // 1000, work_ns // 1000, wake.missed)
            tick = self._record(inputs, result, timing)
            operator.observe(tick, result.events)
            for watch in watchers:
                watch(tick, result.events)

            if result.frame.finished:
                break
            if operator.abandoned:
                self._log.emit(Event("warning", "abandoned", "ended at once, without damping"))
                break
            if self._index % _COLLECT_EVERY_TICKS == 0:
                collect_young_garbage()
        return tick

    def give_up(self, inputs: Inputs) -> None:
        """The watchdog's last resort: the loop's thread is lost, so close the file and exit."""
        calls = self._core.user_calls
        inputs = replace(inputs, law_stalled_in=calls.stalled_with(calls.running))
        self._record(inputs, self._failed("a tick did not return"), Timing(0, 0, 0))
        with contextlib.suppress(SimsatError):
            self._recorder.close("safe_mode")
        with contextlib.suppress(OSError):
            os.write(2, _GIVING_UP)
        os._exit(3)

    def _tick(self, inputs: Inputs) -> tuple[Inputs, Result]:
        """Whatever the core does with them, the inputs are recorded."""
        self.watchdog.tick = inputs
        try:
            result = self._core.tick(inputs)
        except FAILURES as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            result = self._failed(f"{error!r} at {place.filename}:{place.lineno}")
        self.watchdog.tick = None
        if stalled_in := self._core.user_calls.stalled_in:
            inputs = replace(inputs, law_stalled_in=stalled_in)
        return inputs, result

    def _failed(self, failure: str) -> Result:
        """A last frame that claims no measurement."""
        self.failure, frame = f"the flight software failed: {failure}", self._frame
        frame = replace(
            frame,
            finished=True,
            gyro=replace(frame.gyro, valid=False),
            wheels=wheel_frames([replace(wheel, valid=False) for wheel in frame.wheels]),
            rest="unknown",
            alarm="the flight software has failed, and the wheels keep their speed",
        )
        return Result(Outputs((), ()), frame, [Event("error", "crashed", self.failure)])

    def _record(self, inputs: Inputs, result: Result, timing: Timing) -> Tick:
        tick = Tick(self._index, inputs, result.outputs, result.frame, timing)
        self.missed, self._frame = self.missed + timing.missed, result.frame
        self.longest_work_us = max(self.longest_work_us, timing.work_us)
        self._log.time_ns = inputs.time_ns
        self._recorder.put(tick)
        for event in result.events:
            self._log.emit(event)
        return tick
