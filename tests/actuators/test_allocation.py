"""The allocator, against scipy's bounded least squares."""

import numpy as np
import pytest
from scipy.optimize import lsq_linear

from simsat.flight.actuators import bounded
from simsat.flight.algebra import ZERO, Vec3

PAIRS = [Vec3(*(way * row)) for row in np.eye(3) for way in (1, -1)]


@pytest.mark.parametrize("scale_nm", [1e-6, 1.0, 1e3])
def test_it_comes_as_near_as_any_choice_of_shares_can(scale_nm):
    random = np.random.default_rng(0)
    for _ in range(100):
        count = random.integers(1, 9)
        matrix, one_way = random.normal(size=(3, count)), random.random(count) < 0.7
        torque = random.normal(size=3)
        columns = [Vec3(*column) for column in scale_nm * matrix.T]
        shares = np.array(bounded.unlimited_shares(columns, one_way, Vec3(*scale_nm * torque)))
        best = lsq_linear(matrix, torque, (np.where(one_way, 0, -np.inf), np.inf), "bvls").x
        assert (shares[one_way] >= 0).all()
        if abs(best).max() < 30:
            assert matrix @ shares == pytest.approx(matrix @ best, abs=0.01)


def test_opposite_jets_never_fire_together_and_a_large_torque_keeps_its_direction():
    shares = bounded.shares(PAIRS, [True] * 6, Vec3(4.0, -2.0, 0.0))
    assert shares == pytest.approx([1, 0, 0, 0.5, 0, 0], abs=1e-5)


def test_three_rods_give_the_textbook_dipole():
    field, torque = np.array([20e-6, -5e-6, 40e-6]), np.array([1e-5, 2e-5, -1e-5])
    columns = [Vec3(*np.cross(axis, field)) for axis in np.eye(3)]
    dipole = bounded.unlimited_shares(columns, [False] * 3, Vec3(*torque))
    assert dipole == pytest.approx(np.cross(field, torque) / (field @ field), rel=1e-4)


def test_a_lost_jet_leaves_one_way_out_of_reach():
    assert bounded.spans(PAIRS, [True] * 6, range(3))
    assert not bounded.spans([ZERO, *PAIRS[1:]], [True] * 6, range(3))
    assert bounded.spans([ZERO, *PAIRS[1:]], [True] * 6, [2])
