import numpy as np
import pytest

from simsat.errors import InputError
from simsat.flight.actuators.allocation import allocation_for
from simsat.flight.algebra import Vec3
from tests.flight.stand_ins import profile

DT = 0.05
UNLIKE = (
    "wheels.each=[{inertia_kg_m2: 0.02}, {acceleration_rad_s2: 20}, {speed_limit_rad_s: 99}, {}]"
)


def pyramid(*changes):
    return allocation_for(profile(*changes, name="pyramid"))


def matrix(allocation):
    return np.transpose([np.array(w.axis) * w.inertia_kg_m2 for w in allocation.specs])


@pytest.mark.parametrize("in_use", [(1, 1, 1, 1), (1, 0, 1, 1), (1, 0, 0, 1), (0, 0, 1, 0)])
def test_speeds_are_the_weighted_pseudo_inverse(in_use):
    allocation, momentum = pyramid(UNLIKE).among(tuple(map(bool, in_use))), Vec3(0.3, -0.2, 0.5)
    root = np.diag([w.acceleration_rad_s2 for w in allocation.specs]) * in_use
    expected = root @ np.linalg.pinv(matrix(allocation) @ root) @ momentum
    assert allocation.speeds(momentum) == pytest.approx(expected)
    assert (allocation.spans, allocation.has_spare) == (sum(in_use) >= 3, sum(in_use) > 3)


@pytest.mark.parametrize(
    "allocation",
    [pyramid(UNLIKE), pyramid("wheels.axes=[[1, 0, 0], [0.6, 0.8, 0], [0, 0.6, 0.8]]")],
)
def test_too_much_torque_keeps_its_direction(allocation):
    wanted, at_rest = Vec3(3.0, -0.4, 1.0), [0.0] * len(allocation.specs)
    steps = allocation.steps(wanted, at_rest, DT)
    made = allocation.momentum(steps)
    assert tuple(made / abs(made)) == pytest.approx(tuple(wanted / abs(wanted)))
    limits = [w.acceleration_rad_s2 * DT for w in allocation.specs]
    assert max(np.abs(steps) / limits) == pytest.approx(1)


def test_simsats_wheels_saturate_each_by_itself():
    simsat = allocation_for(profile())
    steps = simsat.steps(Vec3(3.0, 0.0, 0.01), [0.0] * 3, DT)
    assert steps[2] == pytest.approx(0.01 / 0.019762)


def test_the_others_stand_in_for_a_wheel_at_its_limit():
    allocation, wanted = pyramid(), Vec3(0.0, 0.0, 0.01)
    steps = allocation.steps(wanted, [300.0, 0.0, 0.0, 0.0], DT)
    assert steps[0] == 0 and tuple(allocation.momentum(steps)) == pytest.approx(tuple(wanted))


def test_null_motion_leaves_the_limits_without_any_torque():
    allocation, speeds = pyramid(UNLIKE), np.array([120.0, -60.0, 95.0, 0.0])
    before, limits = allocation.momentum(speeds), [w.speed_limit_rad_s for w in allocation.specs]
    for _ in range(1000):
        steps = allocation.with_null_motion([0.0] * 4, speeds, 0.05, DT)
        assert max(np.abs(steps) / [w.acceleration_rad_s2 * DT for w in allocation.specs]) < 0.51
        speeds += steps
    assert tuple(allocation.momentum(speeds)) == pytest.approx(tuple(before))
    null = np.linalg.svd(matrix(allocation))[2][-1]
    best = min(max(abs(speeds + k * null) / limits) for k in np.linspace(-300, 300, 601))
    assert max(abs(speeds) / limits) < 1.15 * best < 0.6


def test_the_momentum_limit_about_one_axis():
    assert pyramid().momentum_limit_nms(0) == pytest.approx(4 * 0.57735 * 0.012 * 300)


