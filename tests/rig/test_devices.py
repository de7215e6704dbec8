import math

import numpy as np
import pytest

from hil.framing import frame, stuff
from hil.rig import Rig
from hil.scenario import Fault, Scenario
from simsat.settings.files import load_profile
from simsat.sim.scenarios import load_scenario


def words(rig, seconds):
    rig.advance(rig.time_ns + round(seconds * 1e9))
    data = rig.read("gyro", 115200)
    return np.frombuffer(data[: len(data) // 21 * 21], "3u1, (9,)<i2")


def ask(rig, text, baud=9600, wait_s=0.1):
    rig.write("z", text, baud)
    rig.advance(rig.time_ns + round(wait_s * 1e9))
    return rig.read("z", baud)


def test_sdlc_fixed_vectors():
    assert frame([7, -14, 401, 1, -1, *[0] * 7])[-4:] == bytes.fromhex("75fe 5580")
    assert stuff("011011111111111111110010") == "011011111011111011111010010"


def test_a_restrained_gyro_reads_gravity_and_earth_rate_with_its_remainder_carried():
    packets = words(Rig(Scenario(body={"held": True}, room={"latitude_deg": 39.8})), 100)
    assert set(packets["f0"][:, 2]) == {254}
    assert packets["f1"][:, 2].mean() == pytest.approx(-401.68, abs=0.01)
    deg_h = np.degrees(packets["f1"][:, 3:6].mean(axis=0) * 400 / 2**19) * 3600
    assert deg_h == pytest.approx([11.556, 0, -9.628], abs=0.01)


def test_lab_noise_is_as_specified():
    changes = ["body.held=true", "gyro.corrupt_share=0", "gyro.freezes=null"]
    counts = words(Rig(load_scenario("lab", load_profile(), changes)), 400)["f1"][:159_600]
    assert counts[:, :3].std(axis=0) == pytest.approx([13.5] * 3, rel=0.02)
    assert counts[:, 3:6].std(axis=0) * 400 / 2**19 == pytest.approx([0.0016] * 3, rel=0.05)
    each_second = counts[:, 3:6].reshape(-1, 400, 3).sum(axis=1) / 2**19
    assert math.degrees(each_second.std(axis=0).mean()) * 60 == pytest.approx(0.07, rel=0.08)


def test_lab_corrupts_its_share_of_packets():
    packets = words(Rig(load_scenario("lab", load_profile(), ["gyro.freezes=null"])), 200)
    assert np.mean(packets["f0"][:, 2] != 254) == pytest.approx(0.0063, rel=0.15)


def test_a_seed_decides_everything():
    lab = load_scenario("lab", load_profile())
    first, again, other = (words(Rig(lab, seed), 5).tobytes() for seed in (1, 1, 2))
    assert first == again != other


def test_the_2003_profile_gets_the_2003_body():
    lab = load_scenario("lab", load_profile("simsat-2003"))
    assert np.diag(lab.body.inertia_kg_m2).tolist() == [3.648, 36.78, 35.158]
    assert lab.room.steady_torque_nm == (0, 0, 0.0067)


def test_the_motor_honours_its_baud_rate():
    rig = Rig(Scenario())
    assert ask(rig, b"RSP ", 38400) == b""
    assert ask(rig, b" RSP\r") == b""  # That junk read as another motor's address.
    assert ask(rig, b"\x80 RSP\r") == b"24576/412\r"
    assert ask(rig, b"BAUD38400 ") + ask(rig, b"RSP ") == b""
    assert ask(rig, b"\x80 a=-5\nRa RPW ", 38400) == b"-5\r0,8320\r"


def test_bytes_take_time():
    rig = Rig(Scenario())
    assert ask(rig, b"RSP ", wait_s=7.5 * 10 / 9600) == b"245"


def test_the_motor_ramps_and_then_holds_for_ever():
    rig = Rig(Scenario())
    ask(rig, b"MV A=25 V=205070 G ", wait_s=1 + 19 * 10 / 9600)
    assert rig.motors[2].servo.speed_rad_s == pytest.approx(9.921, abs=1e-3)
    ask(rig, b"", wait_s=30)
    assert rig.motors[2].servo.speed_rad_s == pytest.approx(20, abs=1e-3)
    assert rig.body.rate_rad_s[2] == pytest.approx(-20 * 0.019762 / 65.45, rel=1e-4)


def test_position_error_trips_the_servo_until_it_is_cleared():
    rig = Rig(Scenario(faults=[Fault(device="z", kind="jam", for_s=2)]))
    ask(rig, b"E=500 MV A=25 V=205070 G ", wait_s=3)
    assert ask(rig, b"G RW ") == b"160\r"
    assert ask(rig, b"ZS G RW ") == b"1\r"
