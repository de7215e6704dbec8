"""A motor that is online, against replies that the test writes."""

import math

import pytest

from drivers.smartmotor import (
    Identity,
    MotorSettings,
    ReplyParser,
    SmartMotor,
    Status,
    exchange_time_s,
)
from drivers.smartmotor.replies import integers

RSP, POLL, TEMPERATURE = b"24576/412\r", b"RP RW ", b"t=TEMP Rt "
COUNTS_A_TICK = 3183  # 100 rad/s
TOKEN = b"1900000001"


class Polled:
    """Its wheel turns at 100 rad/s. `owed` holds the right answer to each transmission."""

    def __init__(self, ticks=3):
        self.motor, self.ticks = SmartMotor(MotorSettings(tune=False)), 0
        self.owed, self.word = [], 1
        self.first = self.tick(b"")
        self.tick(RSP)
        for _ in range(ticks):
            self.tick()

    def tick(self, data=None, speed=None):
        """Without `data`, everything owed arrives."""
        if data is None:
            data, self.owed = b"".join(self.owed), []
        self.ticks += 1
        self.reading = self.motor.read(5 + self.ticks / 20 * (1 + 1e-9), data)
        self.sent = self.motor.command(speed).data
        words = self.sent.split()
        answers = {b"RP": self.ticks * COUNTS_A_TICK, b"RW": self.word, b"Rt": 41}
        if b"Rs" in words:
            answers[b"Rs"] = int(words[0][2:])
        self.owed.append(b"".join(b"%d\r" % answers[word] for word in words if word in answers))
        return self.reading

    def lose(self, ticks=1, speed=None):
        for _ in range(ticks):
            self.owed = []
            self.tick(b"", speed)


def test_before_the_handshake_ends_nothing_is_known_or_commanded():
    link = Polled()
    assert link.first == type(link.first)(False, None, 0, 0, Status(), 0, False, False, b"", 0)
    motor = SmartMotor()
    assert (motor.settled, motor.steady, motor.obstacle, motor.confirmed) == (
        False,
        False,
        "",
        True,
    )
    assert motor.command(50.0) == (b"", 38400)
    for unready in (motor, link.motor):
        with pytest.raises(RuntimeError, match="not known"):
            unready.steady_speed_rad_s()


def test_what_is_read():
    link = Polled(ticks=40)
    reading = link.reading
    assert (reading.online, reading.silent_s, reading.temperature_c) == (True, 0, 41)
    assert (reading.status, reading.unparsed, reading.late_share) == (Status(1), b"", 0)
    assert (reading.dropped_out, reading.was_reset) == (False, False)
    assert (reading.speed_rad_s, reading.angle_rad) == pytest.approx((100, 195), rel=1e-4)
    assert (link.motor.steady, link.motor.steady_speed_rad_s()) == (
        True,
        pytest.approx(100, rel=1e-4),
    )


def test_the_temperature_is_asked_for_once_a_second_from_the_start():
    link = Polled(ticks=0)
    asked = [link.sent] + [link.tick() and link.sent for _ in range(41)]
    assert [n for n, sent in enumerate(asked) if sent != POLL] == [0, 20, 40]
    assert asked[0] == POLL + TEMPERATURE


def test_go_is_sent_only_with_a_new_setpoint():
    link = Polled()
    sent = [
        link.tick(speed=speed) and link.sent for speed in (-100.0, -100.0, None, -100.0, 1000.0)
    ]
    go = b"RP V=-1025347 RW G "
    assert sent == [go, POLL, POLL, go, b"RP V=10253479 RW G "]


@pytest.mark.parametrize("speed", [math.nan, math.inf, -1000.5])
def test_no_impossible_speed_is_sent(speed):
    with pytest.raises(ValueError, match="no speed"):
        Polled().tick(speed=speed)


def test_a_servo_that_is_off_has_dropped_out_only_if_it_was_told_to_go():
    link = Polled()
    link.word = 0x80
    assert [link.tick(speed=1.0).dropped_out for _ in range(3)] == [False, False, True]
    link.word = 1
    assert [link.tick(speed=1.0).dropped_out for _ in range(2)] == [True, False]


def test_late_replies_are_used_once_all_are_in():
    link = Polled()
    for late in (1, 2):
        reading = link.tick(b"", speed=1.0)
        assert (reading.speed_rad_s, reading.silent_s) == (None, pytest.approx(late / 20))
        assert (link.motor.confirmed, link.sent[:3]) == (False, b"RP ")
    reading = link.tick(speed=1.0)
    assert (reading.speed_rad_s, link.motor.confirmed) == (pytest.approx(100, rel=1e-4), True)
    assert reading.late_share == pytest.approx((1 - 0.85**2) * 0.85)


def test_replies_that_are_always_late_are_never_mismatched():
    link = Polled()
    link.tick(b"")
    readings = [link.tick(link.owed.pop(0)) for _ in range(60)]
    assert {(r.temperature_c, r.status.word, r.speed_rad_s) for r in readings} == {(41, 1, None)}
    assert (readings[-1].late_share > 0.9, link.motor.steady) == (True, True)


