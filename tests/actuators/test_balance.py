"""`simsat balance`, on a table that is quick to simulate: SimSAT's devices, with steppers."""

import json
import math
import signal
from pathlib import Path

import numpy as np
import pytest

from hil.scenario import Fault
from simsat import load
from simsat.bringup.balance import balance
from simsat.errors import InputError, SimsatError
from simsat.runtime.devices import OpenDevices
from simsat.runtime.maneuvers import maneuver_for
from simsat.runtime.repeats import hands_for, let_go
from simsat.runtime.runs import run_maneuver, spin_down
from simsat.settings.files import load_profile
from simsat.sim.connections import build_rig, memory_connection
from simsat.sim.devices import SimulatedDevices

MASS = {"mass_kg": 1, "mm_per_turn": 2, "travel_mm": 10, "board": "steppers", "position_mm": 0}
PROFILE = {
    "extends": "simsat-2007",
    "boards": {"steppers": {"driver": "tic"}},
    "trim_masses": [
        MASS | {"name": name, "axis": axis, "channel": 14 + n}
        for n, (name, axis) in enumerate(
            zip(("fore", "side", "down"), np.eye(3).tolist(), strict=True)
        )
    ],
}


class Table:
    def __init__(self, imbalance_kg_m, profile="table.yaml", **changes):
        Path("table.yaml").write_text(json.dumps(PROFILE))
        changes = {f"scenario.{key.replace('__', '.')}": value for key, value in changes.items()}
        devices = SimulatedDevices(
            "lab", 1, changes | {"scenario.body.imbalance_kg_m": imbalance_kg_m}
        )
        self.profile, believed = profile, load_profile(profile)
        self.rig = build_rig(scenario := devices.load(believed), 1)
        connection = memory_connection(self.rig, scenario, 1, believed, paced=False)
        self.devices = OpenDevices(devices, connection)

    def balance(self, **options):
        return balance(self.devices, self.profile, **{"confirm": lambda _: True} | options)

    @property
    def places_mm(self):
        return [slide.position_mm for slide in self.rig.equipment.slides.values()]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_it_levels_the_table_leaves_it_bottom_heavy_and_keeps_the_masses_places():
    table = Table([4e-3, -3e-3, -1e-3], room__draught_nm=[0, 0, 0])
    result = table.balance(bottom_heavy_kg_m=4e-3)
    x, y, z = table.rig.body.imbalance_kg_m
    assert (result.failure, result.is_measured) == ("", True)
    assert math.hypot(x, y) < 5e-5 and z == pytest.approx(4e-3, rel=0.15)
    assert (abs(result.imbalance.kg_m - [x, y, z]) < 3 * result.imbalance.sigma_kg_m).all()
    kept_mm = [mass.position_mm for mass in load_profile(result.overlay).trim_masses]
    assert kept_mm == pytest.approx(table.places_mm, abs=0.011)


def test_the_cubesat_table_balances_itself_and_then_detumbles_and_holds():
    table = Table([-7e-4, 7e-4, 0], "cubesat-full")
    assert table.balance().failure == ""
    assert 9.81 * math.hypot(*table.rig.body.imbalance_kg_m[:2]) < 5e-5
    profile = load_profile("cubesat-full")
    hands = hands_for(profile, table.devices, confirm=lambda _: False)
    spin_down(profile, table.devices, confirm=hands)
    let_go(profile, hands)
    table.rig.schedule(Fault(device="body", kind="impact", momentum_nms=[0, 0, -0.015]))
    flown = run_maneuver(maneuver_for(profile, "detumble"), profile, table.devices)
    events = load(flown.flight.recording).events
    assert (flown.outcome, flown.at_rest) == ("completed", True)
    assert any("detumbling is over: it turns at 0." in event.message for event in events)
    assert not any(event.name.startswith("sensor_") for event in events)


def test_hand_turned_masses_are_asked_for_and_a_no_counts_as_not_moved():
    table, asked = Table([3e-3, 0, 5e-3], "simsat-2007"), []
    result = table.balance(
        confirm_move=lambda question: not asked.append(question) and len(asked) < 2
    )
    assert "Turn fore-aft by -" in asked[0] and "was not confirmed" in result.failure
    assert result.masses.positions_mm == pytest.approx(table.places_mm)
    assert abs(table.rig.body.imbalance_kg_m[0]) < 1e-3


def test_too_little_travel_is_named_and_not_passed():
    table = Table([2e-2, 0, 3e-2])
    result = table.balance(bottom_heavy_kg_m=3e-2)
    assert "fore can go no further" in result.failure and result.rounds <= 3
    assert table.rig.equipment.slides["fore"].count == -1000


@pytest.mark.parametrize(
    "change",
    [{"faults": [{"device": "fore", "kind": "jam"}]}, {"trim_masses__fore__axis": [-1, 0, 0]}],
)
def test_a_mass_that_does_not_move_as_it_should_ends_it(change):
    result = Table([5e-3, 0, 6e-3], **change).balance()
    assert "jammed" in result.failure and result.exit_status == 1


def test_ctrl_c_stops_the_masses_and_the_result_knows_where(monkeypatch):
    table = Table([8e-3, 0, 6e-3])
    slide, turn = table.rig.equipment.slides["fore"], table.rig.equipment.slides["fore"].turn

    def interrupting(turns):
        turn(turns)
        if slide.position_mm < -2:
            monkeypatch.setattr(slide, "turn", turn)
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(slide, "turn", interrupting)
    result = table.balance()
    assert (result.failure, result.is_measured) == ("interrupted", False)
    assert -3 < slide.position_mm < -2
    assert result.masses.positions_mm == pytest.approx(table.places_mm, abs=0.011)


def test_nothing_moves_if_a_place_is_not_known_or_there_is_nothing_to_balance():
    table = Table([4e-3, 0, 6e-3])
    with pytest.raises(SimsatError, match=r"give it as trim_masses\.1\.position_mm"):
        table.balance(overrides={"trim_masses.1.position_mm": None})
    assert table.places_mm == [0, 0, 0]
    with pytest.raises(InputError, match="gravity cannot tip it"):
        balance(SimulatedDevices(), "one-axis", confirm=lambda _: True)


def test_a_place_that_only_the_profile_knows_is_confirmed_before_a_move():
    table, asked = Table([4e-3, 0, 6e-3]), []
    with pytest.raises(SimsatError, match="nothing was moved; measure each place"):
        table.balance(confirm=lambda question: not asked.append(question) and len(asked) < 2)
    assert "fore at +0.000 mm" in asked[1] and table.places_mm == [0, 0, 0]
    assert "fore at" in table.balance(most_rounds=2).notices[0]
    assert "fore at" not in " ".join(table.balance(most_rounds=1).notices)


def test_the_command_says_what_is_left_when_its_rounds_run_out(simsat_command):
    tipping = "--set=scenario.body.imbalance_kg_m=[0, 2e-3, 6e-3]"
    status, out, _ = simsat_command("balance", "--sim", "--yes", "--rounds=1", tipping, "--json")
    result = json.loads(out)
    assert (status, result["moved_kg_m"], result["measured"]) == (1, [0, 0, 0], True)
    assert result["level_torque_nm"] == pytest.approx(2e-3 * 9.81, rel=0.2)


def test_wheels_that_have_filled_are_emptied_before_the_next_flight():
    table, said = Table([0, 1e-3, 6e-3], wheels__speed_rad_s=[0, 0, 150]), []
    result = table.balance(most_rounds=2, say=said.append)
    assert "Emptying the wheels" in said and result.imbalance.flown
    assert abs(table.rig.wheel_rad_s[2]) < 60