def test_a_turntable_counts_only_what_is_about_its_axis():
    two = allocation_for(profile("wheels.axes=[[0.6, 0, 0.8], [0, 0, -1]]", name="one-axis"))
    assert two.has_spare and two.among((False, True)).spans
    assert tuple(two.momentum(two.speeds(Vec3(5.0, 5.0, 1.0)))) == pytest.approx((0, 0, 1))


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("pyramid", "wheels.axes=[[1,0,0],[0,1,0],[0.6,0.8,0],[-1,0,0]]", "in one plane"),
        ("pyramid", "wheels.axes=[[0,0,1]]", "`bearing: vertical`"),
        ("pyramid", "wheels.each=[{}]", "1 entries, for 4 wheels"),
        ("one-axis", "wheels.axes=[[1,0,0]]", "enough of z"),
        ("one-axis", f"wheels.axes={[[0, 0, 1]] * 7}", "at most 6"),
    ],
)
def test_wheels_that_cannot_serve_are_refused(name, change, words):
    with pytest.raises(InputError, match=words):
        profile(change, name=name)


@pytest.mark.parametrize(("speed", "step"), [(299.0, 0.9), (310.0, -0.9)])
def test_a_wheel_may_go_up_to_its_limit_and_come_back_from_beyond(speed, step):
    allocation = pyramid()
    steps = allocation.steps(allocation.momentum([step] * 4), [speed, 0.0, 0.0, 0.0], DT)
    assert steps == pytest.approx([step] * 4)


def test_steps_are_scaled_as_soon_as_one_is_too_large():
    allocation = pyramid()
    assert allocation.steps(allocation.momentum([3.0] * 4), [0.0] * 4, DT) == pytest.approx(
        [2.5] * 4
    )


def test_null_motion_runs_down_the_slope_of_the_eighth_power():
    allocation, speeds = pyramid(UNLIKE), np.array([120.0, -110.0, 45.0, 100.0])
    limits = np.array([w.speed_limit_rad_s for w in allocation.specs])
    weights = np.array([w.acceleration_rad_s2 / 50 for w in allocation.specs]) ** 2
    fullest = max(abs(speeds) / limits)
    slope = -0.01 * fullest * 99**2 * weights * (speeds / limits / fullest) ** 7 / limits
    null = slope - allocation.speeds(allocation.momentum(slope))
    assert allocation.with_null_motion([0.0] * 4, speeds, 0.01, DT) == pytest.approx(null)


@pytest.mark.parametrize(("step", "more"), [(0.0, 1.25), (1.5, 0.5), (2.5, 0.0)])
def test_null_motion_takes_half_of_the_torque_that_is_left(step, more):
    away = np.array([1, -1, 1, -1])
    steps = pyramid().with_null_motion([step] * 4, 200.0 * away, 0.5, DT)
    assert steps == pytest.approx(step - more * away)


def test_a_step_leads_no_further_than_torque_and_speed_allow():
    speeds = pyramid().within_limits([0.0, 10.0, 299.0, -310.0], [9.0, -1.0, 2.0, -2.0], DT)
    assert speeds == pytest.approx([2.5, 9, 300, -310])


@pytest.mark.parametrize("axis", range(3))
def test_every_axis_has_its_limits(axis):
    simsat = allocation_for(profile())
    assert pyramid().torque_limit_nm(axis) == pytest.approx(4 * 0.57735 * 0.012 * 50)
    assert simsat.torque_limit_nm(axis) == pytest.approx(0.019762 * 51.59)
    assert simsat.momentum_limit_nms(axis) == pytest.approx(0.019762 * 210)
    assert simsat.spans


def test_a_turntable_has_nothing_to_give_about_a_level_axis():
    turntable = allocation_for(profile(name="one-axis"))
    assert (turntable.torque_limit_nm(0), turntable.momentum_limit_nms(1)) == (0, 0)


def test_three_wheels_of_four_have_no_null_motion():
    three = pyramid().among((False, True, True, True))
    assert three.with_null_motion([0.0, 1.0, 1.0, 1.0], [9.0, -9.0, 9.0, -9.0], 0.5, DT)[1] == 1
