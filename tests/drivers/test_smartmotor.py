import math
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.smartmotor import MotorSettings, ReplyParser, SmartMotor
from hil.rig import Rig
from hil.scenario import Fault, Scenario
from tests.streams import decode_in_pieces, splits

TICK_NS = 50_000_000


class Link:
    """The driver alone, on one simulated motor."""

    def __init__(self, speed=0.0, settings=None, **wheels):
        self.rig = Rig(
            Scenario(body={"held": True}, wheels={"speed_rad_s": (speed, 0, 0), **wheels})
        )
        self.motor, self.servo = SmartMotor(settings), self.rig.motors[0].servo
        self.sent, self.baud = b"", 38400

    def run(self, ticks, speed=None, junk=b""):
        readings = []
        for _ in range(ticks):
            self.rig.advance(self.rig.time_ns + TICK_NS)
            data, junk = junk + self.rig.read("x", self.baud), b""
            readings.append(self.motor.read(self.rig.time_ns / 1e9, data))
            data, self.baud = self.motor.command(speed)
            self.rig.write("x", data, self.baud)
            self.sent += data
        return readings


def speeds(readings):
    return [r.speed_rad_s for r in readings if r.speed_rad_s is not None]


def test_fixed_vectors():
    motor = SmartMotor(MotorSettings(9.92, class4_tuning={"KP": 25, "E": 32000}))
    sent = []
    for tick, reply in enumerate([b"", *[b"24576/412\r"] * 4]):
        motor.read(tick * 0.05, reply)
        sent.append(motor.command().data)
    assert sent == [
        b"\x80 END ECHO_OFF RSP ",
        *(b"UCI UDI KP=25 RSP ", b"E=32000 F ZS MV RSP ", b"A=25 RSP "),
        b"RP RW t=TEMP Rt ",
    ]
    reading = motor.read(0.25, b"-7\r16417\r41\r")
    assert reading.temperature_c == 41
    assert reading.status == (16417, False, True, False, True)
    assert motor.command(-100.0) == (b"RP V=-1025347 RW G ", 38400)
    motor.read(0.3, b"0\r1\r")
    assert motor.command(-100.0).data == b"RP RW "


@pytest.mark.parametrize("motor_class", [4, 5])
@pytest.mark.parametrize("echo", [False, True])
def test_from_power_up_to_speed(motor_class, echo):
    link = Link(motor_class=motor_class, echo=echo)
    link.run(60)
    assert (link.motor.identity.motor_class, link.baud) == (motor_class, 38400)
    assert link.run(60, speed=-80.0)[-1].speed_rad_s == pytest.approx(-80, abs=0.05)
    assert link.servo.speed_rad_s == pytest.approx(-80, abs=1e-3)


@pytest.mark.parametrize(("handshake", "found"), [("minimal", False), ("full", True)])
def test_a_probe_at_the_wrong_rate_leaves_a_fresh_motor_deaf_until_it_is_addressed(
    handshake, found
):
    link = Link(settings=MotorSettings(handshake=handshake))
    assert link.run(60)[-1].online == found


@pytest.mark.parametrize(
    "wheels",
    [
        {"stored_program": True},
        {"stored_program": True, "motor_class": 5},
        {"rsp": "24576/Q3"},
        {"rsp": "06250/5.0.3.44", "motor_class": 5},
        {"rsp": "12500/6.0.2.35", "motor_class": 5},
    ],
    ids=str,
)
@pytest.mark.parametrize("just_powered", [False, True])
def test_other_motors_come_up_and_reach_the_speed_asked_for(wheels, just_powered):
    link = Link(**wheels)
    if just_powered:
        link.rig.schedule(Fault(device="x", kind="reset"))
    link.run(60)
    readings = link.run(40, speed=-40.0)
    assert link.servo.speed_rad_s == pytest.approx(-40, abs=1e-3)
    assert (len(speeds(readings)), any(r.unparsed for r in readings)) == (40, False)


def test_a_class_5_motor_runs_at_115200_baud_and_brakes_when_it_trips():
    link = Link(100.0, MotorSettings(baud=115200), motor_class=5)
    assert (link.run(60)[-1].speed_rad_s, link.baud) == (pytest.approx(100, abs=0.05), 115200)
    link.rig.schedule(Fault(device="x", kind="bus_voltage"))
    status = link.run(20)[-1].status
    assert link.motor.identity.dialect.trips(status.word) == ["bus voltage fault"]
    assert link.servo.speed_rad_s == pytest.approx(100 / math.e, abs=1)


