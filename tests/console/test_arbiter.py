import asyncio
import json
import threading

import pytest

from simsat.console import maneuvers
from simsat.console.arbiter import Arbiter, ClientId
from simsat.console.messages import Answer, Downlink
from simsat.runtime.maneuvers import maneuver_for
from simsat.settings.files import built_in_file, load_maneuver, load_profile
from simsat.settings.maneuver import Maneuver
from simsat.telemetry.format import LoggedEvent

ANN, BOB = ClientId("a", "Ann"), ClientId("b", "Bob")
CUBESAT = load_profile("cubesat")
FOR_SIMSAT = load_maneuver("identify-yaw").model_dump(mode="json", exclude_defaults=True)


class World:
    """An arbiter with Ann in control, a clock that the test moves, and no loop behind it."""

    def __init__(self, runner):
        self.now_s, self.sent, self._runner = 0.0, [], runner
        self.arbiter = Arbiter(CUBESAT, self._write, timeout_s=5, clock=lambda: self.now_s)
        assert self.arbiter.take(ANN).accepted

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

    def until(self, condition):
        async def wait():
            while not condition():
                await asyncio.sleep(0.001)

        self._runner.run(asyncio.wait_for(wait(), 120))

    def ask(self, client_id, command, **fields):
        fields["command"] = command
        return self.settle(lambda: asyncio.create_task(self.arbiter.command(client_id, fields)))

    def answer(self, name, message=""):
        event = LoggedEvent(2 * 10**9, "info", name, message, self.sent[-1]["id"])
        self.settle(lambda: self.arbiter.receive(Downlink(None, [event])))


@pytest.fixture
def world():
    with asyncio.Runner() as runner:
        yield World(runner)


def test_the_loop_s_answer_goes_back_to_whoever_asked(world):
    asked = world.ask(ANN, "arm", id="chosen by the client")
    assert not asked.done()
    world.answer("refused", "not yet")
    assert asked.result() == Answer(False, "not yet", 2.0)


def test_one_client_commands_until_it_releases(world):
    assert world.arbiter.take(BOB).reason == "Ann has control"
    assert world.ask(BOB, "arm").result().reason == "Ann has control"
    world.arbiter.release(BOB)
    assert world.arbiter.commander == ANN
    world.arbiter.release(ANN)
    assert world.ask(BOB, "arm").result().reason == "take control first"
    assert world.arbiter.take(BOB).accepted
    assert world.sent == []


def test_a_silent_commander_means_safe_mode_and_its_late_commands_are_refused(world):
    for world.now_s in (4, 8):
        world.arbiter.hear(ANN)
    world.now_s = 12
    world.arbiter.hear(BOB)
    world.settle(world.arbiter.pulse)
    assert world.sent == []
    world.now_s = 13.1
    assert world.ask(ANN, "arm").result().reason == "take control first"
    world.settle(world.arbiter.pulse)
    assert [(c["command"], c["reason"]) for c in world.sent] == [
        ("safe", "the link to Ann was lost for 5 s")
    ]


def test_a_flood_is_bounded_and_a_watcher_s_safe_still_gets_through(world):
    notes = [world.ask(ANN, "note", text="x") for _ in range(20)]
    safes = [world.ask(BOB, "safe") for _ in range(20)]
    assert [command["command"] for command in world.sent] == ["note"] * 3 + ["safe"]
    assert "unanswered" in notes[-1].result().reason
    world.answer("accepted")
    assert all(safe.result().accepted for safe in safes)


def test_safe_is_never_overtaken_by_an_earlier_arm(world):
    for client_id, command in ((BOB, "safe"), (ANN, "arm"), (BOB, "safe")):
        world.ask(client_id, command)
    assert [command["command"] for command in world.sent] == ["safe", "arm", "safe"]


@pytest.mark.parametrize(
    ("command", "fields", "reason"),
    [
        ("safe", {"reason": 5}, "not a command"),
        ("note", {"text": "\ud800"}, "not a command"),
        ("note", {"text": "x" * 40_000}, "at most 32,768 bytes"),
        ("start", {"maneuver": {"steps": [{"hold_s": 1, "repeat": 9000}]}}, "simsat run"),
        ("start", {"maneuver": FOR_SIMSAT | {"steps": [{"hold_s": 1, "repeat": 501}]}}, "500"),
    ],
)
def test_what_would_burden_the_loop_does_not_reach_it(world, command, fields, reason):
    assert reason in world.ask(ANN, command, **fields).result().reason
    assert world.sent == []


def test_the_end_of_the_run_answers_whoever_waits(world):
    asked = world.ask(ANN, "arm")
    world.settle(world.arbiter.end)
    assert asked.result().reason == "the run has ended"
    assert world.arbiter.stale


def test_a_maneuver_for_another_table_reaches_the_loop_in_plain_numbers(world):
    world.ask(ANN, "start", maneuver=FOR_SIMSAT)
    world.until(lambda: world.sent)
    sent = world.sent[0]["maneuver"]
    assert "sized_for" not in sent
    assert Maneuver.model_validate(sent) == maneuver_for(CUBESAT, "identify-yaw")


@pytest.mark.parametrize("name", [str(built_in_file("profile", "pyramid")), "mine.yaml", "", "no"])
def test_sized_for_may_name_only_a_built_in_profile(world, name):
    asked = world.ask(ANN, "start", maneuver=FOR_SIMSAT | {"sized_for": name})
    assert "must name a built-in profile" in asked.result().reason
    assert world.sent == []


def test_a_maneuver_that_is_too_long_once_sized_is_refused(world):
    asked = world.ask(ANN, "start", maneuver=FOR_SIMSAT | {"description": "x" * 32_700})
    world.until(asked.done)
    assert "at most 32,768 bytes" in asked.result().reason
    world.ask(ANN, "arm")
    assert [command["command"] for command in world.sent] == ["arm"]


@pytest.mark.parametrize(
    ("meanwhile", "sent", "reason"),
    [
        (lambda world: world.ask(BOB, "safe"), ["safe"], "safe mode was asked for"),
        (lambda world: world.arbiter.release(ANN), [], "take control first"),
        (lambda world: world.arbiter.end(), [], "the run has ended"),
    ],
)
def test_sizing_holds_up_no_safe_and_starts_nothing_late(
    world, monkeypatch, meanwhile, sent, reason
):
    may_finish = threading.Event()
    monkeypatch.setattr(
        maneuvers, "maneuver_for", lambda *given: may_finish.wait(120) and maneuver_for(*given)
    )
    asked = world.ask(ANN, "start", maneuver=FOR_SIMSAT)
    try:
        assert "unanswered" in world.ask(ANN, "arm").result().reason
        meanwhile(world)
        assert [command["command"] for command in world.sent] == sent
    finally:
        may_finish.set()
    world.until(asked.done)
    assert reason in asked.result().reason
    assert len(world.sent) == len(sent)
