"""Logs as other people's sensors write them, and bodies that were thrown."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from simsat.analysis.tensor import estimate_tensor
from simsat.errors import NoEstimateError
from simsat.estimation.remedies import with_remedies
from simsat.measurements.run import Run
from simsat.sim.simulation import simulate
from tests.tensor.free_body import INERTIA, WHEEL, fly, throw


def sampled(rate_hz):
    clean = fly(noise=0)
    time_s = np.arange(0, 49, 1 / rate_hz)
    rate, wheel = (
        CubicSpline(clean.time_s, v)(time_s) for v in (clean.rate_rad_s, clean.wheel_rad_s)
    )
    noise = np.random.default_rng(3).normal(size=(2, *rate.shape)) * np.sqrt(rate_hz)
    force = CubicSpline(clean.time_s, clean.accel_m_s2)(time_s)
    return Run(time_s, rate + 2e-5 * noise[0], wheel + 0.005 * noise[1], force)


def assert_moments(found, inertia, largest_share):
    assert np.all(np.abs(found.inertia_kg_m2 - inertia) < 3.5 * found.inertia_sigma_kg_m2)
    assert np.all(found.sigmas[:3] < largest_share * np.diag(inertia))


def every_tenth(wheel):
    return np.where(np.arange(len(wheel))[:, None] % 10, np.nan, wheel)


@pytest.mark.parametrize(
    ("logged", "largest_share"),
    [
        (lambda wheel: np.repeat(wheel[::10], 10, axis=0), 0.003),
        (every_tenth, 0.003),
        (lambda wheel: np.round(wheel / (2 * np.pi)) * 2 * np.pi, 0.03),
    ],
    ids=["held", "empty between updates", "in steps of 60 rpm"],
)
def test_a_wheel_that_is_read_in_steps(logged, largest_share):
    run = sampled(100)
    found = estimate_tensor([replace(run, wheel_rad_s=logged(run.wheel_rad_s))], WHEEL)
    assert_moments(found, INERTIA, largest_share)


def test_a_late_wheel_s_delay_is_measured():
    run = sampled(100)
    late = np.vstack([np.full((30, 3), np.nan), run.wheel_rad_s[:-30]])
    found = estimate_tensor([replace(run, wheel_rad_s=late)], WHEEL)
    assert_moments(found, INERTIA, 0.001)
    assert found.wheel_delay_s["run"] == pytest.approx(0.3, abs=0.005)


def test_the_slowest_and_the_fastest_log():
    assert_moments(estimate_tensor([fly(step_s=2.0, samples=100)], WHEEL), INERTIA, 0.01)
    assert_moments(estimate_tensor([sampled(4000)], WHEEL), INERTIA, 0.001)


@pytest.mark.parametrize(("factor", "slip"), [(180 / np.pi, "degrees"), (2, "doubled")])
def test_the_gyroscopic_torque_shows_a_slip_in_the_gyro_s_scale(factor, slip):
    run = fly()
    found = estimate_tensor([replace(run, rate_rad_s=factor * run.rate_rad_s)], WHEEL)
    assert_moments(found, INERTIA, 0.001)
    assert slip in found.warnings[0]


def test_a_right_scale_is_left_alone_when_no_momentum_is_stored():
    flown = simulate(
        "identify-tensor",
        overrides={"maneuver.spin_up_rad_s": None, "maneuver.until_wheel_share": 0.1},
    )
    wheels = flown.recording.profile.wheels
    found = estimate_tensor([flown.recording.run], wheels.inertia_kg_m2)
    assert_moments(found, flown.truth.inertia_kg_m2, 0.003)


@pytest.mark.parametrize(
    "thrown",
    [{}, {"hold": 40}, {"moments": (3000, 2400, 3500), "start_rad_s": (-6, 0.3, -2), "hold": 8}],
    ids=["fast", "held wheel", "slow and nearly round"],
)
def test_a_tumble_with_one_wheel_determines_the_whole_tensor(thrown):
    run, inertia = throw(**thrown)
    found = estimate_tensor([run], 1.0)
    assert_moments(found, inertia, 0.03)
    assert found.terms[:3] == pytest.approx(np.diag(inertia), rel=0.02)
    assert np.isnan(found.wheel_axes_sigma_deg).tolist() == [True, True, False]


def test_the_catch_at_the_end_of_a_throw_is_cut_out():
    run, inertia = throw()
    slowing = np.exp(-np.maximum(run.time_s - 0.57, 0) / 0.02)[:, None]
    found = estimate_tensor([replace(run, rate_rad_s=run.rate_rad_s * slowing)], 1.0)
    assert found.terms[:3] == pytest.approx(np.diag(inertia), rel=0.01)
    assert any(cut.start_s < 0.58 < cut.end_s for cut in found.left_out["throw"])


def test_a_tumble_with_the_wrong_wheel_sign_is_refused():
    run, _ = throw()
    with pytest.raises(NoEstimateError, match="--wheel-sign -1"):
        with_remedies(estimate_tensor)([replace(run, wheel_rad_s=-run.wheel_rad_s)], 1.0)


def test_a_delay_of_under_a_sample_does_not_pass_for_inertia():
    clean, run = fly(noise=0), fly(noise=0.3)
    late = CubicSpline(clean.time_s, clean.wheel_rad_s)(clean.time_s - 0.07)
    run = replace(run, wheel_rad_s=run.wheel_rad_s + late - clean.wheel_rad_s)
    found = estimate_tensor([run], WHEEL)
    assert_moments(found, INERTIA, 0.001)
    assert found.effects["flexing_s2"].value == pytest.approx(0, abs=3.5e-4)


def test_speeds_that_were_kept_for_being_early_are_left_out():
    run = fly()
    speeds, row = run.wheel_rad_s.copy(), np.arange(len(run.time_s)) % 20
    speeds[row == 9] *= 0.99
    speeds[(row == 10) | (row == 11)] = np.nan
    corrupted = estimate_tensor([replace(run, wheel_rad_s=speeds)], WHEEL)
    speeds[row == 9] /= 0.99
    sound = estimate_tensor([replace(run, wheel_rad_s=speeds)], WHEEL)
    assert np.all(np.abs(corrupted.terms - sound.terms)[:3] < 0.5 * sound.sigmas[:3])
