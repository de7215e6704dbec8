"""Each limit is tried from both sides, at a value worked out by hand."""

import math

import pytest

from simsat.flight.algebra import Vec3
from simsat.flight.commands import RefusedError
from simsat.flight.guidance.feasibility import Feasibility, spin_up_speeds
from simsat.settings.maneuver import Maneuver, Step
from tests.flight.stand_ins import profile

ALL_AXES = (10, 60, 60)
TORQUE, MOMENTUM = 51.59 * 0.019762, 210 * 0.019762


def refusal(
    *steps,
    changes=(),
    name="simsat-2007",
    start_deg=(0, 0, 0),
    fields=None,
    kp=None,
    stored_nms=None,
):
    maneuver = Maneuver(name="m", steps=steps, **fields or {})
    start_rad, believed = Vec3(*map(math.radians, start_deg)), profile(*changes, name=name)
    try:
        Feasibility(believed).check(
            maneuver, start_rad, kp or believed.control.kp_nm_rad, stored_nms
        )
    except RefusedError as error:
        return str(error)
    return ""


def edge(refused, low, high):
    """Where `refused` begins, between a value that it accepts and one that it refuses."""
    assert (bool(refused(low)), bool(refused(high))) == (False, True)
    for _ in range(16):
        middle = (low + high) / 2
        low, high = (low, middle) if refused(middle) else (middle, high)
    return pytest.approx(low, rel=1e-3)


def test_an_axis_without_a_gain_is_not_pointed():
    steps = {"hold_s": 1, "roll_deg": 0}, {"roll_deg": 2, "hold_s": 1}
    assert refusal(*steps, start_deg=(90, 0, 0)).startswith("m, step 2: roll is only damped")
    assert refusal(*steps, kp=ALL_AXES) == ""
    assert refusal(*steps, kp=(0, 0, 1), fields={"kp_nm_rad": ALL_AXES}) == ""


@pytest.mark.parametrize("sign", [1, -1])
def test_a_target_stays_two_degrees_inside_the_pitch_monitor(sign):
    assert edge(lambda a: refusal({"pitch_deg": sign * a, "hold_s": 60}, kp=ALL_AXES), 10, 30) == 18
    assert refusal({"hold_s": 1}, changes=("monitors.pitch_deg.threshold=1",)) == ""


def test_a_small_turn_is_a_jump_and_a_large_one_a_comfortable_slew():
    def time_s(turn_deg, **step):
        return Feasibility(profile()).slew_time_s(
            Step(**step), Vec3(), Vec3(z=math.radians(turn_deg))
        )

    assert (time_s(5, hold_s=60), time_s(-5, slew_s=7), time_s(90, slew_s=70)) == (0, 7, 70)
    quickest_s = math.sqrt(math.tau * 60 * math.radians(5.1) / TORQUE)
    assert (time_s(-5.1, hold_s=60), time_s(90, hold_s=9)) == (pytest.approx(quickest_s / 0.6), 9)


@pytest.mark.parametrize(
    ("key", "turn_deg", "changes", "quickest_s"),
    [
        ("yaw_deg", 4, (), math.sqrt(math.tau * 60 * math.radians(4) / TORQUE)),
        ("yaw_deg", 90, (), math.pi / (0.9 * MOMENTUM / 60)),
        ("yaw_deg", 90, ("monitors.wheel_saturated_share.threshold=5",), math.pi / (MOMENTUM / 60)),
        ("roll_deg", -90, (), math.pi / (0.9 * 0.25)),
    ],
)
def test_a_slew_fits_the_torque_the_momentum_and_the_rate_limit(key, turn_deg, changes, quickest_s):
    def refused(time_s):
        return refusal({key: turn_deg, "slew_s": time_s}, changes=changes, kp=ALL_AXES)

    assert edge(refused, 100, 0.5) == quickest_s
    assert f"turning {abs(turn_deg)}° in 0.5 s" in refused(0.5)
    assert refused(0.5).endswith(f"at least {math.ceil(quickest_s)} s")


def test_a_turn_counts_from_the_last_target_and_goes_the_short_way():
    far = {"yaw_deg": 179, "hold_s": 200}
    assert refusal(far, {"hold_s": 1}, {"yaw_deg": -179, "slew_s": 4}) == ""
    assert refusal({"yaw_deg": 90, "hold_s": 200}, {"yaw_deg": 92, "slew_s": 4}) == ""
    assert "turning 179°" in refusal(far, {"yaw_deg": 0, "slew_s": 4})


