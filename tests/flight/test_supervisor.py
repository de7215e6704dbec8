"""The supervisor's rules and the alarm, on the real parts, with motors and gyro scripted."""

import json
import math
import re
from collections import defaultdict

import pytest

from drivers.smartmotor import Status
from simsat.flight.alarm import alarm, alarm_if_left
from simsat.flight.algebra import Vec3
from simsat.flight.modes import Mode
from simsat.flight.safety.checks import RIG_CHECKS, WHEEL_CHECKS
from simsat.flight.safety.monitors import Fault
from simsat.flight.safety.response import Torques
from simsat.flight.subsystems import Subsystems
from simsat.flight.supervisor import Supervisor
from simsat.flight.user_calls import UserCalls
from tests.flight.stand_ins import ScriptedMotor, profile

STEP = {"name": "step", "steps": [{"yaw_deg": 1, "hold_s": 0.2}, {"hold_s": 0.2}]}
RESTRAINED = {"table_held": True}


class Supervised:
    def __init__(self, *speeds, armed=False, name="simsat-2007"):
        self.parts = parts = Subsystems(profile(name=name), {}, UserCalls())
        self.navigation, self.wheels = navigation, wheels = parts.navigation, parts.wheels
        for wheel, speed in zip(wheels.wheels, [*speeds, *[0.0] * 4], strict=False):
            wheel.motor = ScriptedMotor(speed)
        self.x, self.y, self.z = wheels.wheels[:3]
        self.gyro_failure, navigation.why_not_ready = None, lambda: self.gyro_failure
        navigation.valid, navigation.filter.aligned_s = True, 5.0
        self.forecast, self.restraint = parts.health.forecast, parts.health.restraint
        self.supervisor, self.now_s, self.events = Supervisor(self.parts), 0.0, []
        self.restarts = 0
        self.parts.controller.oscillation.restart = lambda: setattr(
            self, "restarts", self.restarts + 1
        )
        self.tick()
        assert not armed or self.ask("arm") == "accepted"

    def tick(self, count=1, texts=()):
        for _ in range(count):
            self.wheels.transmissions()
            self.now_s += 0.05
            self.wheels.read(self.now_s, defaultdict(bytes), ())
            self.parts.rest.update(0.05)
            self.supervisor.events = []
            self.supervisor.update(self.now_s, texts)
            self.events += self.supervisor.events

    def ask(self, command, **fields):
        """The word accepted, or the refusal, or the remark that comes with an acceptance."""
        self.tick(texts=(json.dumps({"command": command, "id": "7", **fields}),))
        events = self.supervisor.events
        (answer,) = (event for event in events if event.command_id == "7")
        if answer.name == "refused":
            return f"refused: {answer.message}"
        assert answer.message == command
        return next((event.message for event in events if event.name == "no_effect"), "accepted")

    def fail(self, name, response, wheel=None):
        stem = re.sub(r"^wheel_._", "wheel_", name)
        check = next(
            row for key, row in (RIG_CHECKS | WHEEL_CHECKS).items() if key.startswith(stem)
        )
        self.parts.monitors.faults[name] = Fault(name, f"{name} happened", response, wheel, check)
        self.tick()

    def clear(self):
        self.parts.monitors.faults = dict(self.parts.monitors._latched)

    def enter(self, mode):
        commands = {
            "hold": [("arm", {})],
            "maneuver": [("arm", {}), ("start", {"maneuver": STEP})],
            "safe": [("arm", {}), ("safe", {})],
            "spindown": [("spindown", RESTRAINED)],
            "spinup": [("spinup", RESTRAINED | {"speeds_rad_s": [9, 0, 0]})],
            "calibration": [("calibrate", RESTRAINED)],
        }
        for command, fields in commands.get(mode, []):
            self.ask(command, **fields)
        assert self.mode == mode
        return self

    @property
    def mode(self):
        return Mode(self.supervisor.mode).name.lower()

    @property
    def driven(self):
        return "".join(wheel.name for wheel in self.wheels.wheels if wheel.driven)

    @property
    def alarm(self):
        return alarm(self.supervisor.mode, self.parts, finished=self.supervisor.finished)

    def said(self, name):
        return [(event.level, event.message) for event in self.events if event.name == name]


