"""Logs with a line for each sensor: labelled, tagged, or as sentences with checksums."""

from binascii import crc_hqx
from functools import reduce
from operator import xor

import numpy as np
import pytest
from numpy.testing import assert_allclose

from simsat.errors import InputError
from tests.importing.rig import csv, rate_rad_s, wheel_rad_s

TIME_S = np.arange(80) / 20
RATE, WHEEL = rate_rad_s(TIME_S).round(6), wheel_rad_s(TIME_S).round(4)
WHEELS = csv("t_s,wheel_z_rad_s", TIME_S, WHEEL)


def lines(layout):
    rows = zip(TIME_S, RATE, WHEEL, strict=True)
    return "".join(layout.format(t=f"{t:.2f}", g=f"{g:.6f}", w=f"{w:.4f}") for t, g, w in rows)


def assert_is_the_rig(run):
    assert_allclose(run.time_s, TIME_S)
    assert_allclose(run.rate_rad_s[:, 2], RATE)
    assert_allclose(run.wheel_rad_s[:, 2], WHEEL)


GYRO_AND_ACCEL = [
    "Gyro:\tx= 0.1 |\ty= 0.2 |\tz= {g}\nAccel:\tx= 0.0 |\ty= 0.0 |\tz= 9.8\n",
    "Accel: x=0.0 y=0.0 z=9.8\nGyro: x=0.1 y=0.2 z={g}\n",
    "Accel: x=0.0 y=0.0 z=9.8 Gyro: x=0.1 y=0.2 z={g}\n",
    "Accel:\tx=0.0\ty=0.0\tz=9.8\tGyro:\tx=0.1\ty=0.2\tz={g}\n",
    "[Gyro] x: 0.1, y: 0.2, z: {g}\n[Accel] x: 0.0, y: 0.0, z: 9.8\n",
    "Gyro | x=0.1 | y=0.2 | z={g}\nAccel | x=0.0 | y=0.0 | z=9.8\n",
    "Gyro -> x=0.1 y=0.2 z={g}\nAccel -> x=0.0 y=0.0 z=9.8\n",
    "Gyro\tx=0.1\ty=0.2\tz={g}\nAccel\tx=0.0\ty=0.0\tz=9.8\n",
    "Gyro x: 0.1, y: 0.2, z: {g}\nAccel x: 0.0, y: 0.0, z: 9.8\n",
    "Gyro:\n x = 0.1\n y = 0.2\n z = {g}\n\nAccel:\n x = 0.0\n y = 0.0\n z = 9.8\n",
    "Gyro: 0.1, 0.2, {g}\nAccel: 0.0, 0.0, 9.8\n",
    "Gyro = (0.1, 0.2, {g})\nAccel = (0.0, 0.0, 9.8)\nTemp = 21.5\n",
    "Gyro:\t0.1\t0.2\t{g}\nAccel:\t0.0\t0.0\t9.8\n",
    "Gyro 0.1 0.2 {g}\nAccel 0.0 0.0 9.8\n",
    "Gyro,0.1,0.2,{g}\nAccel,0.0,0.0,9.8\nTemp,21.5\n",
]


@pytest.mark.parametrize("layout", GYRO_AND_ACCEL)
def test_each_sensors_name_is_in_its_columns(read, layout):
    flags = ["rate_z=Gyro z:rad/s", "accel_z=Accel z:m/s2"]
    [run] = read("Ready\n" + lines(layout), WHEELS, sample_rate_hz=20, columns=flags)
    assert_is_the_rig(run)
    assert_allclose(run.accel_m_s2[:, 2], 9.8)


@pytest.mark.parametrize(("layout", "place"), [(0, 6), (0, 3), (1, "z"), (-1, 4)])
def test_a_place_that_sensors_share_means_the_one_that_suits_the_role(read, layout, place):
    flags = [f"rate_z={place}:rad/s"]
    [run] = read(lines(GYRO_AND_ACCEL[layout]), WHEELS, sample_rate_hz=20, columns=flags)
    assert_is_the_rig(run)


def test_a_shared_place_is_refused_if_the_names_do_not_tell(read):
    with pytest.raises(InputError, match="could be 'one z', 'two z'"):
        read(lines("one,0,0,{g}\ntwo,0,0,9.8\n"), WHEELS, sample_rate_hz=20, columns=["rate=4:dps"])


@pytest.mark.parametrize(
    ("header", "layout"),
    [
        ("", "t_s={t}\nIMU: gz={g} rad/s, temp=3\nTarget: wheel=1 rpm\nRig: wheel={w} rad/s\n"),
        ("t_s,name,value (rad/s)\n", "{t},gyro_z,{g}\n{t},wheel,{w}\n{t},wheel_cmd,1\n"),
        ("t_s,sensor,x,y,z\n", "{t},gyro (rad/s),0,0,{g}\n{t},wheel (rad/s),0,0,{w}\n"),
    ],
)
def test_rates_and_wheels_on_lines_of_their_own(read, header, layout):
    assert_is_the_rig(*read(header + lines(layout)))


