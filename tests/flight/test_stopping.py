from types import SimpleNamespace

import pytest

from simsat.flight.algebra import Vec3
from simsat.flight.safety.stopping import Stop
from tests.flight.stand_ins import profile

START_S = 100.0


def stop(yaw_rad_s=lambda t: 0.0, rest=lambda t: "moving", *changes, lost=False, **flags):
    """How long a stop lasts, and when it began to cancel the outside torque."""
    navigation = SimpleNamespace(lost=lost, noise_rad_s=6e-4)
    detector = SimpleNamespace(can_tell=True, too_close_to_call=flags.pop("marginal", False))
    stopping, cancels_s = Stop(profile(*changes), navigation, detector, START_S), None
    flags = {
        "damping": True,
        "in_control": True,
        "may_damp_soon": False,
        "fault_pending": False,
    } | flags
    for tick in range(4000):
        t = tick / 20
        detector.rate_rad_s, detector.state = Vec3(0.0, 0.0, yaw_rad_s(t)), lambda t=t: rest(t)
        navigation.at_rest = abs(yaw_rad_s(t)) < 6e-4
        now = {name: flag(t) if callable(flag) else flag for name, flag in flags.items()}
        if stopping.is_over(START_S + t, **now):
            break
        if stopping.cancels_outside_torque and cancels_s is None:
            cancels_s = t
    return pytest.approx(t, abs=0.06), cancels_s and pytest.approx(cancels_s, abs=0.06)


def test_it_ends_half_a_second_after_the_body_is_still():
    assert stop(lambda t: 0.01 * (t < 1), lambda t: "at_rest") == (1.45, None)


def test_it_waits_for_a_frozen_gyro_and_for_a_monitor_that_is_counting():
    assert stop(rest=lambda t: "at_rest" if t >= 1.8 else "unknown")[0] == 1.8
    assert stop(rest=lambda t: "at_rest", fault_pending=lambda t: t < 1.2)[0] == 1.2


def test_it_brakes_for_as_long_as_that_gains_anything():
    slow = "wheels.acceleration_rad_s2=9.92"
    ramp = stop(
        lambda t: max(0.1 - 0.003 * t, 0), lambda t: "at_rest" if t > 33 else "moving", slow
    )
    assert ramp == (33.65, None)


@pytest.mark.parametrize(
    ("rate", "loss", "gains"),
    [
        (0.1, 0.007, True),
        (0.1, 0.006, False),
        (0.01, 0.0011, True),
        (0.01, 0.0009, False),
        (0.001, 0.0004, True),
        (0.001, 0.0002, False),
    ],
)
def test_a_gain_is_a_tenth_of_the_momentum_or_some_braking_and_more_than_noise(rate, loss, gains):
    assert stop(lambda t: rate - loss * (t >= 10)) == (18 if gains else 15, 2)


def test_it_does_not_give_up_in_a_freeze():
    assert stop(lambda t: 0.01, lambda t: "unknown" if 14 < t < 16 else "moving")[0] == 16


def test_a_push_meanwhile_does_not_hide_the_gains_after_it():
    assert stop(lambda t: 0.01 if t < 5 else 0.1 if t < 12 else 0.05)[0] == 20


def test_a_profile_may_keep_to_plain_damping():
    plain = "control.stop_cancels_outside_torque=false"
    assert stop(lambda t: 0.01, lambda t: "moving", plain) == (15, None)


def test_with_an_axis_out_of_control_a_swing_is_no_gain_but_braking_is():
    assert stop(lambda t: 0.05 + 0.02 * (t % 2), in_control=False)[0] == 15
    assert stop(lambda t: 0.1 - 0.05 * (t >= 5) - 0.02 * (t >= 12), in_control=False)[0] == 20


def test_even_endless_swinging_ends():
    assert stop(lambda t: 0.05 * (t % 2))[0] == round(15 + 3 * 420 / 51.59, 1)


@pytest.mark.parametrize(
    ("rest", "flags", "waits_s"),
    [
        ("moving", {}, 0),
        ("unknown", {}, 5),
        ("unknown", {"lost": True}, 0),
        ("unknown", {"lost": True, "may_damp_soon": True}, 5),
        ("at_rest", {"may_damp_soon": True}, 0),
        ("at_rest", {"fault_pending": True}, 5),
    ],
)
def test_without_damping_it_waits_only_if_that_may_help(rest, flags, waits_s):
    assert stop(rest=lambda t: rest, damping=False, **flags)[0] == waits_s


def test_a_reading_within_noise_of_the_limit_is_worth_a_longer_look():
    assert stop(damping=False, marginal=True)[0] == 5


def test_time_spent_waiting_does_not_count_as_fruitless_braking():
    assert stop(lambda t: 0.01, damping=lambda t: t > 4, may_damp_soon=True)[1] == 6