def test_arming_takes_every_wheel_over_and_zeroes_yaw_only_once():
    rig, zeroed = Supervised(), []
    rig.navigation.zero_yaw = lambda: zeroed.append(True)
    assert (rig.mode, rig.driven, rig.supervisor.finished, rig.alarm) == ("standby", "", False, "")
    assert (rig.ask("arm"), zeroed) == ("accepted", [True])
    assert [rig.ask(command) for command in ("safe", "arm")] == ["accepted"] * 2
    assert (rig.mode, rig.driven, zeroed, rig.alarm) == ("hold", "xyz", [True], "")
    assert rig.said("mode") == [
        ("info", "standby to hold: armed"),
        ("error", "hold to safe: the operator asked"),
        ("info", "safe to hold: armed"),
    ]
    assert rig.ask("arm") == "refused: cannot arm in hold mode"


@pytest.mark.parametrize(
    ("motor", "reason"),
    [
        ({"steady": False}, "wheel y is not yet seen at a steady speed"),
        ({"seen": False}, "wheel y does not answer; check its power and its port"),
        ({"online": False, "obstacle": "answers 'x'"}, "wheel y answers 'x'"),
    ],
)
def test_a_wheel_that_is_not_ready_forbids_arming(motor, reason):
    rig = Supervised()
    vars(rig.y.motor).update(motor)
    assert (rig.ask("arm"), rig.driven) == (f"refused: cannot arm: {reason}", "")


def test_every_prearm_failure_is_given_but_a_driven_wheel_need_not_be_steady():
    rig = Supervised().enter("safe")
    rig.x.motor.steady, rig.x.motor.obstacle, rig.gyro_failure = False, "old news", "no gyro"
    rig.fail("pitch", "damp")
    assert rig.supervisor.prearm_failures() == ["pitch happened", "no gyro"]


def test_asking_to_arm_clears_the_trip_of_a_wheel_that_is_online_and_released():
    rig = Supervised().enter("safe")
    for wheel in (rig.x, rig.y, rig.z):
        wheel.motor.status = Status(tripped=True)
    rig.z.motor.online = False
    rig.fail("wheel_y_tripped", "damp", rig.y)
    assert rig.ask("arm").endswith("happened; wheel y's trip is being cleared")
    assert [wheel.motor.reconnections for wheel in rig.wheels.wheels] == [0, 1, 0]


def test_a_maneuver_runs_to_its_end_and_keeps_its_target():
    rig = Supervised().enter("maneuver")
    before = rig.restarts
    rig.tick(3)
    assert (rig.mode, rig.restarts) == ("maneuver", before)
    rig.tick()
    assert rig.restarts == before + 1  # A new step's transient is no oscillation.
    rig.tick(4)
    assert (rig.mode, len(rig.said("completed"))) == ("hold", 1)
    target = rig.parts.guidance.update(rig.now_s, Vec3(), (0, 0, 30))
    assert math.degrees(target.euler_rad.z) == pytest.approx(1)


def test_an_abort_holds_the_present_attitude():
    rig = Supervised().enter("maneuver")
    rig.navigation.euler_rad = Vec3(0.0, 0.0, 0.3)
    assert rig.ask("abort") == "accepted"
    assert rig.said("mode")[-1] == ("warning", "maneuver to hold: the operator asked")
    assert rig.parts.guidance.update(rig.now_s, Vec3(), (0, 0, 30)).euler_rad.z == 0.3