def test_with_no_rate_allowed_nothing_turns_but_holding_is_fine():
    changes = ("monitors.body_rate_rad_s.threshold=0",)
    assert refusal({"hold_s": 1}, changes=changes) == ""
    assert refusal({"yaw_deg": 1, "slew_s": 1000}, changes=changes)


def test_open_loop_torque_and_rate_are_limited():
    assert edge(lambda u: refusal({"yaw_torque_nm": -u, "hold_s": 1}), 0, 2) == TORQUE
    push = {"yaw_torque_nm": 0.5, "hold_s": 2}
    assert edge(lambda t: refusal(push, push | {"hold_s": t}), 1, 20) == 0.9 * MOMENTUM / 0.5 - 2
    assert refusal(*[push | {"hold_s": 7}, {"hold_s": 20}] * 3) == ""  # The loop stops it between.


def braking_rad(rate):
    """Half a second to react, and then full torque on a table 1.2 times as heavy."""
    return rate * 0.5 + rate**2 / (2 * TORQUE / 60 / 1.2)


def about(degrees):
    """The forecast is coarse, and its braking tapers off."""
    return pytest.approx(degrees, abs=0.6)


@pytest.mark.parametrize(
    ("key", "roll_deg", "sign"), [("pitch", 0, 1), ("yaw", -90, 1), ("yaw", 90, -1)]
)
def test_pitch_must_be_able_to_stop_short_of_its_monitor(key, roll_deg, sign):
    rate = 0.5 / 60 * 6

    def refused(pitch_deg):
        start = (roll_deg, sign * pitch_deg, 0)
        return refusal({f"{key}_torque_nm": 0.5, "hold_s": 6}, start_deg=start)

    assert edge(refused, 0, 17).expected == about(20 - math.degrees(rate * 3 + braking_rad(rate)))
    assert "before the wheels could stop it" in refused(17)


def test_the_steps_that_hit_the_pedestal_with_the_weak_wheels_are_refused():
    steps = {"pitch_torque_nm": -0.19, "hold_s": 5}, {"pitch_torque_nm": 0.19, "hold_s": 17}
    assert "step 2: a pitch of" in refusal(*steps, name="simsat-2003")


def test_weak_braking_is_checked_where_it_turns_back():
    steps = {"pitch_torque_nm": 0.6, "hold_s": 2}, {"pitch_torque_nm": -0.06, "hold_s": 40}
    travel = 0.02 + 0.02**2 / (2 * 0.001)
    found = edge(lambda a: refusal(*steps, start_deg=(0, a, 0)), 0, 10)
    assert found.expected == about(20 - math.degrees(travel))


@pytest.mark.parametrize(
    ("limits", "step", "words"),
    [
        ("{tilt_deg: 30}", {"roll_deg": 45}, "a tilt of 45° is too near"),
        ("{tilt_deg: 30}", {"roll_deg": 17, "pitch_deg": 17}, "a tilt of 23.9° is too near"),
        ("{tilt_deg: 30}", {"roll_deg": 22}, ""),
        ("{tilt_deg: null, roll_deg: 40}", {"roll_deg": -31}, "a roll of 31° is too near"),
        ("{tilt_deg: null, roll_deg: 40}", {"roll_deg": 30, "pitch_deg": 50}, ""),
        ("none", {"roll_deg": 170, "pitch_deg": 70}, ""),
    ],
)
def test_a_target_keeps_to_each_kind_of_stop(limits, step, words):
    found = refusal(step | {"hold_s": 200}, name="cubesat", changes=(f"limits={limits}",))
    assert words in found and bool(found) == bool(words)


def test_a_slew_towards_a_stop_is_slowed_until_braking_would_be_in_time():
    strong = "wheels.acceleration_rad_s2=1000", "wheels.inertia_kg_m2=2e-4"
    assert "too fast for where it leads" in refusal(
        {"roll_deg": 22, "slew_s": 2}, name="cubesat", changes=strong
    )
    assert refusal({"roll_deg": 22, "hold_s": 20}, name="cubesat", changes=strong) == ""
    assert refusal({"yaw_deg": 22, "slew_s": 2}, name="cubesat", changes=strong) == ""


