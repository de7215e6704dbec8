import numpy as np
import pytest

from simsat.campaigns import control
from simsat.flight.commands import RefusedError
from simsat.flight.guidance.feasibility import check_maneuver
from simsat.settings.files import built_in, load_maneuver, load_profile
from simsat.settings.maneuver import Maneuver
from simsat.sim.simulation import simulate

STEP = Maneuver(steps=[{"yaw_deg": 2, "hold_s": 20}])


@pytest.mark.parametrize(
    ("maneuver", "low", "high"),
    [("detect-0.5deg", 0, 1), ("detect-1deg", 2, 7), ("detect-2deg", 17, 27)],
)
def test_published_overshoot(maneuver, low, high):
    assert low <= control.overshoot(maneuver, seed=0)["value"] < high


def test_a_step_settles_in_the_lab():
    assert control.settling("", seed=0)["value"] < 0.1


@pytest.mark.parametrize("profile", ["simsat-2007", "simsat-2003"])
@pytest.mark.parametrize("seed", [2, 5, 10])
def test_a_freeze_is_bridged(profile, seed):
    assert 0 < control.freeze(profile, seed)["value"] < 0.15


def test_the_observer_follows_the_outside_torque():
    assert control.observer("", seed=0)["value"] < 0.0009


def test_the_filter_aligns_on_gravity_and_holds_the_vertical_against_bias():
    changes = ["scenario.body.attitude_deg=[12,-7,130]", "scenario.gyro.bias_deg_h=[9,-9,3]"]
    flown = simulate(Maneuver(steps=[{"hold_s": 400}]), seed=3, overrides=changes)
    assert flown.recording.euler_deg[60, :2] == pytest.approx([12, -7], abs=0.25)
    true_deg = np.degrees(flown.rig.body.euler_rad)
    assert flown.recording.euler_deg[-1, :2] == pytest.approx(true_deg[:2], abs=0.05)


def test_earth_rate_is_taken_out_of_yaw():
    changes = ["scenario.room.latitude_deg=39.8"]
    flown = simulate(Maneuver(steps=[{"hold_s": 100}]), scenario="ideal", overrides=changes)
    assert np.degrees(flown.rig.body.euler_rad[2]) == pytest.approx(0, abs=0.01)  # Else 0.27°.


@pytest.mark.parametrize(
    "changes",
    [
        ["gyro.protocol=sdlc"],
        ["gyro.protocol=sdlc", "gyro.bit_order=msb_first"],
        ["scenario.wheels.motor_class=5"],
        ["rate_hz=50"],
        ["rate_hz=67"],
        ["scenario.wheels.speed_rad_s=[180,-150,120]"],
        [f"{side}wheels.axes=[[0,-1,0],[0.6,0,0.8],[0.8,0,-0.6]]" for side in ("", "scenario.")],
        [f"{side}gyro.axes=[[0,1,0],[0,0,1],[1,0,0]]" for side in ("", "scenario.")],
    ],
    ids=lambda changes: changes[-1],
)
def test_other_rigs_fly(changes):
    flown = simulate(STEP, seed=1, overrides=changes)
    assert flown.outcome == "completed"
    assert np.degrees(flown.rig.body.euler_rad[2]) == pytest.approx(2, abs=0.1)


def test_wheels_that_already_spin_are_not_jerked():
    rates = []
    changes = ["scenario.wheels.speed_rad_s=[185,-185,150]"]
    hold = Maneuver(steps=[{"hold_s": 5}])
    simulate(
        hold, seed=1, overrides=changes, watch=lambda _, rig: rates.append(rig.body.rate_rad_s)
    )
    assert np.abs(rates).max() < 0.002


@pytest.mark.filterwarnings("ignore:.*the short way round")
def test_a_large_turn_is_smoothed_and_crosses_180_the_short_way():
    steps = [{"yaw_deg": 179, "hold_s": 170}, {"yaw_deg": -179, "hold_s": 20}]
    recording = simulate(Maneuver(steps=steps), scenario="ideal").recording
    yaw = np.unwrap(recording.euler_deg[:, 2], period=360)
    assert yaw[-1] == pytest.approx(181, abs=0.05)
    assert np.nanmax(abs(recording.wheel_rad_s)) < 150


@pytest.mark.parametrize("name", built_in("maneuver"))
def test_built_in_maneuvers_are_feasible(name):
    maneuver = load_maneuver(name)
    check_maneuver(load_profile("cubesat-full" if maneuver.detumble else "simsat-2007"), maneuver)
    published_s = {"detect-0.5deg": 55, "detect-1deg": 55, "detect-2deg": 75, "fuel-2007": 330}
    assert 0 < maneuver.duration_s == published_s.get(name, min(maneuver.duration_s, 300))


@pytest.mark.parametrize(
    ("step", "reason"),
    [
        ({"pitch_deg": 22, "slew_s": 60}, "too near the pedestal"),
        ({"pitch_torque_nm": 0.1, "hold_s": 30}, "too near the pedestal"),
        ({"roll_deg": 3, "hold_s": 9}, "roll is only damped"),
        ({"yaw_deg": 90, "slew_s": 20}, "at least 51 s"),
        ({"yaw_deg": 90, "hold_s": 20}, "at least 51 s"),
        ({"yaw_torque_nm": 1.5, "hold_s": 1}, "the wheels give 1.02 N"),
        ({"yaw_torque_nm": 0.5, "hold_s": 10}, "saturates"),
        ({"roll_torque_nm": 0.5, "hold_s": 3}, "body rate limit"),
    ],
)
def test_what_the_rig_cannot_do_is_refused(step, reason):
    maneuver = Maneuver(kp_nm_rad=(0, 30, 30), steps=[{"hold_s": 1}, step])
    with pytest.raises(RefusedError, match=f"step 2: .*{reason}"):
        check_maneuver(load_profile(), maneuver)