@pytest.mark.parametrize(
    ("own", "in_force"),
    [
        ({"kp_nm_rad": [1, 2, 3]}, ((1, 2, 3), (7, 8, 9))),
        ({"kd_nms_rad": [1, 2, 3]}, ((4, 5, 6), (1, 2, 3))),
    ],
)
def test_a_maneuvers_gains_last_as_long_as_it_does(own, in_force):
    rig = Supervised(armed=True)
    controller = rig.parts.controller
    rig.ask("gains", kp_nm_rad=[4, 5, 6], kd_nms_rad=[7, 8, 9])
    rig.ask("start", maneuver=STEP | own)
    assert (controller.kp, controller.kd) == in_force
    rig.ask("abort")
    assert (controller.kp, controller.kd) == ((4, 5, 6), (7, 8, 9))


def test_a_law_keeps_what_it_has_learnt_through_a_maneuver_without_gains():
    rig = Supervised(armed=True)
    rig.parts.controller.set_gains = None
    assert [rig.ask("start", maneuver=STEP), rig.ask("abort")] == ["accepted"] * 2


def test_what_start_refuses_or_remarks_on():
    rig = Supervised(50.0, armed=True)
    assert rig.ask("start", maneuver={"steps": [{"hold_s": -1}, {"x": 1}]}).startswith(
        "refused: not a maneuver: steps.0.hold_s: "
    )
    for speed, answer in ((70, "accepted"), (72, "step is flown without its spin-up")):
        assert rig.ask("start", maneuver=STEP | {"spin_up_rad_s": [speed, 0, 0]}).startswith(answer)
        rig.ask("abort")
    rig.fail("recorder_behind", "end")
    assert rig.ask("start", maneuver=STEP) == "refused: cannot start: recorder_behind happened"


@pytest.mark.parametrize(
    ("roll_deg", "fields", "answer"),
    [
        (13, {"roll_deg": 0}, "refused: roll is only damped, and stays at 13.0°"),
        (13, {"roll_deg": 0, "yaw_deg": 1}, "roll is only damped, and stays at 13.0°"),
        (0.3, {"roll_deg": 0}, "roll is only damped, and stays at 0.3°"),
        (13, {"yaw_deg": 0}, "accepted"),
    ],
)
def test_pointing_a_free_axis_is_never_ignored_in_silence(roll_deg, fields, answer):
    rig = Supervised(armed=True)
    rig.parts.guidance.hold(Vec3(math.radians(roll_deg), 0.0, 0.0))
    assert rig.ask("point", **fields).startswith(answer)


@pytest.mark.parametrize(
    ("mode", "response", "after", "coasts", "driven"),
    [
        ("standby", "coast", "standby", False, ""),
        ("maneuver", "warn", "maneuver", False, "xz"),
        ("maneuver", "end", "hold", False, "xyz"),
        ("hold", "end", "hold", False, "xyz"),
        ("maneuver", "damp", "safe", False, "xz"),
        ("hold", "coast", "safe", True, "xz"),
        ("safe", "coast", "safe", True, "xz"),
        ("spindown", "coast", "spindown", False, "xz"),
    ],
)
def test_each_response(mode, response, after, coasts, driven):
    rig = Supervised(9.0).enter(mode)
    rig.fail("wheel_y_hot", response, rig.y)
    rig.tick()
    assert (rig.mode, rig.driven, len(rig.said("coasting"))) == (after, driven, coasts)
    assert rig.supervisor.damping == (after == "safe" and not coasts)
    assert len(rig.said("mode")) <= 3


def test_damping_that_oscillates_is_made_gentler_until_the_next_arming():
    rig, gentler = Supervised(armed=True), []
    rig.parts.controller.damp_more_gently = lambda: gentler.append(rig.mode)
    rig.fail("oscillation", "damp")
    assert gentler == []
    rig.tick()
    rig.clear()
    rig.fail("pitch", "damp")
    rig.fail("body_rate", "damp")
    assert gentler == ["safe"]


