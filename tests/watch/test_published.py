"""Dabrowski's (2003) cases of a docking, and the figures that follow from them."""

import numpy as np
import pytest

import simsat
from hil.body import RigidBody
from hil.scenario import PointMass, Scenario
from simsat.analysis.detection import point_mass_kg
from simsat.analysis.model.noise import NoiseModel
from simsat.estimation import watch_files

ARCSEC = np.radians(1 / 3600)
GPS_IIR = np.array([1725, 782, 2020])
GENTLE = {"mass_kg": 1, "position_m": [(0.034 * 35.158 - 0.01) ** 0.5, 0.1, 0]}
NO_WHEELS = (0.0, 0.0, 0.0)


def yaw_arcsec(encounter):
    table = {"inertia_kg_m2": [3.648, 36.78, 35.158], "bearing": "vertical"}
    body, angles = RigidBody(Scenario(body=table), NO_WHEELS), []
    encounter(body)
    for _ in range(3000):
        torque = (0, 0, -120 * body.turned_rad[2] - 111 * body.rate_rad_s[2])
        body.step(0.001, torque, NO_WHEELS, NO_WHEELS, NO_WHEELS)
        angles.append(body.turned_rad[2] / ARCSEC)
    return np.array(angles)


def test_a_gentle_docking_moves_the_body_almost_as_debris_does():
    debris = yaw_arcsec(lambda body: body.strike((0, 0, 0.001)))
    docking = yaw_arcsec(lambda body: body.add_mass(PointMass(**GENTLE), (-0.01, 0, 0)))
    assert debris.max() == pytest.approx(1.29, rel=0.05)
    assert np.abs(docking - debris).max() == pytest.approx(0.020, rel=0.05)


def test_the_least_mass_on_a_gps_satellite():
    assert point_mass_kg(0.67, GPS_IIR, 1) == pytest.approx([11.56, 5.239, 13.53], rel=0.001)
    x, y, z = point_mass_kg(0.67, GPS_IIR, 0.8)
    on_the_x_face, on_the_y_face = min(y, z), min(x, z)
    assert (on_the_x_face, on_the_y_face) == pytest.approx((8.19, 18.1), rel=0.01)


def test_four_percent_of_inertia_move_the_overshoot_by_five():
    def overshoot_deg(added_kg_m2):
        overrides = {
            "maneuver.steps": [{"yaw_deg": 2, "hold_s": 10}],
            "scenario.body.point_masses": [{"mass_kg": added_kg_m2, "position_m": [1, 0, 0]}],
        }
        flown = simsat.simulate("hold", "simsat-2003", "ideal", overrides=overrides)
        return flown.truth.euler_deg[:, 2].max() - 2

    assert 100 * (overshoot_deg(0.041 * 35.158) / overshoot_deg(0) - 1) == pytest.approx(4.6, abs=1)


@pytest.mark.parametrize(("moi", "sigma_nms"), [(35.158, 0.0011), (65.45, 0.0017)])
def test_the_error_of_a_step_at_a_known_instant_in_the_noise_of_lab(moi, sigma_nms):
    time_s = 0.05 * np.arange(1, 1201)
    model = NoiseModel(time_s, np.full(1200, 0.05), np.zeros(1200), time_s > 0, time_s < 0)
    variances = {
        "rate": (moi * np.radians(0.07) / 60) ** 2,
        "angle": (moi * 0.0015 / 400) ** 2,
        "jitter": 0,
        "buffeting": 0,
        "draught": 2 * 0.0015**2 / 25,
    }
    step = model.whitener(variances).whiten(model.difference(1.0 * (time_s > 30)))
    assert 1 / np.linalg.norm(step) == pytest.approx(sigma_nms, rel=0.03)


def test_the_gentle_docking_shows_no_step_but_its_inertia_is_plain(tmp_path):
    docking = {"device": "body", "kind": "add_mass", "at_s": 148, "mass": GENTLE}
    overrides = {
        "maneuver.steps": [
            {"repeat": 10, "steps": [{"yaw_deg": a, "hold_s": 15} for a in (2, -2)]}
        ],
        "scenario.faults": [docking | {"velocity_m_s": [-0.01, 0, 0]}],
    }
    simsat.simulate("hold", "simsat-2003", overrides=overrides, output=tmp_path / "a.mcap")
    (event,) = watch_files(tmp_path / "a.mcap").value.events
    assert (event.kind, event.step) == ("load_change", None)
    assert event.changes[0].percent == pytest.approx(3.4, abs=0.3)
    assert event.changes[0].percent > 20 * event.changes[0].sigma_percent
