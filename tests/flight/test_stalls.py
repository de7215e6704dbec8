"""What the table did while the loop stood still, and what is made of it afterwards."""

import json

import numpy as np
import pytest

from simsat.settings.maneuver import Maneuver
from tests.flight.with_oracle import fly_with_oracle

HOLD = Maneuver(steps=[{"hold_s": 20}])
AT_S = 6.02


def fly(for_s, *others, pitch_deg=0):
    stall = {"device": "host", "kind": "stall", "at_s": AT_S, "for_s": for_s}
    return fly_with_oracle(
        HOLD,
        f"scenario.faults={json.dumps([stall, *others])}",
        f"scenario.body.attitude_deg=[0,{pitch_deg},0]",
    )


def push(torque_nm):
    at_s = AT_S + 0.1
    return {"device": "body", "kind": "push", "at_s": at_s, "for_s": 0.5, "torque_nm": torque_nm}


def first_tick_after(flown):
    return int(np.argmax(np.diff(flown.recording.time_s))) + 1


def alarms(flown):
    return [event.message for event in flown.recording.events if event.name == "alarm"]


def test_the_vertical_is_not_taken_from_the_mean_over_a_stall():
    flown = fly(6, push([0.5, 0, 0]))
    second = first_tick_after(flown) + 1
    true_deg = flown.truth.euler_deg[second, :2]
    assert true_deg[0] > 10
    assert flown.recording.euler_deg[second, :2] == pytest.approx(true_deg, abs=0.5)


@pytest.mark.parametrize(("for_s", "torque_nm"), [(2.5, 12), (6, 6), (12, 4)])
def test_a_table_that_struck_the_pedestal_and_rebounded_unseen_raises_the_alarm(for_s, torque_nm):
    flown = fly(for_s, push([0, torque_nm, 0]), pitch_deg=15)
    assert "while the loop stalled" in alarms(flown)[0]


@pytest.mark.parametrize("pitch_deg", [0, 15])
def test_a_stall_over_a_still_table_raises_no_alarm(pitch_deg):
    flown = fly(6, pitch_deg=pitch_deg)
    assert (flown.outcome, flown.at_rest, alarms(flown)) == ("safe_mode", True, [])