@pytest.mark.parametrize("command", ["safe", "stop"])
def test_damping_resumes_when_asked_once_the_gyro_is_back(command):
    rig = Supervised(armed=True)
    rig.navigation.valid, rig.navigation.rate_rad_s = False, Vec3(0.0, 0.01, 0.0)
    rig.fail("wheel_x_overcurrent", "warn")
    rig.fail("gyro_lost", "coast")
    assert (
        rig.alarm == "the wheels are coasting, so nothing stops it (gyro_lost: gyro_lost happened)"
    )
    assert rig.ask("safe") == "cannot damp: gyro_lost happened; catch the table"
    rig.clear()
    assert rig.ask("safe") == "cannot damp: the gyro gives no data; catch the table"
    rig.navigation.valid = True
    rig.tick(5)
    assert not rig.supervisor.damping
    assert (rig.ask(command), rig.supervisor.damping, rig.alarm) == ("accepted", True, "")
    assert (len(rig.said("damping")), rig.ask("safe")) == (1, "the wheels are already damping")


def test_a_stop_waits_for_the_gyro_and_then_damps():
    rig = Supervised(armed=True)
    rig.navigation.rate_rad_s = Vec3(0.0, 0.01, 0.0)
    rig.fail("gyro_lost", "coast")
    assert rig.ask("stop").startswith("cannot damp")
    rig.tick(20)
    rig.clear()
    rig.tick()
    assert (rig.supervisor.finished, rig.supervisor.damping) == (False, True)


def test_after_a_runaway_only_arming_resumes_control():
    rig = Supervised(armed=True)
    rig.navigation.rate_rad_s = Vec3(0.0, 0.01, 0.0)
    rig.fail("runaway", "coast")
    rig.clear()
    assert "only arming resumes control" in rig.ask("safe")
    assert [rig.ask("arm"), rig.ask("safe"), rig.supervisor.damping] == [
        "accepted",
        "accepted",
        True,
    ]
    rig.fail("runaway", "coast")
    assert ("only arming" in rig.ask("stop"), rig.supervisor.finished) == (True, True)


@pytest.mark.parametrize(
    ("motor", "cleared", "retaken"),
    [
        ({}, True, True),
        ({}, False, False),
        ({"steady": False}, True, False),
        ({"settled": False}, True, False),
        ({"status": Status(servo_off=True)}, True, False),
    ],
)
def test_safe_takes_back_a_wheel_that_is_sound_again(motor, cleared, retaken):
    rig = Supervised(armed=True)
    rig.fail("wheel_y_silent", "damp", rig.y)
    assert rig.alarm == "wheel y gets no commands, so nothing stops it about that axis"
    vars(rig.y.motor).update(motor)
    if cleared:
        rig.clear()
    assert rig.ask("safe").startswith("accepted" if retaken else "cannot damp with wheel y,")
    assert (rig.y.driven, len(rig.said("damping"))) == (retaken, retaken)


def test_safe_in_standby_says_that_there_is_nothing_to_do():
    rig = Supervised()
    assert (rig.ask("safe").startswith("nothing is armed"), rig.mode) == (True, "standby")


@pytest.mark.parametrize("mode", ["spindown", "spinup", "calibration"])
@pytest.mark.parametrize("cause", ["safe", "table_turned"])
def test_the_wheels_never_damp_against_the_operators_hands(mode, cause):
    rig = Supervised(3.0).enter(mode)
    if cause == "safe":
        rig.ask("safe")
    else:
        rig.fail(cause, "coast")
        rig.clear()
    assert (rig.mode, rig.supervisor.damping) == ("safe", False)
    assert "someone may be holding" in rig.ask("safe")
    assert "someone may be holding" in rig.ask("stop")
    assert not rig.supervisor.damping