@pytest.mark.parametrize("speed", [150.0, -150.0])
def test_on_a_slow_link_no_position_is_read_as_a_temperature(speed):
    link = Link(speed, latency_s=0.06)
    readings = link.run(100)
    assert {reading.temperature_c for reading in readings} == {0, 35}
    assert link.motor.steady_speed_rad_s() == pytest.approx(speed, abs=0.05)


def test_a_spinning_wheel_is_found_without_being_touched():
    link = Link(200.0, latency_s=0.003, jitter_s=0.001)
    link.run(50)
    assert link.servo.speed_rad_s == 200
    assert not re.search(rb"\b(G|X|S|OFF) ", link.sent.replace(b"ECHO_OFF", b""))
    assert link.motor.steady_speed_rad_s() == pytest.approx(200, abs=0.3)


def test_a_wheel_that_is_slowing_is_not_steady():
    link = Link(100.0)
    link.run(50)
    assert link.motor.steady
    link.rig.schedule(Fault(device="x", kind="jam"))
    link.run(10)
    assert not link.motor.steady


@pytest.mark.parametrize("sign", [1, -1])
def test_the_counter_wraps(sign):
    link = Link(sign * 150.0, position_counts=sign * (2**31 - 200_000))
    readings = link.run(80)
    assert speeds(readings) == pytest.approx([sign * 150] * len(speeds(readings)), abs=0.05)
    assert None not in [r.speed_rad_s for r in readings[15:]]
    assert readings[-1].status.word & 16
    assert not readings[-1].status.tripped


@pytest.mark.parametrize("kind", ["late_reply", "double_reply", "lost_reply", "silence", "deaf"])
@pytest.mark.parametrize("at_s", [0.0, 0.0012, 0.05])
def test_a_bad_reply_makes_no_speed_spike(kind, at_s):
    link = Link(150.0)
    link.run(40)
    link.rig.schedule(Fault(device="x", kind=kind, at_s=2 + at_s, for_s=0.12))
    readings = link.run(30)
    assert 20 <= len(speeds(readings)) < 30
    assert speeds(readings) == pytest.approx([150] * len(speeds(readings)), abs=0.05)


def test_a_stale_position_makes_no_speed_spike():
    link = Link(150.0)
    link.run(40)
    motor, per_tick = link.motor, round(150 * 0.05 * 4000 / math.tau)
    position = int(link.rig.advance(41 * TICK_NS) or link.rig.read("x", 38400).split()[0])
    readings = []
    for tick, steps in enumerate([0, 0, 2, 3, 4], start=41):
        polled_temperature = b"Rt" in link.sent[-6:]
        reply = b"%d\r1\r" % (position + steps * per_tick) + b"35\r" * polled_temperature
        readings.append(motor.read(tick * 0.05, reply))
        link.sent += motor.command().data
    assert speeds(readings) == pytest.approx([150] * 3, abs=0.05)


def test_a_reset_is_named():
    link = Link(50.0)
    link.run(40, speed=50.0)
    link.rig.schedule(Fault(device="x", kind="reset"))
    assert sum(r.was_reset for r in link.run(80)) == 1


junk = st.lists(st.binary(max_size=80) | st.sampled_from([b"\r", b"12\r", b"-5"])).map(b"".join)


@given(junk, splits)
def test_any_split_parses_alike(data, cuts):
    assert decode_in_pieces(ReplyParser(), data, cuts) == ReplyParser().feed(data)


@given(junk, st.integers(0, 30))
def test_junk_is_bounded_and_recovered_from(data, after_ticks):
    parser = ReplyParser()
    parser.feed(data)
    assert parser.buffered_bytes <= 48
    link = Link(120.0)
    link.run(after_ticks)
    readings = link.run(50, junk=data)
    assert speeds(readings) == pytest.approx([120] * len(speeds(readings)), abs=0.05)
    assert readings[-1].speed_rad_s is not None


def confirmed_too_soon(motor_class, **settings):
    """How many setpoints are confirmed but not held, as a backlog ends ever later in its tick."""
    link, early = Link(100.0, MotorSettings(**settings), motor_class=motor_class), 0
    link.run(60)
    for n in range(1, 100):
        at_s = (link.rig.time_ns + TICK_NS - 1000) / 1e9
        link.rig.schedule(Fault(device="x", kind="backlog", at_s=at_s, for_s=n / 2000))
        link.run(2, speed=100 + n)
        early += link.motor.confirmed and abs(link.servo.target_rad_s - 100 - n) > 0.01
    return early


@pytest.mark.parametrize("motor_class", [4, 5])
def test_a_setpoint_is_confirmed_only_once_the_motor_holds_it(motor_class):
    assert confirmed_too_soon(motor_class) == 0
    assert confirmed_too_soon(motor_class, setpoint_before_status=False) > 0
