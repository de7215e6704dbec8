"""The example's drivers, on one port, and drivers that are worse."""

import shutil
from pathlib import Path

import pytest

import simsat
from simsat.bringup.conformance import check_drivers
from simsat.errors import InputError
from simsat.runtime.connection import serial_connection
from simsat.runtime.replay import replay
from simsat.runtime.shared_port import shared
from simsat.settings.files import load_profile

EXAMPLE = Path(__file__).parents[2] / "examples" / "microcontroller"
TURN = {"maneuver.steps": [{"yaw_deg": 1, "hold_s": 8}]}
SAMPLE = b"".join(b"G,0.0%d,0,0,0,0,-1.00%d\r\nW,0,95.%d\r\n" % (n, n, n) for n in range(100))


def edited(tmp_path, old="", new=""):
    folder = shutil.copytree(EXAMPLE, tmp_path / "rig")
    text = (folder / "driver.py").read_text("utf-8")
    assert old in text
    (folder / "driver.py").write_text(text.replace(old, new, 1), "utf-8")
    return folder / "rig.yaml"


def test_the_example_is_short_flies_and_replays_without_its_file(tmp_path):
    assert len((EXAMPLE / "driver.py").read_text("utf-8").splitlines()) < 100
    overrides = TURN | {"scenario.wheels.speed_rad_s": [60]}
    flown = simsat.simulate(
        "hold", edited(tmp_path), overrides=overrides, output=tmp_path / "a.mcap"
    )
    assert flown.outcome == "completed"
    assert flown.truth.euler_deg[-1, 2] == pytest.approx(1, abs=0.4)
    shutil.rmtree(tmp_path / "rig")
    with pytest.raises(InputError, match="user's gyro driver"):
        replay(tmp_path / "a.mcap")
    assert replay(tmp_path / "a.mcap", trust_law=True).identical


def test_a_turntable_needs_no_accelerometers_and_a_sphere_does(tmp_path):
    rig = edited(tmp_path, "accel_m_s2=(", "# (")
    assert simsat.simulate("hold", rig, overrides=TURN).outcome == "completed"
    on_a_sphere = {"gyro.driver": f"{rig.with_name('driver.py')}:Gyro", "gyro.baud": 230400}
    refused = simsat.simulate("hold", overrides=on_a_sphere)
    assert refused.outcome == "refused" and "no accelerometers" in refused.cause


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("rpms = [", "1 / (now_s < 4)\n        rpms = [", "wheel_1_silent"),
        (
            "good = [",
            "self.n = getattr(self, 'n', 80) - 1; 1 / self.n\n        good = [",
            "ZeroDivisionError",
        ),
    ],
)
def test_a_driver_that_raises_is_a_lost_device(tmp_path, old, new, cause):
    flown = simsat.simulate("hold", edited(tmp_path, old, new), overrides=TURN)
    assert flown.outcome == "safe_mode" and cause in flown.cause
    assert "catch the table" in flown.result.notices[0]


def test_every_device_on_a_port_gets_every_byte():
    class Port:
        lost, waiting = False, [b"b", b"a"]

        def read(self):
            return self.waiting.pop() if self.waiting else b""

    first, second = shared(Port(), 2)
    assert [first.read(), second.read(), first.read(), second.read()] == [b"a", b"ab", b"b", b""]


def test_only_a_users_drivers_share_a_port_and_at_one_baud_rate():
    for profile, words in (
        (load_profile("one-axis"), "both gyro and wheel 1; give each device its own port"),
        (load_profile(EXAMPLE / "rig.yaml", {"wheels.baud": 9600}), "must be the same"),
    ):
        with pytest.raises(InputError, match=words), serial_connection(profile, ["port"] * 2):
            pass


def test_the_example_conforms(simsat_command):
    Path("sample.txt").write_bytes(SAMPLE)
    samples = "--gyro-sample", "sample.txt", "--wheel-sample", "sample.txt"
    status, out, _ = simsat_command("conform", EXAMPLE / "rig.yaml", *samples)
    assert (status, out.count("ok  ")) == (0, 12)


@pytest.mark.parametrize("name", ["simsat-2007", "pyramid"])
def test_the_built_in_drivers_conform(name):
    result = check_drivers(load_profile(name))
    assert result.passed and len(result.untried) == 2


@pytest.mark.parametrize(
    ("old", "new", "rule"),
    [
        ("except ValueError", "except KeyError", "wheel: no bytes make it raise"),
        ("rest[-_LONGEST_LINE:]", "rest", "gyro: its memory is bounded"),
        ("rest[-_LONGEST_LINE:]", "b''", "gyro: it does not matter how the bytes are cut"),
        ("az * GRAVITY_M_S2", "az", "gyro: at rest it reads 1 g and no rate"),
        ("if rpms else None", "if rpms else 0.0", "wheel: silence gives no measurement"),
        ('return Transmission(b"", self.baud)', "speed_rad_s = 0.0", "wheel: it commands a speed"),
        ("math.radians(wx)", "__import__('time').time() % 1e-3", "gyro: the same bytes give"),
    ],
)
def test_each_flaw_fails_its_rule(tmp_path, old, new, rule):
    result = check_drivers(load_profile(edited(tmp_path, old, new)), SAMPLE, SAMPLE)
    assert any(name.startswith(rule) and how for name, how in result.failures.items())
