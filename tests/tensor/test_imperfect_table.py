"""What real tables have, on physics that is not the simulated rig's."""

from dataclasses import replace

import numpy as np
import pytest

from simsat.analysis.tensor import estimate_tensor
from tests.tensor.free_body import INERTIA, WHEEL, Table, all_wheels, fly

MISALIGNED = Table(((1, 0.02, -0.01), (0.015, 1, 0.02), (0.0227, 0.0087, 1)))
# This misalignment of two wheels towards each other responds exactly as a product of inertia does.
LIKE_A_PRODUCT = Table(((1, 0, 0), (0, 1, 0.02), (0, 0.02, 1)))


def assert_holds(found, table):
    assert np.all(np.abs(found.inertia_kg_m2 - INERTIA) < 3.5 * found.inertia_sigma_kg_m2)
    off_deg = np.degrees(np.linalg.norm(found.wheel_axes - table.unit_axes, axis=1))
    assert np.all(off_deg < 3 * found.wheel_axes_sigma_deg)


@pytest.mark.parametrize("table", [MISALIGNED, LIKE_A_PRODUCT])
def test_stored_momentum_tells_the_wheels_axes_from_the_products(table):
    found = estimate_tensor([fly(table=table)], WHEEL)
    assert_holds(found, table)
    assert found.wheel_axes_sigma_deg.max() < 0.15
    assert np.linalg.norm(found.wheel_axes, axis=1) == pytest.approx(1)
    assert found.warnings == ()


def test_without_it_the_errors_of_the_products_say_so():
    found = estimate_tensor([fly(all_wheels, (0, 0, 0), table=LIKE_A_PRODUCT)], WHEEL)
    assert_holds(found, LIKE_A_PRODUCT)
    assert found.inertia_sigma_kg_m2[1, 2] > 0.2


def test_axes_are_absolute_whatever_the_speeds_were_resolved_by():
    run, given = fly(table=MISALIGNED), MISALIGNED.unit_axes
    found = estimate_tensor([replace(run, wheel_rad_s=run.wheel_rad_s @ given)], WHEEL, given)
    assert_holds(found, MISALIGNED)
    # Agreeing with measured axes is no reason for smaller errors.
    assert found.sigmas[5] > 0.9 * estimate_tensor([run], WHEEL).sigmas[5]


@pytest.mark.parametrize(("flexing_hz", "rings"), [(2.0, False), (1.0, True)])
def test_flexing_is_allowed_for_or_warned_of(flexing_hz, rings):
    table = replace(MISALIGNED, flexing_share=0.3, flexing_hz=flexing_hz)
    found = estimate_tensor([fly(table=table, seed=1)], WHEEL)
    assert_holds(found, table)
    assert not rings or any("rings at 1.2 Hz" in warning for warning in found.warnings)


def test_a_spring_is_measured():
    table = replace(MISALIGNED, spring_nm_rad=0.5)
    found = estimate_tensor([fly(table=table)], WHEEL)
    assert_holds(found, table)
    assert found.effects["spring_nm_rad"].value == pytest.approx([0, 0, 0.5], abs=0.05)
    assert "a spring" in found.warnings[0]


def test_windage_drag_and_the_accelerometers_place_are_measured():
    table = replace(
        MISALIGNED, drag_nms_rad=0.02, windage_nms2_rad2=5e-7, position_m=(0.4, 0.1, -0.2)
    )
    found = estimate_tensor([fly(table=table)], WHEEL)
    assert_holds(found, table)
    assert found.effects["windage_nms2_rad2"].value == pytest.approx(5e-7, rel=0.3)
    assert found.effects["drag_nms_rad"].value[0] == pytest.approx(0.02, rel=0.4)
    assert np.all(
        np.abs(found.gyro_position_m - table.position_m) < 3 * found.gyro_position_sigma_m
    )
    assert found.gyro_position_sigma_m[2] < abs(table.position_m[2]) / 3


def test_a_large_steady_torque_is_no_spring():
    run = fly(all_wheels, (0, 0, 0))
    # The room's usual torque is in N·m, so in wheel inertias any torque at all is large.
    pushed = replace(run, wheel_rad_s=run.wheel_rad_s + np.outer(run.time_s, [0.02, 0, 0]))
    assert "spring_nm_rad" not in estimate_tensor([pushed], 100.0).effects


def test_wheels_of_unequal_inertia_are_noticed():
    run = fly(table=MISALIGNED)
    found = estimate_tensor([replace(run, wheel_rad_s=run.wheel_rad_s * [1, 1.02, 1])], WHEEL)
    assert_holds(found, MISALIGNED)
    assert "inertias differ" in found.warnings[0]


def test_frames_with_the_table_restrained_are_no_data():
    run = fly()
    mode = np.select([run.time_s < 2, run.time_s < 10, run.time_s < 12], [0, 7, 0], 2)
    run.rate_rad_s[mode != 2] *= 0.01
    found = estimate_tensor([replace(run, extras={"mode": mode, "gyro_packets": mode})], WHEEL)
    assert_holds(found, Table())
    (restrained,) = found.left_out[run.name]
    assert (restrained.reason, restrained.end_s) == ("table held", pytest.approx(11.9))


def test_flexing_too_weak_to_show_biases_the_moments_by_less_than_their_errors():
    table = Table(flexing_share=0.5, flexing_hz=3.3)
    found = [estimate_tensor([fly(table=table, seed=seed)], WHEEL) for seed in range(6)]
    scores = [(each.terms[1:3] - np.diag(INERTIA)[1:]) / each.sigmas[1:3] for each in found]
    assert abs(np.mean(scores)) < 1