def test_one_sample_rate_cannot_time_sensors_with_different_counts(read):
    with pytest.raises(InputError, match="cannot time both"):
        read(lines("gyro_dps,{g}\ngyro_dps,{g}\nrpm,{w}\n"), sample_rate_hz=20)


def test_a_state_is_no_tag(read):
    states = ["UP" if row // 3 % 2 else "DOWN" for row in range(len(TIME_S))]
    log = "".join(map("{},{},{},{}\n".format, TIME_S, states, RATE, WHEEL))
    assert_is_the_rig(*read(log, columns=["time=1:s", "rate_z=3:rad/s", "wheel_z=4:rad/s"]))


@pytest.mark.parametrize("layout", ["{t},1,{g}\n{t},2,9.8\n", "{t},1,{g}\n{t},2,{w}\n{t},3,0\n"])
def test_sensors_that_take_turns_with_no_name_are_refused(read, layout):
    with pytest.raises(InputError, match="take turns"):
        read(lines(layout), WHEELS, columns=["time=1:s", "rate_z=3:rad/s"])


def sentence(body, crc=False):
    data = body.encode()
    return f"${body}*{crc_hqx(data, 0):04X}\r\n" if crc else f"${body}*{reduce(xor, data):02X}\r\n"


def ymr(crc=False):
    return [sentence(f"VNYMR{',+000.100' * 8},-09.810,+0.0,+0.0,{g:+.6f}", crc) for g in RATE]


@pytest.mark.parametrize("crc", [False, True])
@pytest.mark.parametrize("flags", [[], ["rate_z=13:rad/s"]])
def test_a_vectornav_capture_needs_only_its_rate(read, crc, flags):
    capture = ymr(crc)
    capture.insert(9, sentence("VNRRG,07,20"))
    [run] = read("10,+0.0*6A\r\n" + "".join(capture), WHEELS, sample_rate_hz=20, columns=flags)
    assert_is_the_rig(run)
    assert_allclose(run.accel_m_s2[:, 2], -9.81)


def test_a_damaged_sentence_is_left_out_and_keeps_its_place_in_time(read, warnings):
    capture = ymr()
    capture[5] = capture[5].replace("-09", "-08")
    capture[10] = capture[10][:40]
    capture[20] = capture[20][1:]
    capture[30] = capture[30].replace("VNYMR", "VNYMS")
    capture[40] = capture[40][:20] + "\0\0" + capture[40][22:]
    [run] = read("".join(capture), WHEELS, sample_rate_hz=20)
    kept = np.delete(np.arange(len(TIME_S)), [5, 10, 20, 30, 40])
    assert_allclose(run.time_s, TIME_S[kept])
    assert_allclose([run.rate_rad_s[:, 2], run.wheel_rad_s[:, 2]], [RATE[kept], WHEEL[kept]])
    assert "lines 6, 11, 20, 30, 40, with a wrong checksum" in "".join(warnings)


@pytest.mark.parametrize(
    ("prefix", "flags"),
    [("[2024-05-01 10:00:{:06.3f}] ", []), ("10:00:{:06.3f} -> ", []), ("{},", ["time=1:s"])],
)
def test_sentences_of_several_kinds_after_the_loggers_time(read, prefix, flags):
    log = "".join(
        prefix.format(t) + sentence(body)
        for t, g, w in zip(TIME_S, RATE, WHEEL, strict=True)
        for body in (f"VNGYR,0,0,{g:.6f}", "VNACC,0,0,9.8", f"PRW,{w:.4f}")
    )
    wheel = "PRW column 3" if flags else "PRW column 2"
    [run] = read(log, columns=[*flags, f"wheel_z={wheel}:rad/s"])
    assert_is_the_rig(run)
    assert_allclose(run.accel_m_s2[:, 2], 9.8)


@pytest.mark.parametrize(
    ("header", "layout"),
    [
        ("t_s,tag,gyro_rad_s,rw_rad_s", "{t},{s},{w}"),
        ("t_s,gyro_rad_s,rw_rad_s,raw", '{t},{g},{w},"{s}"'),
    ],
)
def test_a_sentence_among_a_loggers_own_cells(read, header, layout):
    rows = zip(TIME_S, RATE, WHEEL, strict=True)
    log = [layout.format(t=t, g=g, w=w, s=sentence(f"PGYR,{g:.6f}").strip()) for t, g, w in rows]
    assert_is_the_rig(*read("\n".join([header, *log])))