def test_what_does_not_near_the_pedestal_is_allowed_beside_it():
    for step in (
        {"pitch_torque_nm": -0.1},
        {"yaw_torque_nm": 0.5},
        {"roll_torque_nm": 0.1},
        {"pitch_torque_nm": 0},
    ):
        assert (
            refusal(
                step | {"hold_s": 2}, start_deg=(0.5, -19 if "yaw_torque_nm" in step else 19, 0)
            )
            == ""
        )


@pytest.mark.parametrize(("kp", "stays"), [((0, 0, 30), True), (ALL_AXES, False)])
def test_a_damped_axis_stays_where_it_stopped(kp, stays):
    push, rest = {"pitch_torque_nm": 0.6, "hold_s": 2}, {"hold_s": 30}
    travel_deg = math.degrees(0.04 + braking_rad(0.02) * (1 + stays))
    found = edge(lambda a: refusal(push, rest, push, start_deg=(0, a, 0), kp=kp), 0, 17.5)
    assert found.expected == about(20 - travel_deg)


def test_roll_that_is_driven_open_loop_turns_yaw_into_pitch():
    roll = [{"roll_torque_nm": u, "hold_s": math.sqrt(math.pi / 2 / 0.02)} for u in (0.1, -0.1)]
    yaw = {"yaw_torque_nm": 0.5, "hold_s": 7.4}
    assert (refusal(yaw), refusal(*roll)) == ("", "")
    assert "step 3: a pitch of" in refusal(*roll, yaw)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_wheel_that_starts_part_full_gives_only_what_it_has_left(sign):
    """It saturates 1 s into the first step, so the second ends three times as fast, backwards."""
    steps = [{"pitch_torque_nm": sign * u, "hold_s": 4} for u in (0.6, -0.6)]
    stored = Vec3(0.0, sign * (0.6 - MOMENTUM), 0.0)
    travel = (0.005 + 0.03) + (0.01 - 0.03) / 2 * 4 - braking_rad(0.03)

    def refused(pitch_deg):
        return refusal(*steps, start_deg=(0, -sign * pitch_deg, 0), stored_nms=stored)

    assert edge(refused, 0, 17.9).expected == about(20 + math.degrees(travel))


def test_a_spin_up_leaves_room_and_counts_as_stored_momentum():
    def refused(speed, *changes):
        return refusal({"hold_s": 1}, fields={"spin_up_rad_s": (0, -speed, 0)}, changes=changes)

    assert edge(refused, 0, 300) == 0.75 * 210
    assert edge(lambda v: refused(v, "monitors.wheel_filling_share.threshold=9"), 0, 300) == 210
    push = {"pitch_torque_nm": 0.5, "hold_s": 7}
    assert refusal(push)
    assert refusal(push, fields={"spin_up_rad_s": (0, -150, 0)}) == ""


def test_three_spin_up_speeds_stand_for_their_momentum_on_other_wheels():
    pyramid = profile(name="pyramid")
    assert spin_up_speeds(pyramid, [0, 0, 4 * 0.57735 * 10]) == pytest.approx([10] * 4)
    assert spin_up_speeds(pyramid, [1, 2, 3, 4]) == [1, 2, 3, 4]
    assert spin_up_speeds(pyramid, None) == [0] * 4
    misaligned = profile("wheels.axes=[[0.8, 0.6, 0], [0, 1, 0], [0, 0, 1]]")
    assert spin_up_speeds(misaligned, [1, 2, 3]) == [1, 2, 3]


@pytest.mark.parametrize(
    ("step", "words"),
    [
        ({"roll_deg": 2}, "has no roll"),
        ({"pitch_torque_nm": 0.1}, "has no pitch"),
        ({"yaw_deg": 90, "slew_s": 0.1}, "would saturate"),
    ],
)
def test_a_turntable_is_checked_in_yaw_and_refuses_the_rest(step, words):
    assert words in refusal(step | {"hold_s": 1}, name="one-axis")
    assert (
        refusal({"roll_deg": 0, "yaw_deg": 0.001, "slew_s": 0.5, "hold_s": 1}, name="one-axis")
        == ""
    )
