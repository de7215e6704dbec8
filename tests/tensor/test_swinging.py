from dataclasses import replace

import numpy as np
import pytest

from simsat.analysis.tensor import estimate_tensor
from simsat.errors import NoEstimateError
from simsat.estimation.remedies import with_remedies
from tests.tensor import free_body
from tests.tensor.swinging_table import INERTIA, WHEEL, Swing, log

ONE_OBLIQUE = Swing(wheels=(((1, 1, 0.8), 40, 70),))
THREE = Swing(wheels=(((1, 0, 0), 30, 80), ((0, 1, 0), 30, 110), ((0, 0, 1), 20, 60)))
ROLL_ONLY = Swing(wheels=(((1, 0, 0), 30, 40),))


@pytest.mark.parametrize(
    ("swing", "z_up"), [(ONE_OBLIQUE, True), (THREE, False), (ROLL_ONLY, False)]
)
def test_a_bottom_heavy_table_gives_its_tensor_and_imbalance(swing, z_up):
    signs = np.array([1, -1, -1] if z_up else [1, 1, 1])
    found = estimate_tensor([log(swing, seed=1, z_up=z_up)], WHEEL)
    assert found.inertia_kg_m2 == pytest.approx(INERTIA * np.outer(signs, signs), abs=0.002)
    assert found.imbalance_kg_m == pytest.approx(signs * swing.imbalance_kg_m, abs=6e-5)
    assert any("z pointing up" in warning for warning in found.warnings) == z_up


def test_a_wheel_about_the_vertical_does_not_set_the_scale_of_the_swing():
    found = estimate_tensor([log(Swing(wheels=(((0, 0, 1), 30, 40),)))], WHEEL)
    assert found.terms[2] == pytest.approx(INERTIA[2, 2], rel=0.005)
    assert {"Jxx", "Jyy", "imbalance z"} <= set(found.undetermined)


def test_the_same_motion_at_another_scale_gives_the_same_relative_result():
    run, factor = free_body.fly(), 1e-3
    large, small = (estimate_tensor([run], free_body.WHEEL * each) for each in (1, factor))
    assert not small.undetermined
    assert small.sigmas == pytest.approx(factor * large.sigmas, rel=0.01)
    assert np.all(abs(small.terms - factor * large.terms) < 0.01 * small.sigmas)


@pytest.mark.parametrize(
    ("order", "signs", "remedy"),
    [
        (
            (0, 1, 2),
            (1, 1, -1),
            "z points down, accelerometer z is reversed: .* accel_z=ACCEL_Z:-1",
        ),
        (
            (0, 1, 2),
            (-1, 1, 1),
            "z points down, accelerometer x is reversed: .* accel_x=ACCEL_X:-1",
        ),
        ((1, 0, 2), (1, 1, 1), "--column accel_x=ACCEL_Y --column accel_y=ACCEL_X"),
    ],
)
def test_accelerometers_that_do_not_turn_as_the_gyro_says_are_named(order, signs, remedy):
    run = log(THREE)
    with pytest.raises(NoEstimateError, match=remedy):
        with_remedies(estimate_tensor)(
            [replace(run, accel_m_s2=run.accel_m_s2[:, order] * signs)], WHEEL
        )


@pytest.mark.parametrize(("factor", "said"), [(2, "2 times"), (np.pi / 180, "0.017 times")])
def test_the_accelerometers_show_a_slip_in_the_gyro_s_scale(factor, said):
    run = log(THREE)
    with pytest.raises(NoEstimateError, match=f"tilting {said} as far"):
        estimate_tensor([replace(run, rate_rad_s=run.rate_rad_s * factor)], WHEEL)


def test_accelerometers_that_are_stuck_give_no_imbalance():
    run = free_body.fly()
    stuck = np.random.default_rng(0).normal([0, 0, -9.8], 0.01, run.accel_m_s2.shape)
    found = estimate_tensor([replace(run, accel_m_s2=stuck)], free_body.WHEEL)
    assert np.isnan(found.imbalance_kg_m).all() and np.isnan(found.gyro_position_m).all()
    assert any("do not turn as the gyro says" in warning for warning in found.warnings)


def test_moments_that_no_body_has_are_refused():
    """With little motion and no stored momentum, nothing else shows one wheel's wrong unit."""
    run = free_body.fly(free_body.all_wheels, (0, 0, 0))
    weak = replace(run, rate_rad_s=run.rate_rad_s / 20, wheel_rad_s=run.wheel_rad_s / [20, 20, 10])
    with pytest.raises(NoEstimateError, match="no body has the principal moments"):
        estimate_tensor([replace(weak, accel_m_s2=None)], free_body.WHEEL)
