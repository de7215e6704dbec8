"""The flight process's side, on virtual time, with the test in the page's place."""

import contextlib
import json
import socket
from itertools import pairwise

import msgspec
import pytest

import simsat
from simsat.console.link import Link
from simsat.console.messages import Downlink
from simsat.console.remote_operator import RemoteOperator
from simsat.flight.core import FlightCore
from simsat.runtime.loop import fly
from simsat.settings.files import load_profile
from simsat.sim.devices import SimulatedDevices

ARM_AT, FAIL_AT = 100, 140


class Page:
    def __init__(self, path):
        ours, self.socket = socket.socketpair()
        self.socket.setblocking(False)
        self.path, self._ours, self._received = path, ours, b""
        self.commands_a_tick = []

    def say(self, command, **fields):
        self.socket.send(json.dumps({"command": command, **fields}).encode() + b"\n")

    def read(self):
        with contextlib.suppress(BlockingIOError):
            while data := self.socket.recv(1 << 16):
                self._received += data

    @property
    def reports(self):
        return [msgspec.json.decode(line, type=Downlink) for line in self._received.splitlines()]

    def fly(self, behave):
        """It is well, and arms the rig. From `FAIL_AT` on it does as `behave` says."""

        def callback(tick, events):
            assert tick.index < 2000, "the run does not end"
            self.commands_a_tick.append(len(tick.inputs.commands))
            if tick.index >= FAIL_AT:
                behave(tick.index - FAIL_AT)
                return
            self.read()
            self.socket.send(b"\n")
            if tick.index == ARM_AT:
                self.say("arm")

        profile = load_profile()
        core = FlightCore(profile)
        self.operator = RemoteOperator(core, Link(self._ours), None, timeout_s=2)
        with self._ours, self.socket, SimulatedDevices().open(profile) as connection:
            fly(core, connection, self.operator, self.path, watchers=[callback])
        return simsat.load(self.path)


@pytest.fixture
def page(tmp_path):
    return Page(tmp_path / "run.mcap")


def mode_changes(recording):
    return [event for event in recording.events if event.name == "mode"]


def test_a_dead_page_process_ends_the_run_in_safe_mode(page, replays_identically):
    recording = page.fly(lambda _: page.socket.close())
    reason = "the console's page process has ended"
    assert mode_changes(recording)[-1].message == f"hold to safe: {reason}"
    assert (page.operator.outcome, page.operator.cause) == ("safe_mode", reason)
    assert replays_identically(page.path)


def test_a_hung_page_loses_samples_but_no_event_and_can_come_back(page, replays_identically):
    def hang(tick):
        if tick >= 400:
            page.read()
            page.socket.send(b"\n")
        if tick in (410, 420):
            page.say("arm" if tick == 410 else "stop")

    _, safe, armed, _ = mode_changes(page.fly(hang))
    assert safe.message == "hold to safe: the console's page process was silent for 2 s"
    assert safe.time_ns / 1e9 == pytest.approx(FAIL_AT / 20 + 2, abs=0.11)
    assert armed.message == "safe to hold: armed"
    assert safe in [event for downlink in page.reports for event in downlink.events]
    times_s = [downlink.sample.time_s for downlink in page.reports if downlink.sample]
    assert max(b - a for a, b in pairwise(times_s)) > 10
    assert page.operator.outcome == "completed"
    assert replays_identically(page.path)


def test_a_flood_reaches_the_core_one_command_a_tick(page):
    def flood(tick):
        if tick == 0:
            page.socket.send(b'{"command":"note","text":"x"}\n' * 50 + b'{"command":"stop"}\n')
        page.socket.send(b"\n")

    recording = page.fly(flood)
    assert max(page.commands_a_tick) == 1
    assert sum(event.name == "note" for event in recording.events) == 50


def test_junk_and_injections_on_hardware_are_refused(page, replays_identically):
    def misbehave(tick):
        page.read()
        if tick == 0:
            page.socket.send(b"\xff\xfe\n" + b"[" * 5000 + b'\n{"command":')
        elif tick == 5:
            page.socket.send(b'"inject","id":"7","fault":{"device":"gyro","kind":"freeze"}}\n')
            page.say("stop")

    recording = page.fly(misbehave)
    refusals = [e for downlink in page.reports for e in downlink.events if e.name == "refused"]
    assert [event.command_id for event in refusals] == ["", "", "7"]
    assert refusals[-1].message == "only the simulated rig takes faults"
    assert any("injection refused" in event.message for event in recording.events)
    assert replays_identically(page.path)


def test_an_interruption_stops_in_good_order(page):
    recording = page.fly(lambda tick: tick or page.operator.interrupt())
    assert mode_changes(recording)[-1].message == "hold to stopping: interrupted"
    assert page.operator.outcome == "interrupted"
