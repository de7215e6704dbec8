import numpy as np
import pytest

from simsat.analysis.trim import advise
from simsat.settings.profile import TrimMass

IMBALANCE = np.array([0.004, -0.002, 0.001])
COVARIANCE = np.diag([1e-4, 2e-4, 5e-5]) ** 2
X, Y, Z = (1, 0, 0), (0, 1, 0), (0, 0, 1)


def mass(axis, mass_kg=0.5, travel_mm=100):
    return TrimMass(name="m", mass_kg=mass_kg, axis=axis, mm_per_turn=1.25, travel_mm=travel_mm)


def after(advice):
    shifts = [np.multiply(m.mass.axis, m.mass.mass_kg * m.mm / 1000) for m in advice.moves]
    return IMBALANCE + np.sum(shifts, axis=0)


def test_millimetres_turns_and_their_errors():
    advice = advise(IMBALANCE, COVARIANCE, [mass(X), mass((0, -1, 0)), mass(Z, 2)])
    found = [(m.mm, m.sigma_mm, m.turns, m.sigma_turns) for m in advice.moves]
    expected = [(-8, 0.2, -6.4, 0.16), (-4, 0.4, -3.2, 0.32), (-0.5, 0.025, -0.4, 0.02)]
    assert np.array(found) == pytest.approx(np.array(expected))
    assert advice.warnings == ()


def test_spare_and_slanted_masses_share_the_work():
    masses = [mass(X), mass(X, travel_mm=20), mass((0.6, 0.8, 0)), mass((0, 0.6, 0.8), 1, None)]
    advice = advise(IMBALANCE, COVARIANCE, masses)
    assert after(advice) == pytest.approx(0, abs=1e-12)
    assert abs(advice.moves[1].mm) < abs(advice.moves[0].mm) / 5


def test_a_move_past_the_travel_is_warned_of():
    advice = advise(IMBALANCE, COVARIANCE, [mass(X, travel_mm=5), mass(Y), mass(Z)])
    assert "8.0 mm, past its travel of 5 mm" in advice.warnings[0]


@pytest.mark.parametrize(
    ("axes", "named"),
    [
        ([X, Y], "along z"),
        ([X, Y, (0.6, 0.8, 0.001)], "along z"),
        ([X, (0, 0.6, 0.8)], "along [0.00, 0.80, -0.60]"),
        ([Y], "across y"),
    ],
)
def test_a_direction_out_of_reach_is_named(axes, named):
    advice = advise(IMBALANCE, COVARIANCE, [mass(axis) for axis in axes])
    assert named in advice.warnings[0]
    assert advice.remaining_kg_m == pytest.approx(after(advice))
    assert np.linalg.norm(advice.remaining_kg_m) < np.linalg.norm(IMBALANCE)


def test_an_unknown_component_is_left_alone():
    unknown = np.array([1, 1, np.nan])
    masses = [mass(X), mass(Y), mass(Z)]
    advice = advise(IMBALANCE * unknown, COVARIANCE * np.outer(unknown, unknown), masses)
    assert [move.mm for move in advice.moves] == pytest.approx([-8, 4, np.nan], nan_ok=True)


def test_no_masses():
    assert "no trim_masses" in advise(IMBALANCE, COVARIANCE, []).warnings[0]