@pytest.mark.parametrize(
    ("name", "response"), [("table_floats", "damp"), ("table_turned", "coast")]
)
def test_a_table_that_answers_the_wheels_is_damped(name, response):
    rig = Supervised(3.0).enter("spindown")
    pushed = Vec3(0.04, 0.0, 0.0)
    rig.restraint.expected, rig.parts.health.body.response.long = (
        True,
        Torques(pushed, pushed, Vec3(), 3.0),
    )
    rig.fail(name, response)
    rig.tick()
    assert (rig.mode, rig.supervisor.damping) == ("safe", True)


@pytest.mark.parametrize(("turned_deg", "mode"), [(0.4, "spindown"), (0.6, "safe")])
def test_the_pitch_monitor_ends_a_spindown_unless_the_table_lies_still(turned_deg, mode):
    rig = Supervised(3.0).enter("spindown")
    rig.restraint.turned_rad = math.radians(turned_deg)
    rig.fail("pitch", "damp")
    assert rig.mode == mode


def test_what_needs_the_table_restrained_is_refused_if_it_is_not():
    rig = Supervised()
    for command, more in (
        ("spindown", {}),
        ("calibrate", {}),
        ("spinup", {"speeds_rad_s": [1, 1, 1]}),
    ):
        assert rig.ask(command, **more) == "refused: hold the table first, and confirm it"
    rig.navigation.rate_rad_s = Vec3(0.03, 0.0, 0.0)
    rig.tick(10)
    assert (
        rig.ask("spindown", **RESTRAINED) == "refused: the table turns at 1.7°/s, so it is not held"
    )


def test_what_else_forbids_a_restrained_task():
    rig = Supervised()
    assert "too little room" in rig.ask("spinup", speeds_rad_s=[200, 0, 0], **RESTRAINED)
    rig.gyro_failure = "no gyro"
    assert (
        rig.ask("spinup", speeds_rad_s=[9, 0, 0], **RESTRAINED)
        == "refused: cannot spin up: no gyro"
    )
    assert rig.ask("calibrate", **RESTRAINED) == "refused: cannot calibrate: no gyro"
    for wheel in rig.wheels.wheels:
        wheel.motor.settled = False
    assert rig.ask("spindown", **RESTRAINED) == "refused: no wheel can be driven"


@pytest.mark.parametrize(
    ("mode", "fit", "event", "cause"),
    [
        ("spindown", True, "spun_down", "the spindown is complete"),
        ("spindown", False, None, "wheel z could not be stopped, and may spin"),
        ("spinup", True, "spun_up", "the spin-up is complete"),
        ("spinup", False, None, "wheel z could not be spun up"),
    ],
)
def test_a_change_of_speeds_ends_in_standby_and_says_how(mode, fit, event, cause):
    rig = Supervised(8.0 if mode == "spinup" else 1.0)
    rig.z.motor.settled = fit
    rig.enter(mode).tick(80)
    assert (rig.said("mode")[-1], rig.driven) == (("info", f"{mode} to standby: {cause}"), "")
    assert [e.name for e in rig.events if e.name.startswith("spun")] == [event] * fit


def test_a_calibration_ends_in_standby():
    rig = Supervised().enter("calibration")
    rig.tick(100)
    assert rig.mode == "calibration"
    rig.now_s += 60
    rig.tick()
    assert (rig.mode, len(rig.said("calibrated"))) == ("standby", 1)


def test_once_the_run_is_ending_only_notes_and_safe_are_heard():
    rig = Supervised(armed=True)
    assert (rig.ask("stop"), rig.mode, rig.supervisor.finished) == ("accepted", "stopping", False)
    assert rig.ask("arm") == "refused: the run is ending"
    assert [rig.ask("note", text="hello"), rig.ask("safe")] == ["accepted"] * 2
    rig.tick(10)
    assert (rig.said("note"), rig.supervisor.finished) == ([("info", "hello")], True)


