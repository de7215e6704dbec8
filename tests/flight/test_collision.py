"""A stop that the profile does not know of, and motion that only looks like striking one."""

import re

import pytest

import simsat


def pitching(profile, changes, **step):
    steps = {"maneuver.steps": [{"pitch_deg": 10, "hold_s": 20, **step}]}
    return simsat.simulate("hold", profile, overrides=steps | changes, seed=1)


def names(flown):
    return {event.name for event in flown.recording.events}


@pytest.mark.parametrize("step", [{}, {"slew_s": 40}], ids=["step", "slew"])
@pytest.mark.parametrize(("profile", "stop"), [("pyramid", "pedestal"), ("cubesat", "cone")])
def test_a_stop_short_of_the_limit_is_named_with_its_angle(profile, stop, step):
    flown = pitching(profile, {f"scenario.body.{stop}_deg": 5}, **step)
    assert flown.truth.euler_deg[:, 1].max() > 5
    angle_deg = re.search(r"struck something at ([\d.]+)°", flown.cause)[1]
    assert float(angle_deg) == pytest.approx(5, abs=0.4)
    assert (flown.result.exit_status, "runaway" in names(flown)) == (3, False)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"inertia_kg_m2": [1.4, 1.4, 1.4], "scenario.body.inertia_kg_m2": [0.35, 0.35, 0.35]},
        {"scenario.body.imbalance_kg_m.z": 0.1, "scenario.body.attitude_deg": [0, 8, 0]},
    ],
    ids=["free", "lighter than believed", "swinging quickly"],
)
def test_braking_and_swinging_are_no_collision(changes):
    flown = pitching("cubesat", changes)
    assert flown.truth.euler_deg[:, 1].max() > 5
    assert "struck" not in names(flown)
