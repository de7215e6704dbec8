"""The likelihood fit on tables and sensors that differ from the simulated rig's."""

from dataclasses import replace

import numpy as np
import pytest

from simsat.analysis.likelihood import estimate_likelihood
from simsat.errors import NoEstimateError
from simsat.estimation.remedies import with_remedies
from simsat.measurements.run import Run
from tests.analysis.flexible_model import (
    INERTIA,
    WHEEL_INERTIA,
    coarse,
    fly,
    sine,
    trapezoid,
    zero_order_hold,
)

SHORT = {"duration_s": 60}
FAST = {"duration_s": 30, "rate_hz": 100, "jitter_s": 0}


def estimate(run, sigma_under, *notes):
    found = estimate_likelihood(run, WHEEL_INERTIA)
    assert abs(found.moi - INERTIA) < 3 * found.sigma < 3 * sigma_under * INERTIA
    for note in notes:
        assert note in " ".join(found.notes)
    return found


def test_a_rigid_free_table_needs_no_further_term():
    found = estimate(fly(**SHORT), 3e-4)
    assert (found.notes, found.warnings) == ((), ())


@pytest.mark.parametrize("command", [sine, trapezoid])
def test_a_spring_and_its_drag_are_measured(command):
    run = fly(command, spring_nm_rad=2, drag_nms_rad=0.3, **SHORT)
    found = estimate(run, 1e-3, "spring", "drag")
    assert found.details["spring_stiffness_nm_rad"] == pytest.approx(2, rel=0.01)
    assert found.details["drag_nms_rad"] == pytest.approx(0.3, rel=0.2)


@pytest.mark.parametrize(
    "table",
    [
        {"modes": [(12, 1, 0.01)]},
        {"modes": [(10, 3, 0.02)], "servo": (60, 0.7)},
        {"modes": [(6, 1.3, 0.02), (6, 3.7, 0.01), (8, 11, 0.03)], "servo": (6, 0.2)},
    ],
    ids=["1 Hz", "3 Hz", "three modes"],
)
def test_flexing_is_not_taken_for_inertia(table):
    estimate(fly(**table), 4e-3, "fitted flexing")


def test_one_frequency_cannot_rule_out_flexing_and_says_so():
    estimate(fly(sine, modes=[(8, 5, 0.05)], **SHORT), 5e-4, "cannot tell")


@pytest.mark.parametrize("delay_s", [-0.4, 0.22, 1.01])
def test_a_delay_is_measured(delay_s):
    found = estimate(fly(delay_s=delay_s, **SHORT), 3e-4, "delay")
    assert found.details["wheel_lag_s"] == pytest.approx(delay_s, abs=0.002)


SENSORS = {
    "held": (lambda: zero_order_hold(fly(**FAST), 10), 1e-3, "held"),
    "coarse": (lambda: coarse(fly(trapezoid, **FAST), 6.28), 4e-3, "coarse"),
    "truncated": (lambda: coarse(fly(sine, **FAST), 6.28, np.trunc), 0.01, "towards zero"),
    "held, coarse and late": (
        lambda: zero_order_hold(coarse(fly(sine, delay_s=0.15, **FAST), 6.28), 10),
        0.01,
        "delay",
    ),
    "noisy": (lambda: fly(jitter_s=0, wheel_noise_rad_s=5), 4e-3, ""),
    "0.5 Hz": (lambda: fly(rate_hz=0.5, duration_s=280), 5e-4, ""),
    "2 Hz and late": (lambda: fly(rate_hz=2, delay_s=0.2), 6e-3, "delay"),
    "4 kHz": (
        lambda: zero_order_hold(fly(rate_hz=4000, duration_s=15, jitter_s=0), 97),
        1e-3,
        "held",
    ),
}


@pytest.mark.parametrize("kind", SENSORS)
def test_real_sensors(kind):
    run, sigma_under, note = SENSORS[kind]
    assert estimate(run(), sigma_under, note).warnings == ()


def test_a_wheel_that_really_moves_in_steps_is_taken_as_read():
    time_s = 0.05 * np.arange(1200)
    wheels = np.outer(10 * np.abs(np.floor(time_s) % 20 - 10), [0, 0, 1])
    noise = np.random.default_rng(0).normal(0, 1e-4, wheels.shape)
    assert estimate(Run(time_s, noise - wheels * WHEEL_INERTIA / INERTIA, wheels), 1e-3).notes == ()


def test_a_wheel_logged_at_every_fifth_sample():
    run = fly(delay_s=0.12, **FAST)
    run.wheel_rad_s[np.arange(3000) % 5 > 0] = np.nan
    estimate(run, 1e-3, "delay")


def test_a_distorted_reading_widens_the_error_with_a_warning():
    run = fly(**SHORT)
    bent = run.wheel_rad_s * (1 + 0.01 * np.abs(run.wheel_rad_s) / 100)
    found = estimate_likelihood(replace(run, wheel_rad_s=bent), WHEEL_INERTIA)
    assert "disagree" in found.warnings[-1]
    assert found.model_sigma > 3 * found.noise_sigma


@pytest.mark.parametrize("command", [sine, trapezoid])
def test_a_wheel_without_a_sign_is_named(command):
    run = fly(command, **SHORT)
    with pytest.raises(NoEstimateError, match="no sign"):
        estimate_likelihood(replace(run, wheel_rad_s=np.abs(run.wheel_rad_s)), WHEEL_INERTIA)


def test_a_wheel_that_only_turns_one_way_is_not_unsigned():
    run = fly(sine, **SHORT)
    estimate(replace(run, wheel_rad_s=run.wheel_rad_s + 100), 5e-4)


@pytest.mark.parametrize(("sign", "flag"), [(1, "rate_z=NAME,"), (-1, "rate_z=NAME:-1")])
def test_a_swapped_gyro_axis_is_named_with_its_flag(sign, flag):
    run = fly(**SHORT)
    # The axis that should follow sees a little of the motion, enough for a sharp wrong answer.
    rates = np.outer(run.rate_rad_s[:, 2], [0.003, sign, 0.01])
    with pytest.raises(NoEstimateError, match=f"gyro y follows wheel z.*{flag}"):
        with_remedies(estimate_likelihood)(Run(run.time_s, rates, run.wheel_rad_s), WHEEL_INERTIA)
