"""How the wheels share their work, and do without one."""

import numpy as np
import pytest

from simsat.flight.algebra import ZERO, Vec3
from tests.flight.stand_ins import ScriptedWheels, profile

JW, STEP = 0.019762, 51.59 / 20
TORQUE = Vec3(0.02, -0.03, 0.05)


def pyramid(*speeds):
    return ScriptedWheels(*speeds, name="pyramid")


def fly(wheels, torque=ZERO, **options):
    """One tick, in the core's order. Returns the torque exerted."""
    wheels.set.forecast(wheels.set.momentum, ZERO)
    exerted = wheels.set.exert(torque, **options)
    wheels.tick()
    return tuple(exerted)


def commands(wheels):
    return np.array([wheel.command_rad_s for wheel in wheels.set.wheels])


def test_torque_and_momentum_follow_the_wheels_axes():
    wheels = ScriptedWheels(10.0, 20.0, 30.0, changes=("wheels.axes=[[0,1,0],[0,0,-1],[1,0,0]]",))
    assert tuple(wheels.set.momentum) == pytest.approx((30 * JW, 10 * JW, -20 * JW))
    assert tuple(wheels.set.exert(Vec3(0.1, 5.0, 0.3))) == pytest.approx((0.1, 51.59 * JW, 0.3))
    commands = [wheel.command_rad_s for wheel in wheels.set.wheels]
    assert commands == pytest.approx([10 - STEP, 20 + 0.015 / JW, 30 - 0.005 / JW])


def test_a_wheel_must_hold_what_the_body_has_too():
    wheels = ScriptedWheels(100.0)
    wheels.set.forecast(Vec3(121 * JW, 0.0, 0.0), Vec3())
    assert wheels.wheel.stored_share == pytest.approx(121 / 210)


def test_the_forecast_shares_the_momentum_among_the_wheels_that_are_driven():
    wheels = pyramid()
    wheels.wheel.release()
    wheels.set.forecast(Vec3(0.0, 0.0, 2 * 0.57735 * 0.012 * 150), ZERO)
    assert [w.stored_share for w in wheels.set.wheels] == pytest.approx([0, 0.5, 0, 0.5], abs=1e-5)


@pytest.mark.parametrize(
    ("name", "released", "in_control", "can_isolate"),
    [
        ("simsat-2007", 0, True, False),
        ("simsat-2007", 1, False, False),
        ("pyramid", 0, True, True),
        ("pyramid", 1, True, False),
        ("pyramid", 2, False, False),
    ],
)
def test_control_needs_wheels_that_span_every_axis(name, released, in_control, can_isolate):
    wheels = ScriptedWheels(name=name).set
    for wheel in wheels.wheels[:released]:
        wheel.release()
    assert (wheels.in_control, wheels.can_isolate(wheels.wheels[-1])) == (in_control, can_isolate)


@pytest.mark.parametrize("trouble", ["", "released", "silent", "lagging"])
def test_the_sound_wheels_of_a_pyramid_exert_the_whole_torque(trouble):
    wheels = pyramid()
    if trouble == "released":
        wheels.wheel.release()
    wheels.motor.silent_s = 0.2 * (trouble == "silent")
    wheels.tick()
    wheels.wheel.lag_rad_s = -50.0 * (trouble == "lagging")
    assert fly(wheels, TORQUE) == pytest.approx(tuple(TORQUE))
    assert bool(wheels.wheel.command_rad_s) == (not trouble)


def test_wheels_that_lag_are_still_used_if_the_rest_do_not_span():
    wheels = pyramid()
    for wheel in wheels.set.wheels[:2]:
        wheel.lag_rad_s = 50.0
    assert fly(wheels, Vec3(0.0, 0.0, 0.05)) == pytest.approx((0, 0, 0.05))


def test_a_leaning_wheel_that_is_left_alone_counts_on_no_help_from_a_silent_one():
    wheels = ScriptedWheels(changes=["wheels.axes=[[0.8, 0.6, 0], [0, 1, 0], [0, 0, 1]]"])
    wheels.set.wheels[1].motor.silent_s = 0.2
    wheels.set.wheels[2].release()
    wheels.tick()
    assert fly(wheels, Vec3(0.1, 0.0, 0.0)) == pytest.approx((0.064, 0.048, 0))


@pytest.mark.parametrize("driven", [False, True])
def test_the_others_take_up_what_a_failed_wheel_loses_within_a_quarter_second(driven):
    wheels, windup = pyramid(100.0), profile(name="pyramid").monitors.wheel_not_following_rad_s
    if not driven:
        wheels.wheel.release()
    for tick in range(4):
        wheels.wheel.speed_rad_s = 100.0 - 2 * bool(tick)
        wheels.wheel.lag_rad_s = windup.threshold + 2 * bool(tick)
        assert fly(wheels) == pytest.approx((0, 0, 0), abs=1e-12)
    taken_up = 2 * (1 - (1 - 0.05 / 0.25) ** 3)
    assert commands(wheels)[1:] == pytest.approx(taken_up * np.array([1, -1, 1]))


def test_what_a_wheel_lost_while_the_others_coasted_is_left_to_the_body():
    wheels = pyramid(100.0)
    wheels.wheel.release()
    fly(wheels)
    wheels.set.forecast(wheels.set.momentum, ZERO)
    wheels.wheel.speed_rad_s = 90.0
    fly(wheels)
    assert not commands(wheels)[1:].any()


def test_only_balancing_moves_the_speeds_without_a_torque():
    wheels = pyramid(20.0, -20.0, 20.0, -20.0)
    fly(wheels)
    assert abs(commands(wheels)) == pytest.approx([20] * 4)
    assert fly(wheels, balancing=True) == pytest.approx((0, 0, 0), abs=1e-12)
    assert abs(commands(wheels)) == pytest.approx([20 * (1 - 0.05 / 5)] * 4)


def test_each_wheel_eases_to_its_speed():
    wheels = ScriptedWheels(0.0, 5.0, 0.01)
    step = profile().wheels.spindown_rad_s2 * 0.05
    assert not wheels.set.ease_to([9.0, 0.0, 0.0])
    assert commands(wheels) == pytest.approx([step, 5 - step, 0])
    for _ in range(round(9 / step) + 3):
        wheels.tick()
        arrived = wheels.set.ease_to([9.0, 0.0, 0.0])
    assert arrived
