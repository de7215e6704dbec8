import contextlib
from dataclasses import replace

import pytest

from hil.rig import Rig
from hil.scenario import Fault
from simsat.runtime.repeats import repeat_maneuver
from simsat.settings.files import load_maneuver, load_profile
from simsat.sim.connections import memory_connection
from simsat.sim.devices import SimulatedDevices
from simsat.sim.scenarios import load_scenario

PROFILE = load_profile()
MANEUVER = load_maneuver("hold", ["steps=[{yaw_deg: 0, hold_s: 2}]"])


class OneRig:
    """Stands in for hardware: its wheels keep their speed from run to run."""

    simulated = False

    def __init__(self, speed_rad_s):
        self.scenario = load_scenario("ideal", PROFILE, {"wheels.speed_rad_s.z": speed_rad_s})
        self.rig, self.asked = Rig(self.scenario, 0), []

    def repeated(self, count):
        return self

    def open(self, profile, *, paced=False):
        connection = memory_connection(self.rig, self.scenario, 0, profile, paced=False)
        return contextlib.nullcontext(replace(connection, injector=None))

    def obliging(self, question):
        self.asked.append(question)
        self.rig.schedule(Fault(device="body", kind="hold" if "held?" in question else "release"))
        return True


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(("speed_rad_s", "questions"), [(50, 0), (155, 2)])
def test_the_table_is_held_for_a_spindown_only_when_a_wheel_needs_it(speed_rad_s, questions):
    devices = OneRig(speed_rad_s)
    repeats = repeat_maneuver(MANEUVER, PROFILE, devices, 2, confirm=devices.obliging)
    assert (repeats.exit_status, len(repeats.runs), len(devices.asked)) == (0, 2, questions)
    left_rad_s = devices.rig.motors[2].servo.speed_rad_s
    assert left_rad_s == pytest.approx(0 if questions else speed_rad_s, abs=2)


def test_a_no_ends_the_series_and_loses_no_run():
    repeats = repeat_maneuver(MANEUVER, PROFILE, OneRig(155), 3, confirm=lambda question: False)
    fields = repeats.as_fields()
    assert (repeats.exit_status, fields["outcome"], len(fields["runs"])) == (1, "ended_early", 1)
    assert "The wheels still spin" in repeats.as_text()
    assert "run `simsat spindown --yes`" in repeats.as_text()


@pytest.mark.parametrize(("overrides", "table"), [({}, 7), ({"scenario.table_seed": 2}, 2)])
def test_simulated_repeats_fly_one_table(overrides, table):
    first = SimulatedDevices("imperfect", 7, overrides)
    repeats = [first.repeated(count) for count in range(3)]
    flown = [Rig(each.load(PROFILE), each.seed).scenario for each in repeats]
    assert [each.seed for each in repeats] == [7, 8, 9]
    assert flown == [Rig(load_scenario("imperfect", PROFILE), table).scenario] * 3
