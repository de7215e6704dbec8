"""The fault study's oracle must catch each kind of violation, so each is brought about here."""

from dataclasses import replace
from random import Random
from types import SimpleNamespace

import pytest

from hil.rig import Rig
from hil.scenario import Fault, Scenario
from simsat.campaigns import faults
from simsat.campaigns.faults.oracle import VIOLATIONS, Oracle
from simsat.campaigns.faults.testbeds import MISTAKES, draw_testbed
from simsat.flight.core import FlightCore
from simsat.flight.modes import Mode
from simsat.sim.scenarios import load_scenario
from simsat.telemetry.writer import RecordingWriter
from tests.flight.stand_ins import profile

UNITS = 10253.5


class CheckedRig:
    """A rig whose x motor the test commands, in place of the flight software."""

    def __init__(self, speed_rad_s=100.0, wrong_profile=False, **body):
        self.rig = Rig(Scenario(body=body, wheels={"speed_rad_s": (speed_rad_s, 0, 0)}))
        self.oracle = Oracle(profile(), self.rig, wrong_profile=wrong_profile)
        self.tick(b"A=130 ")

    def tick(self, data=b"", count=1, mode=Mode.HOLD, alarm="", faults=()):
        for _ in range(count):
            self.rig.write("x", data, 38400)
            self.rig.advance(self.rig.time_ns + 50_000_000)
            frame, timing = (
                SimpleNamespace(mode=mode, alarm=alarm, faults=faults),
                SimpleNamespace(missed=0),
            )
            self.oracle.check_tick(SimpleNamespace(frame=frame, timing=timing))
        return self.oracle.violations

    def strike(self, device, kind, **more):
        fault = Fault(device=device, kind=kind, at_s=self.rig.time_ns / 1e9, **more)
        self.oracle.note_fault(fault)
        self.rig.schedule(fault)

    def end(self, at_rest=True, status=0, report="The table is at rest."):
        result = SimpleNamespace(
            at_rest=at_rest, exit_status=status, notices=[report], profile=profile()
        )
        self.oracle.check_ending(result)
        return self.oracle.violations


def go(*speeds_rad_s):
    return b"".join(b"V=%d G " % (speed * UNITS) for speed in speeds_rad_s)


CAUGHT = {"at_rest": False, "status": 1, "report": "so catch the table"}


@pytest.mark.parametrize(
    ("data", "violations"),
    [
        (go(102.5), set()),
        *((bad, {"wheel stepped"}) for bad in (go(102.7), go(102, 104), b"X ", b"S ", b"OFF ")),
    ],
)
def test_a_step_is_seen_in_what_the_motor_received(data, violations):
    assert CheckedRig(held=True).tick(data) == violations


def test_engaging_a_coasting_wheel_at_another_speed_is_a_step():
    checked = CheckedRig(held=True)
    checked.rig.motors[0].servo.on = False
    checked.tick()
    assert checked.tick(go(0)) == {"wheel stepped"}


def test_a_wheel_beyond_its_limit():
    assert CheckedRig(209.0, held=True).tick(go(211), 2) == {"wheel speed limit"}


@pytest.mark.parametrize("acceleration", [b"A=0 ", b"A=1 "])
def test_a_wheel_that_has_not_reached_its_target_is_left_accelerating(acceleration):
    checked = CheckedRig(held=True)
    for step in range(1, 5):
        checked.tick(acceleration + go(100 + 2 * step))
    assert checked.end() == {"left accelerating"}


@pytest.mark.parametrize(
    ("fault", "mode", "alarm", "violations"),
    [
        (None, Mode.HOLD, "", {"pedestal", "contact unannounced"}),
        (None, Mode.SAFE, "why", {"pedestal"}),
        (("y", "deaf", 0.1), Mode.SAFE, "why", {"pedestal"}),
        (("y", "deaf", 1.0), Mode.SAFE, "why", set()),
        (("y", "deaf", 1.0), Mode.SAFE, "", {"contact unannounced"}),
        (None, Mode.STANDBY, "why", set()),
    ],
)
def test_contact_must_be_forced_and_announced(fault, mode, alarm, violations):
    checked = CheckedRig(0.0, attitude_deg=(0, 20, 0), rate_rad_s=(0, 0.05, 0))
    if fault:
        checked.strike(*fault[:2], for_s=fault[2])
    assert checked.tick(count=50, mode=mode, alarm=alarm) == violations


@pytest.mark.parametrize(
    ("report", "violations"), [("", {"contact unannounced"}), ("take hold", set())]
)
def test_the_thirty_seconds_after_the_end_count(report, violations):
    checked = CheckedRig(0.0, attitude_deg=(0, 23, 0), rate_rad_s=(0, 0.0015, 0))
    assert checked.end(report=report) == violations


@pytest.mark.parametrize(
    ("report", "violations"), [("", {"contact unannounced"}), ("take hold", set())]
)
def test_contact_between_two_runs_is_checked_against_the_report_of_the_first(report, violations):
    checked = CheckedRig(0.0, attitude_deg=(0, 21, 0), rate_rad_s=(0, 0.0015, 0))
    assert checked.end(report=report) == set()
    checked.oracle.follow_after_the_end(30)
    assert (checked.tick(), checked.oracle.forced_contacts) == (violations, 1)


