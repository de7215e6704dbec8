from dataclasses import replace

import pytest
from scipy import signal

from simsat import simulate
from simsat.analysis.fuel import estimate_fuel, fuel_from_inertias
from simsat.analysis.likelihood import estimate_likelihood
from simsat.analysis.tanks import Tanks
from tests.analysis.made_up import series
from tests.analysis.yaw_model import INERTIA, WHEEL_INERTIA, fly, square_wave

TANKS = Tanks(radius_m=0.1016, arm_m=0.9398)


@pytest.mark.parametrize(
    ("inertias", "masses"),
    [
        ((68.2993, 69.5684, 71.2102, 71.3107), (1.4298, 3.2720, 3.3846)),
        ((63.4506, 64.8712, 66.1763, 66.8880), (1.6001, 3.0644, 3.8616)),
        ((62.0660, 63.4565, 64.6342, 65.5478), (1.5664, 2.8880, 3.9114)),
    ],
)
def test_the_published_masses_follow_from_the_radius_that_the_thesis_used(inertias, masses):
    mistaken = replace(TANKS, radius_m=0.2032)
    empty, *loaded = inertias
    assert [mistaken.mass_kg(each - empty) for each in loaded] == pytest.approx(masses, abs=2e-4)


def test_the_masses_with_the_true_radius():
    found = [TANKS.mass_kg(each - 62.0660) for each in (63.4565, 64.6342, 65.5478)]
    assert found == pytest.approx([1.5692, 2.8958, 3.9243], abs=2e-4)


def test_full_tanks_are_solid_spheres():
    mass_kg = TANKS.capacity_kg
    assert TANKS.inertia_kg_m2(mass_kg) == pytest.approx(mass_kg * (0.9398**2 + 0.4 * 0.1016**2))


def test_the_error_is_a_standard_error():
    fuel = fuel_from_inertias(series(65.0, 0.03), series(66.0, 0.04), TANKS)
    assert fuel.sigma_kg == pytest.approx(0.05 / 0.9398**2, rel=0.01)


@pytest.mark.parametrize(("loaded", "hint"), [(60.0, "swapped"), (80.0, "hold only")])
def test_an_impossible_mass_is_flagged(loaded, hint):
    assert hint in fuel_from_inertias(series(65.0), series(loaded), TANKS).warnings[0]


def test_a_small_tanks_capacity_keeps_its_digits():
    found = fuel_from_inertias(series(0.35, 1e-5), series(0.36, 1e-5), Tanks(0.008, 0.1))
    assert "hold only 0.00429 kg" in found.warnings[0]


def test_slosh_is_not_taken_for_more_water():
    def fast_wave(time_s, yaw, rate):
        return square_wave(2 * time_s, yaw, rate)

    # Both runs have the same noise, so that only slosh separates them.
    quiet = {"draught_nm": 0.0, "duration_s": 200, "jitter_s": 0.0}
    loaded = fly(fast_wave, inertia=INERTIA + TANKS.inertia_kg_m2(3.0), **quiet)
    # To move the body this way, the wheel must also supply the swinging water's momentum.
    swinging_kg, natural = TANKS.slosh(3.0)
    pendulum = ([-1, 0, 0], [1, 0.04 * natural, natural**2])
    relative = signal.lsim(pendulum, loaded.rate_rad_s[:, 2], loaded.time_s)[1]
    loaded.wheel_rad_s[:, 2] -= swinging_kg * TANKS.arm_m**2 * relative / WHEEL_INERTIA

    empty = [fly(fast_wave, **quiet)]
    fuel = estimate_fuel(empty, [loaded], TANKS, WHEEL_INERTIA)
    assert fuel.mass_kg == pytest.approx(3, abs=0.02)
    # Without the tanks' model, the same slosh shows as flexing, and costs precision.
    unaided = estimate_likelihood(loaded, WHEEL_INERTIA)
    assert "flexing" in unaided.notes[0]
    assert unaided.sigma > 2 * fuel.loaded.sigma


def test_water_that_still_rings_after_its_correction_is_not_fitted_as_flexing():
    """On this seed a mode is fitted to the ringing, and its residual looks like flexing."""
    empty = simulate("identify-yaw", seed=780081).recording
    loaded = simulate("identify-yaw", seed=1680081, overrides={"scenario.tanks.water_kg": 1})
    wheel_kg_m2 = empty.profile.wheels.inertia_kg_m2
    fuel = estimate_fuel([empty.run], [loaded.recording.run], TANKS, wheel_kg_m2)
    assert abs(fuel.mass_kg - 1) < min(0.03, 2 * fuel.sigma_kg)