@pytest.mark.parametrize(
    ("speed", "motor", "alarmed"),
    [
        (9.0, {"steady": False}, True),
        (0.1, {"steady": False}, False),
        (9.0, {"steady": False, "settled": False}, False),
    ],
)
def test_a_wheel_that_changes_speed_by_itself_delays_the_end_and_raises_the_alarm(
    speed, motor, alarmed
):
    rig = Supervised(speed)
    rig.tick(10)
    vars(rig.x.motor).update(motor)
    assert (rig.alarm, rig.ask("stop")) == ("", "accepted")
    assert rig.supervisor.finished != rig.x.motor.settled
    rig.tick(101)
    assert (rig.supervisor.finished, "wheel x spins while at fault" in rig.alarm) == (True, alarmed)
    assert rig.driven == ""


@pytest.mark.parametrize(
    ("mode", "part", "name", "value", "alarmed"),
    [
        ("standby", "navigation", "outage_s", 4.0, "the gyro gives no data"),
        ("spindown", "filter", "aligned_s", 0.0, "the gyro gives no data"),
        ("standby", "filter", "aligned_s", 0.0, ""),
        ("standby", "forecast", "unarmed", Vec3(0.0, 0.36, 0.0), "it is near the pedestal"),
        ("standby", "forecast", "unarmed", Vec3(1.0, 0.34, 1.0), ""),
        ("spindown", "forecast", "braking", Vec3(0.0, 0.43, 0.0), ""),
        ("safe", "forecast", "braking", Vec3(0.0, 0.39, 0.0), ""),
        ("safe", "forecast", "braking", Vec3(0.0, 0.41, 0.0), "the wheels may not stop it"),
        ("safe", "forecast", "stalled", Vec3(0.0, 0.39, 0.0), ""),
        ("standby", "forecast", "stalled", Vec3(0.0, 0.41, 0.0), "it may have struck the pedestal"),
        ("hold", "z", "stored_share", 0.99, ""),
        ("hold", "z", "stored_share", 1.01, "wheel z has too little speed left"),
    ],
)
def test_when_the_table_must_be_caught(mode, part, name, value, alarmed):
    rig = Supervised(9.0).enter(mode)
    setattr(rig.navigation.filter if part == "filter" else getattr(rig, part), name, value)
    assert (rig.alarm.startswith(alarmed), bool(rig.alarm)) == (True, bool(alarmed))


@pytest.mark.parametrize("mode", ["standby", "spindown"])
def test_a_spinning_wheel_at_fault_raises_the_alarm_though_nothing_is_armed(mode):
    rig = Supervised(9.0).enter(mode)
    rig.fail("recorder_behind", "end")
    assert rig.alarm == ""
    rig.fail("wheel_x_tripped", "damp", rig.x)
    assert rig.alarm.startswith("wheel x spins while at fault")


def test_a_stop_ends_a_spindown_at_once():
    rig = Supervised(9.0).enter("spindown")
    assert (rig.ask("stop"), rig.mode, rig.driven) == ("accepted", "standby", "")


def pyramid_with_a_failed_wheel():
    rig = Supervised(armed=True, name="pyramid")
    rig.fail("wheel_1_tripped", "damp", rig.x)
    rig.tick(3)
    return rig


def test_one_wheel_of_four_is_isolated_and_a_second_is_not():
    rig = pyramid_with_a_failed_wheel()
    assert (rig.mode, rig.driven, rig.x.isolated) == ("hold", "234", True)
    assert (len(rig.said("wheel_spared")), rig.alarm) == (1, "")
    rig.fail("wheel_2_tripped", "damp", rig.y)
    assert (rig.mode, rig.driven, rig.y.isolated) == ("safe", "34", False)


