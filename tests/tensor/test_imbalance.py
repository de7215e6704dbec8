from dataclasses import replace

import numpy as np
import pytest

from simsat.analysis.imbalance import estimate_imbalance
from simsat.errors import InputError, NoEstimateError
from tests.tensor.swinging_table import INERTIA, WHEEL, Swing, log

SWING = Swing(duration_s=50, restrained_s=10)
TIPS_OVER = Swing((0.0004, -0.0002, 0.0001), (0, 0), duration_s=25, restrained_s=5, cone_deg=30)
TOP_HEAVY = replace(TIPS_OVER, imbalance_kg_m=(0.0003, 0.0002, -0.003))


def assert_found(found, true, share):
    assert np.all(abs(found.imbalance_kg_m - true) < 3 * found.imbalance_sigma_kg_m)
    assert np.all(found.imbalance_sigma_kg_m < share * np.linalg.norm(true))


@pytest.mark.parametrize("z_up", [False, True])
def test_a_swing_gives_the_imbalance_without_a_wheel(z_up):
    found = estimate_imbalance([log(SWING, z_up=z_up)], np.diag(INERTIA))
    assert_found(found, np.array([1, -1, -1] if z_up else 1) * SWING.imbalance_kg_m, 0.002)
    assert len(found.warnings) == z_up
    (restrained,) = found.left_out["swing-0"]
    assert restrained.end_s == pytest.approx(SWING.restrained_s, abs=1)


@pytest.mark.parametrize("swing", [TIPS_OVER, TOP_HEAVY])
@pytest.mark.parametrize("stops_deg", [{"tilt": 30}, None])
def test_a_table_that_tips_over_gives_it_from_its_fall_to_the_stop(swing, stops_deg):
    found = estimate_imbalance([log(swing)], INERTIA, stops_deg=stops_deg)
    assert_found(found, swing.imbalance_kg_m, 0.15)


def test_the_result_is_in_proportion_to_the_inertia():
    small, large = (estimate_imbalance([log(SWING)], INERTIA * each) for each in (1, 200))
    assert large.imbalance_kg_m == pytest.approx(200 * small.imbalance_kg_m, rel=1e-3)
    assert large.imbalance_sigma_kg_m == pytest.approx(200 * small.imbalance_sigma_kg_m, rel=0.01)


def test_a_wrong_ratio_of_the_moments_is_named_and_goes_into_the_errors():
    found = estimate_imbalance([log(SWING)], np.diag(INERTIA) * [1, 1.2, 1])
    assert_found(found, SWING.imbalance_kg_m, 0.15)
    assert "ratio of Jxx to Jyy 18% from" in found.warnings[-1]


@pytest.mark.parametrize("wheel_inertia_kg_m2", [WHEEL, None])
def test_wheels_may_spin_whether_they_are_logged_or_not(wheel_inertia_kg_m2):
    run = log(replace(SWING, wheels=(((0, 0.3, 1), 60, 0),)))
    found = estimate_imbalance([run], INERTIA, wheel_inertia_kg_m2)
    assert_found(found, SWING.imbalance_kg_m, 0.002)
    assert bool(found.warnings) == (wheel_inertia_kg_m2 is None)


@pytest.mark.parametrize(
    ("corrupt", "cause"),
    [
        (lambda run: log(Swing(duration_s=20, restrained_s=20)), "gravity does not explain"),
        (lambda run: replace(run, accel_m_s2=None), "no accelerometers"),
        (lambda run: replace(run, accel_m_s2=run.accel_m_s2 * [1, 1, -1]), "z is reversed"),
        (lambda run: replace(run, rate_rad_s=run.rate_rad_s * [1, np.nan, 1]), "all three axes"),
    ],
)
def test_refusals_name_their_cause(corrupt, cause):
    with pytest.raises(NoEstimateError, match=cause):
        estimate_imbalance([corrupt(log(SWING))], INERTIA)


def test_swings_combine_only_if_they_share_one_trim():
    one, both = (estimate_imbalance([log(SWING, n) for n in range(k)], INERTIA) for k in (1, 2))
    assert both.imbalance_sigma_kg_m[2] < one.imbalance_sigma_kg_m[2]
    trimmed = log(replace(SWING, imbalance_kg_m=(0.0, 0.0, 0.01)), seed=1)
    with pytest.raises(NoEstimateError, match="trimmed between"):
        estimate_imbalance([log(SWING), trimmed], INERTIA)


@pytest.mark.parametrize("inertia", [[1, 2], [1, -1, 1], np.full((3, 3), np.nan)])
def test_an_impossible_inertia_is_bad_input(inertia):
    with pytest.raises(InputError, match="inertia must be"):
        estimate_imbalance([], inertia)
