import signal
import threading
from itertools import islice
from types import SimpleNamespace

import numpy as np
import pytest

import simsat
from hil.rig import Rig
from hil.scenario import Scenario
from simsat.flight.core import FlightCore
from simsat.runtime.loop import fly
from simsat.runtime.realtime import real_time
from simsat.runtime.result import RunResult
from simsat.runtime.schedule import Wake, wakes
from simsat.runtime.sequencer import Sequencer
from simsat.runtime.signals import on_signals
from simsat.settings.files import load_maneuver, load_profile
from simsat.sim.connections import memory_connection
from simsat.sim.devices import SimulatedDevices
from simsat.telemetry.disk import Disk
from simsat.telemetry.format import Tick
from simsat.telemetry.reader import RecordingReader
from simsat.telemetry.writer import RecordingWriter
from simsat.telemetry.writer_thread import WriterThread

MS = 1_000_000


class FakeClock:
    def __init__(self, oversleep_ms, grain_ns=1):
        self.true_ns, self.oversleep_ms, self.grain_ns = 0, iter(oversleep_ms), grain_ns

    def now_ns(self):
        return self.true_ns // self.grain_ns * self.grain_ns

    def sleep_until(self, time_ns):
        self.true_ns += max(time_ns - self.now_ns(), 0) + next(self.oversleep_ms, 0) * MS


def test_lateness_does_not_add_up():
    ticks = list(islice(wakes(FakeClock([7] * 1000), 50 * MS, 0), 1000))
    assert ticks[-1] == Wake(999 * 50 * MS + 7 * MS, 7 * MS, 0)


def test_missed_ticks_are_counted_and_skipped():
    ticks = list(islice(wakes(FakeClock([0, 240]), 50 * MS, 0), 3))
    assert [(t.time_ns // MS, t.missed) for t in ticks] == [(0, 0), (300, 5), (350, 0)]


def test_a_coarse_clock_gives_no_drift_and_no_zero_step():
    times = [t.time_ns for t in islice(wakes(FakeClock([], 15_600_000), 50 * MS, 0), 2000)]
    assert np.diff(times).min() >= 25 * MS
    assert times[-1] == pytest.approx(1999 * 50 * MS, abs=16 * MS)


def test_what_the_system_refuses_is_logged(monkeypatch):
    def refuse(*_):
        raise PermissionError(1, "Operation not permitted")

    monkeypatch.setattr("os.sched_setscheduler", refuse, raising=False)
    events = []
    with real_time(events.append):
        pass
    assert "without real-time priority" in events[0].message


def flight(path, watch):
    profile, sequencer = load_profile(), Sequencer.flying(load_maneuver("detect-2deg"))
    rig = Rig(Scenario(gyro={"accel_noise_counts": 5}))
    connection = memory_connection(rig, Scenario(), 0, profile, paced=False)
    watchers = [lambda tick, _: watch(tick.index, sequencer)]
    return fly(FlightCore(profile), connection, sequencer, path, watchers=watchers), sequencer, rig


def test_one_interruption_damps_and_a_second_ends_at_once(tmp_path):
    _, sequencer, rig = flight(tmp_path / "a.mcap", lambda i, p: i == 370 and p.interrupt())
    assert sequencer.outcome == "interrupted"
    assert abs(rig.body.rate_rad_s[2]) < 6e-4
    flown, _, rig = flight(tmp_path / "b.mcap", lambda i, p: i >= 370 and p.interrupt())
    assert flown.frames == 373
    assert abs(rig.body.rate_rad_s[2]) > 5e-3
    assert simsat.load(flown.recording).events[-1].name == "abandoned"


def pyramid_ending(fault, sequencer, watch):
    profile = load_profile("pyramid")
    overrides = {"scenario.wheels.speed_rad_s": [60, -60, 60, -60], "scenario.faults": [fault]}
    rig = Rig(SimulatedDevices(overrides=overrides).load(profile))
    connection = memory_connection(rig, Scenario(), 0, profile, paced=False)
    flown = fly(FlightCore(profile), connection, sequencer, None, watchers=[watch])
    return RunResult.of("run", sequencer, flown, profile, simulated=True)


def test_ending_at_once_still_tells_of_a_wheel_that_coasts():
    sequencer = Sequencer.flying(load_maneuver("hold"))
    trip = {"device": 2, "kind": "trip", "at_s": 5}
    ended = pyramid_ending(
        trip, sequencer, lambda tick, _: tick.index >= 250 and sequencer.interrupt()
    )
    assert (ended.at_rest, ended.exit_status) == (None, 1) and ended.final_rate_deg_s < 0.08
    assert "catch the table: wheel 2 spins while at fault" in ended.notices[0]


def test_an_ending_tells_of_a_wheel_that_never_answered():
    sequencer = Sequencer.flying(load_maneuver("hold"))
    unplug = {"device": 3, "kind": "unplug", "at_s": 0}
    ended = pyramid_ending(
        unplug, sequencer, lambda tick, _: tick.index == 100 and sequencer.interrupt()
    )
    assert ended.exit_status == 1 and "wheel 3 has not answered" in ended.notices[0]


def test_only_a_later_ctrl_c_counts_twice(monkeypatch):
    calls, clock = [], SimpleNamespace(monotonic=lambda: 0.0)
    monkeypatch.setattr("simsat.runtime.signals.time", clock)
    with on_signals(lambda: calls.append(None)):
        signal.raise_signal(signal.SIGINT)
        signal.raise_signal(signal.SIGINT)
        clock.monotonic = lambda: 1.0
        for name in ("SIGTERM", "SIGHUP", "SIGHUP", "SIGTERM"):
            signal.raise_signal(getattr(signal, name, signal.SIGTERM))
        assert len(calls) == 1
        signal.raise_signal(signal.SIGINT)
    assert len(calls) == 2


def test_a_crash_still_closes_the_recording(tmp_path):
    with pytest.raises(ZeroDivisionError):
        flight(tmp_path / "a.mcap", lambda index, _: 1 / (index - 100))
    recording = simsat.load(tmp_path / "a.mcap")
    assert (recording.totals.frames, recording.notes) == (101, [])
    assert recording.events[-1].name == "crashed"


def test_the_loop_does_not_wait_for_a_stuck_disk(tmp_path):
    flown, _, _ = flight(tmp_path / "a.mcap", lambda i, p: i == 200 and p.interrupt())
    reader, free = RecordingReader(flown.recording), threading.Event()
    disk = Disk(tmp_path / "b.mcap")
    recorder, put = WriterThread(RecordingWriter(disk, reader.header, 0.125)), disk.put
    disk.put = lambda data: free.wait() and put(data)
    for record in reader.records(Tick):
        recorder.put(record)
    assert recorder.behind_s == flown.duration_s
    free.set()
    recorder.close()
    assert simsat.load(disk.path).totals.frames == flown.frames
