"""The nudges find the wheels' axes, and leave the wheels as they found them."""

import numpy as np
import pytest

from simsat.bringup.calibrate.mounting import find_mountings
from simsat.bringup.calibrate.nudge import Nudger
from simsat.errors import SimsatError
from tests.bringup.rigs import fault, lab

SPEEDS_RAD_S = [150, -100, 120]
SPINNING = f"scenario.wheels.speed_rad_s={SPEEDS_RAD_S}"


def nudged(world, interrupted=lambda: False):
    nudges = Nudger(world.connection, world.profile, interrupted).nudge_each()
    return find_mountings(nudges, world.profile)


def speeds(world):
    return [motor.servo.speed_rad_s for motor in world.rig.motors]


@pytest.mark.parametrize("motor_class", [4, 5])
def test_spinning_misaligned_wheels_are_found_and_never_stepped(motor_class):
    axes = [[0, 0, -1], [0.6, 0.8, 0], [-1, 0, 0]]
    world = lab(SPINNING, f"scenario.wheels={{axes: {axes}, motor_class: {motor_class}}}")
    history = []
    x, y, z = nudged(world, lambda: history.append(speeds(world)))
    assert (list(x.axis), list(z.axis)) == (axes[0], axes[2])
    assert y.axis == pytest.approx(axes[1], abs=0.05)
    assert np.abs(np.subtract(history, SPEEDS_RAD_S)).max() < 4.7
    assert np.abs(np.diff(history, axis=0)).max() < 0.4
    assert speeds(world) == pytest.approx(SPEEDS_RAD_S, abs=0.2)


def test_an_interruption_at_the_crest_brings_the_wheel_back_gently():
    world = lab(SPINNING)
    with pytest.raises(SimsatError, match="interrupted"):
        nudged(world, lambda: speeds(world)[0] > SPEEDS_RAD_S[0] + 4)
    setpoints = [
        int(word[2:]) for word in world.connection.ports["x"].sent.split() if word[:2] == b"V="
    ]
    assert setpoints[-1] == setpoints[0]
    assert np.abs(np.diff(setpoints)).max() / 10253.5 < 0.4
    assert speeds(world) == pytest.approx(SPEEDS_RAD_S, abs=0.2)


def test_a_fault_elsewhere_brings_the_wheel_back():
    world = lab(SPINNING, fault("gyro", "unplug", at_s=4.2))
    with pytest.raises(SimsatError, match="port is gone"):
        nudged(world)
    assert b"G" in world.connection.ports["x"].sent
    assert speeds(world) == pytest.approx(SPEEDS_RAD_S, abs=0.2)


def test_a_nudge_that_the_gyro_missed_is_repeated():
    world = lab(fault("gyro", "freeze", at_s=5, for_s=2))
    assert [each.axis for each in nudged(world)] == [(1, 0, 0), (0, 1, 0), (0, 0, 1)]
    assert world.rig.time_ns > 40e9


@pytest.mark.parametrize(
    ("trouble", "cause"),
    [
        ((SPINNING, fault("y", "trip")), "wheel y coasts"),
        ((fault("z", "silence"),), "wheel z does not answer"),
        (("scenario.wheels.speed_rad_s.z=208",), "too near its limit"),
        (("scenario.body.attitude_deg.y=23",), "near the pedestal"),
    ],
)
def test_nothing_moves_on_an_unfit_rig(trouble, cause):
    world = lab(*trouble)
    with pytest.raises(SimsatError, match=cause):
        nudged(world)
    assert all(b"G" not in port.sent.split() for port in world.connection.ports.values())


@pytest.mark.parametrize(
    ("trouble", "cause"),
    [
        ("scenario.body.held=true", "no clear answer to wheel x"),
        (fault("y", "jam"), "no clear answer to wheel y"),
        ("scenario.gyro.axes=[[0,1,0],[-1,0,0],[0,0,1]]", "check gyro.axes"),
        ("scenario.wheels.axes=[[1,0,0],[1,0,0],[0,0,1]]", "one plane"),
    ],
)
def test_an_answer_that_makes_no_sense_is_refused(trouble, cause):
    with pytest.raises(SimsatError, match=cause):
        nudged(lab(trouble))
