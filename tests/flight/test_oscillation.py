import math
from collections.abc import Callable
from random import Random

import pytest

from simsat.flight.algebra import ZERO, Vec3
from simsat.flight.safety.oscillation import DEFAULT_THRESHOLD_RAD_S, OscillationDetector
from simsat.settings.files import load_profile

PROFILE = load_profile()
TICK_S = 1 / PROFILE.rate_hz
NOISE_RAD_S = 1.2e-4

Signal = Callable[[float], float]


def monitor(
    signal: Signal,
    for_s: float,
    *,
    axis: int = 0,
    steps_every_s: float | None = None,
    detector: OscillationDetector | None = None,
    noise_rad_s: float = NOISE_RAD_S,
) -> tuple[float | None, OscillationDetector]:
    """When the threshold is first passed, if ever, and the detector as it was then."""
    detector, random = detector or OscillationDetector(PROFILE), Random(1)
    for tick in range(round(for_s / TICK_S)):
        if steps_every_s and tick % round(steps_every_s / TICK_S) == 0:
            detector.restart()
        error = [random.gauss(0, noise_rad_s) for _ in range(3)]
        error[axis] += signal(tick * TICK_S)
        detector.update(Vec3(*error), TICK_S)
        if detector.amplitude_rad_s > DEFAULT_THRESHOLD_RAD_S:
            return tick * TICK_S, detector
    return None, detector


def sine(amplitude_rad_s: float, period_s: float, growth_per_s: float = 0.0) -> Signal:
    return lambda t: (
        amplitude_rad_s * math.exp(growth_per_s * t) * math.sin(math.tau * t / period_s + 0.3)
    )


@pytest.mark.parametrize("axis", range(3))
@pytest.mark.parametrize("period_s", [0.4, 1.0, 4.0, 12.0])
def test_a_steady_oscillation_is_named_and_measured(axis: int, period_s: float) -> None:
    found_s, detector = monitor(sine(0.01, period_s), 6.5 * period_s, axis=axis)
    assert found_s is not None
    assert detector.axis == axis
    assert detector.amplitude_rad_s == pytest.approx(0.01, rel=0.15)
    assert detector.period_s == pytest.approx(period_s, rel=0.15)


@pytest.mark.parametrize("period_s", [0.1, 0.13, 0.18, 0.22, 0.3])
def test_one_of_a_few_ticks_is_found(period_s: float) -> None:
    assert monitor(sine(0.01, period_s), 3)[0] is not None


@pytest.mark.parametrize("steps_every_s", [None, 0.05, 0.25, 1.0, 5.0])
@pytest.mark.parametrize("growth_per_s", [0.05, 0.6])
def test_growth_is_found_early_however_often_the_target_steps(
    steps_every_s: float | None, growth_per_s: float
) -> None:
    found_s, _ = monitor(sine(1e-4, 1.1, growth_per_s), 120, steps_every_s=steps_every_s)
    assert found_s is not None
    assert 1e-4 * math.exp(growth_per_s * found_s) < math.radians(1)


def test_steps_every_few_periods_do_not_hide_a_steady_oscillation() -> None:
    assert monitor(sine(0.01, 1.0), 20, steps_every_s=2.5)[0] is not None


def test_it_is_found_on_top_of_a_slew() -> None:
    slew, ringing = sine(0.04, 5.0), sine(0.008, 1.0)
    found_s, detector = monitor(lambda t: 0.05 + slew(t) + ringing(t), 20, steps_every_s=5)
    assert found_s is not None
    assert detector.period_s == pytest.approx(1.0, rel=0.1)


def test_swings_of_uneven_length_are_no_oscillation() -> None:
    assert monitor(lambda t: 0.02 * math.sin(5 * t + 2.5 * math.sin(1.3 * t)), 120)[0] is None


@pytest.mark.parametrize("damping_ratio", [0.03, 0.1, 0.3, 0.7])
@pytest.mark.parametrize("period_s", [0.5, 1.3, 4.0])
def test_ringing_after_each_step_or_a_push_is_no_oscillation(
    period_s: float, damping_ratio: float
) -> None:
    ringing = sine(0.05, period_s, -damping_ratio * math.tau / period_s)
    assert monitor(lambda t: ringing(t % 15), 90, steps_every_s=15)[0] is None
    assert monitor(lambda t: ringing(t - 5) if t > 5 else 0.0, 90)[0] is None


@pytest.mark.parametrize("swings_a_step", [0.1, 1, 2, 3])
def test_motion_that_the_steps_command_is_no_oscillation(swings_a_step: float) -> None:
    assert monitor(sine(0.03, 4.0), 200, steps_every_s=2 * swings_a_step)[0] is None


def test_noise_is_no_oscillation_even_from_a_poor_gyro() -> None:
    assert monitor(lambda t: 0.0, 600, noise_rad_s=3 * NOISE_RAD_S)[0] is None
    poor = OscillationDetector(load_profile(overrides=["gyro.random_walk_deg_sqrt_h=2"]))
    assert monitor(lambda t: 0.0, 600, detector=poor, noise_rad_s=0.0026)[0] is None


def test_the_report_ends_with_the_oscillation() -> None:
    _, detector = monitor(sine(0.01, 1.0), 10)
    assert detector.amplitude_rad_s
    for _ in range(60):
        detector.update(ZERO, TICK_S)
    assert detector.amplitude_rad_s == 0


@pytest.mark.parametrize(("growth_per_s", "again"), [(-0.2, False), (0.0, True)])
def test_after_a_restart_it_must_prove_itself_again(growth_per_s: float, again: bool) -> None:
    growing = sine(1e-4, 1.1, 0.6)
    found_s, detector = monitor(growing, 20)
    assert found_s is not None
    detector.restart()
    assert detector.amplitude_rad_s == 0

    def afterwards(t: float) -> float:
        return growing(found_s + TICK_S + t) * math.exp((growth_per_s - 0.6) * t)

    assert (monitor(afterwards, 20, detector=detector)[0] is not None) == again