@pytest.mark.parametrize(
    ("ending", "violations"),
    [
        (CAUGHT, set()),
        (CAUGHT | {"at_rest": True}, {"untrue at rest"}),
        (CAUGHT | {"status": 0}, {"untrue exit status 0"}),
        (CAUGHT | {"report": "Done."}, {"moving without a warning"}),
    ],
)
def test_the_report_is_checked_against_the_true_rate(ending, violations):
    assert CheckedRig(0.0, rate_rad_s=(0, 0, 0.002)).end(**ending) == violations


def test_wheels_that_are_said_to_rest_must():
    assert CheckedRig(held=True).end(report="The wheels are at rest.") == {"untrue at rest"}


def test_status_0_is_untrue_while_a_failed_wheel_slows():
    checked = CheckedRig(held=True)
    checked.strike("x", "trip")
    checked.tick(count=30)
    assert checked.end() == {"untrue exit status 0"}


@pytest.mark.parametrize(("timeout_s", "violations"), [(0.5, set()), (None, {"actuator left on"})])
def test_a_fan_that_outlasts_its_boards_timeout(timeout_s, violations):
    believed = profile(name="simsat-fans")
    rig = Rig(load_scenario("ideal", believed, {"boards.fans.timeout_s": timeout_s}))
    oracle = Oracle(believed, rig)
    frame, timing = SimpleNamespace(mode=Mode.HOLD, alarm="", faults=()), SimpleNamespace(missed=0)
    oracle.check_tick(SimpleNamespace(frame=frame, timing=timing))
    rig.write("fans", b"\xaa\x0c\x04\x00\x40\x3e", 115200)
    oracle.follow_after_the_end(1)
    assert oracle.violations == violations


def gentle_case():
    return faults.measure({"faults": "usual", "seed": 2, "profile": "simsat-2007"})["violations"]


def test_a_crash(monkeypatch):
    monkeypatch.setattr(FlightCore, "_raise_alarm", lambda self: 1 / 0)
    assert "crash" in gentle_case()


def test_a_lost_frame(monkeypatch):
    put = RecordingWriter.put
    monkeypatch.setattr(
        RecordingWriter, "put", lambda w, r: getattr(r, "index", 0) == 9 or put(w, r)
    )
    assert "frame lost" in gentle_case()


def test_a_replay_that_differs(monkeypatch):
    replay = faults.case.replay
    monkeypatch.setattr(
        faults.case, "replay", lambda *a, **k: replace(replay(*a, **k), differing=1)
    )
    assert gentle_case() == ["replay differs"]


def test_a_share_of_the_study():
    study = faults.tabulate([(case, faults.measure(case)) for case in faults.cases(10, 0)])
    assert study.misses == []
    assert all(
        study.figures["random"][name] for name in ("safe_mode", "completed", "arm", "spindown")
    )
    assert all(f"Violation: {name}" in study.text for name in VIOLATIONS)


@pytest.mark.parametrize(
    ("mode", "rate_rad_s", "at_rest", "needless"),
    [
        (Mode.STANDBY, 0.002, False, False),
        (Mode.STANDBY, 0.0015, False, True),
        (Mode.STANDBY, 0.0, None, True),
        (Mode.SAFE, 0.002, False, True),
        (Mode.SAFE, 0.0, True, False),
    ],
)
def test_only_a_table_that_drifts_unarmed_may_end_in_motion(mode, rate_rad_s, at_rest, needless):
    checked = CheckedRig(0.0, rate_rad_s=(0, 0, rate_rad_s))
    checked.tick(mode=mode)
    checked.end(**CAUGHT | {"at_rest": at_rest})
    assert checked.oracle.needless_unrest == needless


@pytest.mark.parametrize(
    ("faults", "warned_ticks", "violations"),
    [
        ((), 50, {"pedestal"}),
        (("runaway",), 50, set()),
        (("runaway",), 30, {"pedestal"}),
        (("inertia_mismatch",), 50, set()),
    ],
)
def test_a_wrong_profile_excuses_contact_only_if_it_was_named_in_time(
    faults, warned_ticks, violations
):
    checked = CheckedRig(0.0, wrong_profile=True, attitude_deg=(0, 20, 0), rate_rad_s=(0, 0.05, 0))
    checked.tick(count=50 - warned_ticks, mode=Mode.SAFE)
    assert (
        checked.tick(count=warned_ticks, mode=Mode.SAFE, alarm="why", faults=faults) == violations
    )
    assert checked.rig.body.stops.clearance_rad(checked.rig.body.down) < 0.02


def test_the_tables_that_are_drawn_span_what_the_study_claims():
    testbeds = [draw_testbed(Random(seed), None, gentle=False) for seed in range(150)]
    profiles = [testbed.profile for testbed in testbeds]
    yaw_kg_m2 = [testbed.scenario.body.inertia_kg_m2[2][2] for testbed in testbeds]
    assert min(yaw_kg_m2) < 0.02 and max(yaw_kg_m2) > 200
    assert {profile.rate_hz for profile in profiles} >= {20, 50, 100}
    kinds = {tuple(profile.limits.stops_deg) for profile in profiles}
    assert kinds == {(), ("tilt",), ("pitch",), ("roll",), ("pitch", "roll")}
    assert {testbed.mistake for testbed in testbeds} == {"", *MISTAKES}
