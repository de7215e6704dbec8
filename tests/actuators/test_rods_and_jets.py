"""Rods, the Sun sensor and the dead-band law. scripts/bench_actuators.py has the full cases."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import simsat
from hil.body import RigidBody
from hil.geomagnetism import EarthField
from hil.orbit import Orbiting
from hil.scenario import ZERO, Scenario
from simsat.flight.modes import Mode
from tests.actuators.rigs import EXAMPLES, alarms, hold
from tests.flight.with_oracle import fly_with_oracle

SUN = [EXAMPLES / "actuators" / name for name in ("sun_pointing.yaml", "still_field.yaml")]
INTELSAT = [EXAMPLES / "actuators" / name for name in ("intelsat.yaml", "deep_space.yaml")]
LIGHT = {"inertia_kg_m2*": 0.01, "wheels.inertia_kg_m2*": 0.01}


def test_the_earths_field_points_north_over_the_equator_and_down_over_the_pole():
    scenario = Scenario(orbit={"altitude_km": 400, "inclination_deg": 90, "oblate": False})
    orbit = Orbiting(scenario.orbit, RigidBody(scenario, ZERO))
    field = EarthField(scenario.orbit, orbit)
    along, _, down = field.at(0.0)
    assert along == pytest.approx(22.5, abs=1.5) and down == pytest.approx(-12, abs=2)
    for _ in range(139):
        orbit.fly(10)
    downwards = -np.array(orbit.position_m) / math.hypot(*orbit.position_m)
    assert field.at(1390.0) @ downwards == pytest.approx(48, abs=1.5)


def test_b_dot_has_its_time_constant_and_reads_only_the_clean_field():
    changes = {
        "detumbling": {"gain_a_m2_s_t": 2e6, "until_deg_s": 0.9},
        "scenario.orbit.field_ut": [28.57, 0, 0],
        "scenario.body.rate_rad_s": [0, 0, 0.05],
    }
    flown = simsat.simulate(
        {"detumble": True} | hold(1, yaw_deg=None), *SUN, overrides=LIGHT | changes
    )
    detumbling = flown.recording.columns["mode"] == Mode.DETUMBLE
    time_s, rate_rad_s = flown.truth.time_s[detumbling], flown.truth.rate_rad_s[detumbling, 2]
    slope_per_s = np.polyfit(time_s[60:], np.log(rate_rad_s[60:]), 1)[0]
    assert flown.outcome == "completed"
    assert -1 / slope_per_s == pytest.approx(0.0282 / (2e6 * 28.57e-6**2), rel=0.08)
    field_ut = np.linalg.norm(flown.recording.vectors("field_{}_ut")[detumbling], axis=1)
    assert np.nanmax(abs(field_ut - 28.57)) < 0.1 and np.isnan(field_ut).mean() > 0.7


def test_a_rod_points_at_the_sun_as_its_sensor_sees_it():
    """Kim's case at a tenth of its time, under a steady torque and with a sensor 0.5° off."""
    changes = {
        "control.kd_nms_rad*": 0.1,
        "scenario.sensors.sun.axes": Rotation.from_euler("x", -0.5, True).as_matrix().tolist(),
        "scenario.faults": [{"device": "body", "kind": "push", "torque_nm": [1e-5, 0, 0]}],
    }
    flown = simsat.simulate(hold(45, yaw_deg=None), *SUN, overrides=LIGHT | changes)
    assert flown.recording.euler_deg[800:900, 0].mean() == pytest.approx(0.9, abs=0.05)
    assert flown.truth.euler_deg[800:900, 0].mean() == pytest.approx(0.9 - 0.5, abs=0.05)


def test_intelsats_jets_reach_the_band_and_rest_there():
    steps = [{"pitch_deg": -5, "hold_s": 0.05}, {"pitch_deg": -10, "hold_s": 30}]
    flown = simsat.simulate({"steps": steps}, *INTELSAT)
    flying = flown.recording.columns["mode"] == Mode.MANEUVER
    torque_nm = flown.recording.columns["applied_torque_y_nm"][flying]
    assert (flown.outcome, alarms(flown)) == ("completed", set())
    assert (torque_nm < 0).sum() / 20 == pytest.approx(1.3, abs=0.06)
    assert abs(torque_nm).sum() / 20 == pytest.approx(26, abs=1.1)
    assert 2 < -10 - flown.truth.euler_deg[flying, 1][-1] < 2.75


def test_rods_dump_what_lies_across_the_field_and_no_more():
    changes = {
        "control": {"torque_from": "wheels", "kp_nm_rad": [0.01] * 3, "kd_nms_rad": [0.03] * 3},
        "wheels.acceleration_rad_s2": 100,
        "scenario.wheels.speed_rad_s": [400, 0, 200],
    }
    flown = simsat.simulate(hold(35), *SUN, overrides=LIGHT | changes)
    across, _, along = flown.truth.wheel_rad_s[-1]
    assert (alarms(flown), abs(across) < 65, along) == (set(), True, pytest.approx(200, abs=3))
    assert abs(flown.truth.euler_deg).max() < 0.3


def test_rods_that_could_tip_a_spinning_table_ease_off():
    changes = [
        "scenario.body.rate_rad_s=[0, 0, -0.1]",
        "scenario.body.imbalance_kg_m=[0, 0, 2e-4]",
        "detumbling.longest_s=90",
        "maneuver.steps.0.hold_s=20",
    ]
    flown = fly_with_oracle("detumble", *changes, profile="cubesat-full")
    detumbling = flown.recording.columns["mode"] == Mode.DETUMBLE
    tilt_deg = np.hypot(*flown.truth.euler_deg[:, :2].T)
    assert (flown.outcome, detumbling.sum() / 20) == ("completed", pytest.approx(90, abs=0.2))
    assert tilt_deg.max() < 12 and tilt_deg[-1] < 1
    assert abs(flown.truth.rate_rad_s[detumbling, 2][-1]) < 0.09


@pytest.mark.parametrize("bottom_heavy_kg_m", [3e-4, 6e-4])
def test_rods_slow_a_spin_that_would_nearly_fill_the_wheels(bottom_heavy_kg_m):
    """The room drives the spin on, and gravity's answer to the rods must not pass for a fall."""
    changes = [
        "scenario.body.rate_rad_s=[0, 0, 0.175]",
        f"scenario.body.imbalance_kg_m=[0, 0, {bottom_heavy_kg_m}]",
        "detumbling.longest_s=200",
        "maneuver.steps.0.hold_s=5",
    ]
    flown = fly_with_oracle("detumble", *changes, profile="cubesat-full")
    detumbling = flown.recording.columns["mode"] == Mode.DETUMBLE
    assert detumbling.sum() / 20 == pytest.approx(200, abs=0.2)
    assert flown.truth.rate_rad_s[detumbling, 2][-1] < 0.155


def test_the_cubesat_table_detumbles_and_then_holds():
    changes = [
        "scenario.body.rate_rad_s=[0, 0, 0.025]",
        "scenario.body.imbalance_kg_m=[0, 0, 3e-4]",
    ]
    flown = fly_with_oracle(
        "detumble", *changes, "maneuver.steps.0.hold_s=5", profile="cubesat-full"
    )
    detumbling = flown.recording.columns["mode"] == Mode.DETUMBLE
    assert (flown.outcome, alarms(flown)) == ("completed", set())
    assert abs(flown.truth.wheel_rad_s[detumbling]).max() < 1
    assert np.linalg.norm(flown.truth.rate_rad_s[detumbling][-1]) < math.radians(1)
