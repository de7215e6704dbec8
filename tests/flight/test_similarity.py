"""The same motion at any mass must meet the same protection."""

from functools import cache

import pytest

import simsat
from simsat.settings.maneuver import Maneuver
from tests.tables import like_simsat

MASSES = (0.001, 0.05, 10)
STEP = Maneuver(steps=[{"hold_s": 1}, {"yaw_deg": 2, "pitch_deg": 1, "hold_s": 11}])
NO_PITCH_CONTROL = {
    "control.kp_nm_rad.y": 0,
    "control.kd_nms_rad.y": 0,
    "maneuver.steps.1.pitch_deg": 0,
}


def fault(device, kind, **more):
    return {"scenario.faults": [{"device": device, "kind": kind, "at_s": 5, **more}]}


# Each gives the event that must come of it, and its overrides at a mass.
FAULTS = {
    "a reversed wheel": ("runaway", lambda m: {"scenario.wheels.axes.y*": -1}),
    "swapped ports": (
        "runaway",
        lambda m: {"scenario.wheels.axes": [[1, 0, 0], [0, 0, 1], [0, 1, 0]]},
    ),
    "a drift to the stop": (
        "pitch",
        lambda m: NO_PITCH_CONTROL | {"scenario.body.rate_rad_s.y": 0.04},
    ),
    "a hard push": (
        "body_rate",
        lambda m: (
            fault("body", "push", for_s=0.3, torque_nm=[9 * m, 0, 0]) | {"limits.rate_deg_s": 14}
        ),
    ),
    "a torque that fills a wheel": (
        "wheel_z_saturated",
        lambda m: {"scenario.room.steady_torque_nm.z": 0.4 * m},
    ),
    "a jam": (
        "wheel_x_tripped",
        lambda m: fault("x", "jam") | {"scenario.wheels.speed_rad_s.x": 20},
    ),
    "twice the inertia": ("inertia_mismatch", lambda m: {"scenario.body.inertia_kg_m2*": 2}),
    "a table that does not float": ("inertia_mismatch", lambda m: {"scenario.body.held": True}),
    "a soft servo": (
        "oscillation",
        lambda m: {
            "scenario.wheels.servo": {"frequency_rad_s": 4, "damping_ratio": 0.1},
            "wheels.class4_tuning.E": 3_200_000,  # So that it does not trip first.
        },
    ),
}


@cache
def fly(name, mass):
    overrides = FAULTS[name][1](mass) | {"scenario.gyro.freezes": None}
    flown = simsat.simulate(STEP, like_simsat(mass), overrides=overrides)
    events = flown.recording.events
    return flown.outcome, [e.name for e in events], [e.time_ns / 1e9 for e in events]


@pytest.mark.parametrize("mass", MASSES)
@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_gives_the_same_events_at_the_same_times(name, mass):
    outcome, names, times_s = fly(name, 1)
    assert FAULTS[name][0] in names
    assert fly(name, mass) == (outcome, names, pytest.approx(times_s, abs=0.3))


def test_simsat_at_a_twentieth_of_its_mass_catches_a_reversed_pitch_wheel():
    keys = (
        *("inertia_kg_m2", "wheels.inertia_kg_m2", "control.kp_nm_rad", "control.kd_nms_rad"),
        *("scenario.body.inertia_kg_m2", "scenario.body.imbalance_kg_m"),
        *("scenario.wheels.inertia_kg_m2", "scenario.room.steady_torque_nm"),
        "scenario.room.draught_nm",
    )
    overrides = {f"{key}*": 0.05 for key in keys} | {"scenario.wheels.axes.y*": -1}
    flown = simsat.simulate("detect-2deg", overrides=overrides)
    assert flown.cause.startswith("runaway: the body speeds up in pitch")
    assert abs(flown.truth.euler_deg[:, 1]).max() < 4