def test_after_lost_replies_a_token_puts_them_in_step_and_the_setpoint_goes_again():
    link = Polled()
    link.tick(speed=1.0)
    link.lose(3, speed=1.0)
    assert link.sent == b"s=%s Rs " % TOKEN
    link.tick(b"", speed=1.0)
    assert (link.tick(link.owed.pop(0), speed=1.0).speed_rad_s, link.motor.confirmed) == (
        None,
        False,
    )
    assert link.sent == b"RP V=10253 RW G "
    # The token comes once more. The first difference spans the gap, so it is no tick's speed.
    assert (link.tick(speed=1.0).speed_rad_s, link.motor.confirmed, link.sent) == (None, True, POLL)
    assert link.tick().speed_rad_s == pytest.approx(100, rel=1e-4)
    link.lose(3)
    assert link.sent == b"s=1900000002 Rs "


@pytest.mark.parametrize(("speed", "confirmed"), [(1.0, True), (2.0, False)])
def test_replies_that_come_before_the_token_still_count(speed, confirmed):
    link = Polled()
    for data in (None, b"", b""):
        link.tick(data, speed=1.0)
    link.tick(b"", speed=speed)
    link.tick(link.owed.pop(0), speed=speed)
    assert b"Rs" in link.sent
    assert (link.tick(speed=speed).silent_s, link.motor.confirmed) == (0, confirmed)
    assert link.sent == (POLL if confirmed else b"RP V=20506 RW G ")


@pytest.mark.parametrize(
    ("data", "unparsed"),
    [
        (b"1\r1\r1\r41\r", b""),
        (b"1\r65536\r41\r", b""),
        (b"1\r-1\r41\r", b""),
        (b"1\r1\r201\r", b""),
        (b"1\r1\r-51\r", b""),
        (b"1\rx7\r41\r", b"x7"),
        (b"1\r\r41\r", b"\r"),
    ],
)
def test_replies_that_make_no_sense_are_not_used_but_shown(data, unparsed):
    link = Polled(ticks=0)
    reading = link.tick(data)
    assert (reading.temperature_c, reading.unparsed, b"Rs" in link.sent) == (0, unparsed, True)
    assert link.tick(b"").unparsed == b""


@pytest.mark.parametrize("data", [b"1\r0\r-50\r", b"1\r65535\r200\r"])
def test_the_extremes_of_sense_are_used(data):
    assert Polled(ticks=0).tick(data).temperature_c == int(data.split()[-1])


@pytest.mark.parametrize("at_power_up", [False, True])
def test_after_a_second_of_silence_the_motor_is_sought_afresh(at_power_up):
    link = Polled()
    link.word = 0xA0
    link.tick(speed=1.0)
    link.tick(speed=1.0)
    link.tick(b"", speed=1.0)
    assert link.tick().dropped_out
    link.lose(19)
    assert link.reading.online
    link.lose(1)
    assert (link.reading.online, link.reading.angle_rad, b"RSP" in link.sent) == (False, 0, True)
    if at_power_up:
        link.lose(5)
        link.tick(RSP)
        link.lose()
    reading = link.tick(RSP)
    assert (reading.online, reading.was_reset, reading.status) == (True, at_power_up, Status())
    assert (reading.late_share, reading.silent_s, reading.dropped_out) == (0, 0, False)
    assert not link.tick().was_reset


def test_a_motor_first_found_at_power_up_was_not_reset():
    motor = SmartMotor(MotorSettings(tune=False))
    readings = [motor.read(n * 0.26, data) for n, data in enumerate([b"", b"", RSP, b"", RSP])]
    assert (readings[-1].online, any(reading.was_reset for reading in readings)) == (True, False)


def test_the_longest_exchange():
    assert exchange_time_s(38400) == pytest.approx(38 * 10 / 38400)


def test_the_parser_keeps_the_end_of_an_overlong_reply():
    parser, text = ReplyParser(), bytes(range(32, 127))
    assert (parser.feed(b"1\r2"), parser.buffered_bytes) == ([b"1"], 1)
    assert (parser.feed(b"\r" + text + b"\r" + text), parser.buffered_bytes) == (
        [b"2", text[-48:]],
        48,
    )


def test_numbers_are_signed_and_of_32_bits():
    assert integers([b"-2147483648", b"2147483647"]) == [-(2**31), 2**31 - 1]
    assert [integers([reply]) for reply in (b"2147483648", b"-2147483649", b"1x")] == [None] * 3


@pytest.mark.parametrize(
    ("rsp", "word", "trip"),
    [
        (None, 1, ": its servo is off, and it coasts"),
        (RSP, 1, ": its servo is off, and it coasts"),
        (RSP, 1 << 5, " (position error): its servo is off, and it coasts"),
        (b"12500/5.0.3.44", 1 << 5 | 1, ": its servo is off, and it brakes"),
    ],
)
def test_a_trip_is_told_with_its_cause_and_how_the_wheel_slows(rsp, word, trip):
    link = Polled()
    link.word = word
    link.tick()
    link.tick()
    link.motor.identity = rsp and Identity.from_reply(rsp.strip(), 4000)
    assert link.motor.trip == f"{trip}, giving its momentum to the table"
    assert link.motor.seen == bool(rsp)
