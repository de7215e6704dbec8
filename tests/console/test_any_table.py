"""What the page draws and offers follows from the profile."""

import math

import numpy as np
import pytest

pytest.importorskip("nicegui", reason="the console extra is not installed")

from nicegui import Client
from nicegui.page import page

from simsat.console.page.attitude import stop_tone
from simsat.console.page.sizes import disturbances, nudge_deg, reach_deg
from simsat.console.page.status import fault_lines
from simsat.console.page.view import barbell, satellite, tabletop, turntable
from simsat.console.page.view.bodies import body_of
from simsat.console.page.view.scene import Scene
from simsat.flight.safety.envelope import Envelope
from simsat.settings.files import built_in, load_profile
from simsat.settings.profile import Profile, table_of
from simsat.telemetry.units import outside_torque_unit, usual_outside_torque_nm

CUBESAT = load_profile("cubesat")


def table(inertia, wheel_inertia=0.02, **keys):
    wheels = {"inertia_kg_m2": wheel_inertia, "speed_limit_rad_s": 400, "acceleration_rad_s2": 50}
    return Profile.model_validate({"inertia_kg_m2": inertia, "wheels": wheels, **keys})


TINY = table([0.008, 0.009, 0.01], 2e-6, limits={"tilt_deg": 45})
HUGE = table([180, 200, 300], 0.1, limits={"pitch_deg": 8, "roll_deg": 15})
TABLES = {name: load_profile(name) for name in built_in("profile")} | {"tiny": TINY, "huge": HUGE}
any_table = pytest.mark.parametrize("profile", TABLES.values(), ids=TABLES)


@pytest.mark.parametrize(
    ("profile", "body"),
    [
        (TABLES["simsat-2007"], barbell),
        (TABLES["pyramid"], barbell),
        (CUBESAT, tabletop),
        (TABLES["one-axis"], turntable),
        (TABLES["spatula"], satellite),
        (table([0.05, 0.6, 0.6], name="cubesat", limits="none"), barbell),
        (table([5, 60, 60], name="simsat-2007", limits={"tilt_deg": 20}), tabletop),
        (table([5, 60, 60], limits={"roll_deg": 20}), tabletop),
        (table([40, 40, 60], limits={"pitch_deg": 25}), tabletop),
    ],
)
def test_the_body_follows_from_bearing_inertia_and_stops(profile, body):
    assert body_of(profile) is body


@any_table
def test_each_wheel_is_drawn_on_its_own_axis(profile):
    with Client(page("/")) as client:
        rotors = Scene(profile)._rotors
    client.delete()
    drawn = [np.array(rotor.parent.R)[:, 1] for rotor in rotors]
    assert np.allclose(drawn, profile.wheels.axes, atol=1e-4)


def test_tilt_is_toned_by_the_envelope():
    tones = [stop_tone(Envelope(CUBESAT), "tilt", angle) for angle in (21.9, 22.1, 24.1)]
    assert tones == ["idle", "warning", "error"]


@pytest.mark.parametrize(
    ("fault", "row", "tone"),
    [
        ("tilt", "Table", "error"),
        ("roll", "Table", "error"),
        ("inertia_mismatch", "Table", "warning"),
        ("heading_unaided", "Gyro", "warning"),
        ("gyro_contradicted", "Gyro", "error"),
        ("wheel_4_filling", "Wheel 4", "warning"),
        ("recorder_behind", "Loop", "error"),
        ("of_a_later_release", "Table", "error"),
    ],
)
def test_every_fault_has_a_row_and_the_tone_of_its_response(fault, row, tone):
    assert fault_lines(CUBESAT, [fault]) == {row: (fault.replace("_", " "), tone)}


def test_the_simulator_offers_simsat_its_usual_sizes():
    assert disturbances(TABLES["simsat-2007"]) == (0.05, 0.1, 2, 3, 0.9)


@any_table
def test_what_the_simulator_offers_suits_the_table(profile):
    offered, own = disturbances(profile), table_of(profile)
    assert 0 < offered.push_nm < own.torque_nm[2] / 10
    assert 0 < offered.impact_nms < own.momentum_nms[2] / 20
    assert 0.02 < offered.mass_kg * offered.arm_m**2 / own.inertia_kg_m2[2] < 0.055


@any_table
def test_the_outside_torque_keeps_its_digits(profile):
    assert 0.1 <= usual_outside_torque_nm(profile) * outside_torque_unit(profile).per_si < 100


def test_pointing_stays_within_the_stops():
    assert [reach_deg(CUBESAT, axis) for axis in range(3)] == pytest.approx([22, 22, math.inf])
    assert [nudge_deg(HUGE, axis) for axis in range(3)] == [5, 2, 5]
    assert [nudge_deg(TABLES["simsat-2007"], axis) for axis in range(3)] == [5, 5, 5]