@pytest.mark.parametrize(
    ("motor", "cleared", "retaken", "reconnections"),
    [
        ({}, True, True, 0),
        ({}, False, False, 0),
        ({"steady": False}, True, False, 0),
        ({"status": Status(tripped=True)}, False, False, 1),
    ],
)
def test_arming_takes_an_isolated_wheel_back_only_if_it_is_sound(
    motor, cleared, retaken, reconnections
):
    rig = pyramid_with_a_failed_wheel()
    vars(rig.x.motor).update(motor)
    rig.supervisor._go("go safe", "a test")
    if cleared:
        rig.clear()
    assert rig.ask("arm") == "accepted"
    assert (rig.x.driven, rig.x.motor.reconnections) == (retaken, reconnections)


@pytest.mark.parametrize(("speed", "remarked"), [(40.0, False), (0.0, True)])
def test_a_maneuver_flown_without_its_spin_up_is_remarked_on(speed, remarked):
    rig = Supervised(speed, armed=True)
    answer = rig.ask("start", maneuver=STEP | {"spin_up_rad_s": [40, 0, 0]})
    assert ("without its spin-up" in answer, rig.mode) == (remarked, "maneuver")


def test_a_maneuver_with_no_spin_up_takes_the_wheels_as_they_are():
    assert Supervised(90.0, armed=True).ask("start", maneuver=STEP) == "accepted"


@pytest.mark.parametrize("behind", [False, True])
def test_a_stop_waits_for_a_wheel_that_is_behind(behind):
    rig = Supervised(armed=True)
    rig.ask("stop")
    for _ in range(60):
        rig.x.lag_rad_s = 4.0 * behind
        rig.tick()
    assert rig.supervisor.finished != behind
    assert ("has not reached its command" in alarm_if_left(rig.parts)) == behind


@pytest.mark.parametrize(
    ("settled", "silent_s", "unplugged", "alarmed"),
    [
        (False, 1.9, False, False),
        (False, 2.1, False, True),
        (True, 0, False, True),
        (False, 0, True, True),
    ],
)
def test_a_wheel_that_has_not_answered_is_told_of_once_it_has_had_time(
    settled, silent_s, unplugged, alarmed
):
    rig = Supervised()
    rig.x.motor.settled, rig.y.motor.settled, rig.z.motor.settled = settled, False, False
    rig.y.motor.seen, rig.y.motor.silent_s = False, silent_s
    rig.tick()
    rig.y.unplugged = unplugged
    said = alarm_if_left(rig.parts)
    assert said == "wheel y has not answered, so it may spin and turn the table" * alarmed


def test_a_wheel_that_changes_speed_by_itself_is_told_of_if_the_run_is_left():
    rig = Supervised(9.0)
    assert alarm_if_left(rig.parts) == ""
    rig.x.motor.steady = False
    assert alarm_if_left(rig.parts).startswith("wheel x spins while at fault")


def test_a_finished_flight_tells_of_a_gyro_too_unsure_and_of_an_isolated_wheel_that_runs_down():
    rig = Supervised(9.0, armed=True, name="pyramid")
    rig.navigation.filter.bias_sigma_rad_s = 0.0
    rig.fail("wheel_1_tripped", "damp", rig.x)
    rig.clear()
    rig.x.motor.steady, rig.supervisor.finished = False, True
    assert rig.alarm.startswith("wheel 1 spins while at fault")
    rig.navigation.filter.bias_sigma_rad_s = 1.0
    rig.tick()
    assert rig.alarm.startswith("gyro.bias_sigma_deg_h is too large")


def test_a_tripped_wheel_can_damp_a_table_that_turns_too_fast_to_be_armed():
    rig = Supervised(armed=True)
    rig.y.motor.status = Status(servo_off=True, tripped=True)
    rig.fail("wheel_y_tripped", "damp", rig.y)
    assert "trip is being cleared" in rig.ask("arm")
    rig.clear()
    rig.y.motor.status = Status(servo_off=True)
    rig.fail("body_rate", "damp")
    assert rig.ask("arm").startswith("refused")
    assert (rig.ask("safe"), rig.driven) == ("accepted", "xyz")
    # That word holds once.
    rig.y.release()
    assert rig.ask("safe").startswith("cannot damp with wheel y")
