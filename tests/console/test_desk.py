import asyncio
import json

import pytest

from simsat.console.desk import Desk, Seat
from simsat.console.messages import Answer, Report
from simsat.telemetry.records import LoggedEvent

ANN, BOB = Seat("a", "Ann"), Seat("b", "Bob")


class Bench:
    """A desk with Ann in control, a clock that the test moves, and no loop behind it."""

    def __init__(self, runner):
        self.now_s, self.sent, self._runner = 0.0, [], runner
        self.desk = Desk(self._write, timeout_s=5, clock=lambda: self.now_s)
        assert self.desk.take(ANN).accepted

    def _write(self, line):
        if line.strip():
            self.sent.append(json.loads(line))

    def settle(self, action=lambda: None):
        async def act():
            result = action()
            for _ in range(5):
                await asyncio.sleep(0)
            return result

        return self._runner.run(act())

    def ask(self, seat, command, **fields):
        fields["command"] = command
        return self.settle(lambda: asyncio.create_task(self.desk.command(seat, fields)))

    def answer(self, name, message=""):
        event = LoggedEvent(2 * 10**9, "info", name, message, self.sent[-1]["id"])
        self.settle(lambda: self.desk.receive(Report(None, [event])))


@pytest.fixture
def bench():
    with asyncio.Runner() as runner:
        yield Bench(runner)


def test_the_loop_s_answer_goes_back_to_whoever_asked(bench):
    asked = bench.ask(ANN, "arm", id="chosen by the client")
    assert not asked.done()
    bench.answer("refused", "not yet")
    assert asked.result() == Answer(False, "not yet", 2.0)


def test_one_client_commands_until_it_releases(bench):
    assert bench.desk.take(BOB).reason == "Ann has control"
    assert bench.ask(BOB, "arm").result().reason == "Ann has control"
    bench.desk.release(BOB)
    assert bench.desk.commander == ANN
    bench.desk.release(ANN)
    assert bench.ask(BOB, "arm").result().reason == "take control first"
    assert bench.desk.take(BOB).accepted
    assert bench.sent == []


def test_a_silent_commander_means_safe_mode_and_its_late_commands_are_refused(bench):
    for bench.now_s in (4, 8):
        bench.desk.hear(ANN)
    bench.now_s = 12
    bench.desk.hear(BOB)
    bench.settle(bench.desk.pulse)
    assert bench.sent == []
    bench.now_s = 13.1
    assert bench.ask(ANN, "arm").result().reason == "take control first"
    bench.settle(bench.desk.pulse)
    assert [(c["command"], c["reason"]) for c in bench.sent] == [
        ("safe", "the link to Ann was lost for 5 s")
    ]


def test_a_flood_is_bounded_and_a_watcher_s_safe_still_gets_through(bench):
    notes = [bench.ask(ANN, "note", text="x") for _ in range(20)]
    safes = [bench.ask(BOB, "safe") for _ in range(20)]
    assert [command["command"] for command in bench.sent] == ["note"] * 3 + ["safe"]
    assert "unanswered" in notes[-1].result().reason
    bench.answer("accepted")
    assert all(safe.result().accepted for safe in safes)


def test_safe_is_never_overtaken_by_an_earlier_arm(bench):
    for seat, command in ((BOB, "safe"), (ANN, "arm"), (BOB, "safe")):
        bench.ask(seat, command)
    assert [command["command"] for command in bench.sent] == ["safe", "arm", "safe"]


@pytest.mark.parametrize(
    ("command", "fields", "reason"),
    [
        ("safe", {"reason": 5}, "not a command"),
        ("note", {"text": "\ud800"}, "not a command"),
        ("note", {"text": "x" * 40_000}, "at most 32,768 bytes"),
        ("start", {"maneuver": {"steps": [{"hold_s": 1, "repeat": 9000}]}}, "simsat run"),
    ],
)
def test_what_would_burden_the_loop_does_not_reach_it(bench, command, fields, reason):
    assert reason in bench.ask(ANN, command, **fields).result().reason
    assert bench.sent == []


def test_the_end_of_the_run_answers_whoever_waits(bench):
    asked = bench.ask(ANN, "arm")
    bench.settle(bench.desk.end)
    assert asked.result().reason == "the run has ended"
    assert bench.desk.stale
