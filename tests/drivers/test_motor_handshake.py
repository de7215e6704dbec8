"""Finding a motor, against scripted answers; and what its status words mean."""

import itertools

import pytest

from drivers.smartmotor import Identity, MotorSettings
from drivers.smartmotor.dialect import CLASS_4, CLASS_5
from drivers.smartmotor.handshake import Handshake
from hil.wire import garbled

PROBE = b"\x80 END ECHO_OFF RSP "
OLD, NEW = b"24576/412", b"12500/5.0.3.44"


class Motor:
    """Answers a tick later, at its own baud rate alone. `spoil` may change the n-th answer."""

    def __init__(self, rsp=OLD, baud=38400, spoil=None, resolution=b"8000"):
        self.answers, self.baud = {b"RSP": rsp, b"RRES": resolution}, baud
        self._spoil, self._count = spoil or {}, itertools.count()

    def hear(self, data, baud):
        words = data.split() if baud == self.baud else []
        if words and words[0].startswith(b"BAUD"):
            self.baud = int(words[0][4:])
        answers = [self.answers[word] for word in words if word in self.answers]
        return [a for answer in answers if (a := self._spoil.get(next(self._count), answer))]


def shake(motor, ticks=60, period_s=0.05, **settings):
    """The handshake, and each thing that it sent, with its tick and baud rate."""
    handshake, replies, sent = Handshake(MotorSettings(**settings)), [], []
    for tick in range(ticks):
        data, baud = handshake.step(tick * period_s + tick * 1e-9, replies)
        if handshake.identity:
            break
        replies = motor.hear(data, baud)
        sent += [(tick, baud, data)] * bool(data)
    return handshake, sent


def test_a_class_4_motor_at_power_up():
    handshake, sent = shake(Motor(baud=9600), class4_tuning={"KP": 13, "KD": 3500, "E": 320})
    assert sent == [
        (0, 38400, PROBE),
        (5, 9600, PROBE),
        (6, 9600, b"BAUD38400 "),
        (7, 38400, PROBE),
        (8, 38400, b"UCI UDI KP=13 RSP "),
        (9, 38400, b"KD=3500 E=320 F RSP "),
        (10, 38400, b"ZS MV A=130 RSP "),
    ]
    assert (handshake.identity.counts_per_rev, handshake.found_at_power_up_baud) == (4000, True)


def test_a_class_5_motor_that_the_last_run_left():
    handshake, sent = shake(Motor(NEW), class4_tuning={"KP": 13}, class5_tuning={"EL": 640000})
    assert [data for _, _, data in sent] == [
        *(PROBE, b"RRES "),
        *(b"EIGN(2) EIGN(3) RSP ", b"EL=640000 F ZS RRES ", b"MV ADT=68 RSP "),
    ]
    assert (handshake.identity.counts_per_rev, handshake.found_at_power_up_baud) == (8000, False)


@pytest.mark.parametrize("handshake", ["full", "minimal"])
def test_each_piece_has_time_to_take_effect_at_any_rate(handshake):
    _, sent = shake(Motor(), period_s=0.01, handshake=handshake)
    assert [tick for tick, _, _ in sent] == [0, 1, 5]


def test_the_minimal_handshake_asks_nothing_more_and_an_untuned_one_sets_nothing():
    sent = [data for _, _, data in shake(Motor(), handshake="minimal")[1]]
    assert sent == [b" ECHO_OFF RSP ", b"UCI UDI F ZS MV ", b"A=130 "]
    handshake, sent = shake(Motor(), tune=False)
    assert (handshake.identity.firmware, sent) == ("412", [(0, 38400, PROBE)])


@pytest.mark.parametrize(("left_at", "wanted"), [(9600, 115200), (38400, 115200), (115200, 38400)])
def test_a_class_5_motor_is_found_at_any_usual_rate(left_at, wanted):
    motor = Motor(NEW, left_at)
    handshake, _ = shake(motor, baud=wanted)
    assert (handshake.identity.motor_class, motor.baud) == (5, wanted)
    assert handshake.found_at_power_up_baud == (left_at == 9600)


@pytest.mark.parametrize(
    ("motor", "baud", "obstacle"),
    [
        (Motor(baud=9600), 115200, "is of Class 4, whose port goes up to 38400 baud, not 115200"),
        (Motor(NEW, 9600), 115201, "is of Class 5, whose port goes up to 115200 baud, not 115201"),
        (
            Motor(b"Hello\xff", 9600),
            38400,
            r"answers 'Hello\xff' to RSP at 9600 baud, which is not understood",
        ),
        (Motor(NEW, resolution=b"0"), 38400, ""),
        (Motor(baud=300), 38400, ""),
    ],
)
def test_a_motor_that_cannot_be_used_is_left_alone_and_the_reason_kept(motor, baud, obstacle):
    handshake, sent = shake(motor, baud=baud)
    assert (handshake.identity, handshake.obstacle) == (None, obstacle)
    assert {data for _, _, data in sent} <= {PROBE, b"RRES "}


@pytest.mark.parametrize(
    "spoil", [{0: b"4576/412"}, {1: b"800"}, {1: b"x"}, {2: b""}, {3: b""}, {3: b"8001"}], ids=str
)
def test_a_wrong_digit_or_an_unheard_piece_starts_it_afresh(spoil):
    handshake, sent = shake(Motor(NEW, spoil=spoil))
    assert (handshake.identity, handshake.obstacle) == (Identity.from_reply(NEW, 8000), "")
    assert [data for _, _, data in sent[-4:]] == [
        *(PROBE, b"RRES ", b"EIGN(2) EIGN(3) RSP ", b"F ZS MV ADT=68 RRES "),
    ]
    assert len(sent) > 4


@pytest.mark.parametrize(
    ("sent", "read"), list(itertools.permutations((9600, 19200, 38400, 57600, 115200), 2))
)
def test_a_probe_at_the_wrong_rate_never_reads_as_a_command_that_moves_a_wheel(sent, read):
    words = garbled(PROBE, sent, read).translate(bytes(range(128)) + b" " * 128).split()
    assert not {b"G", b"S", b"X", b"Z", b"OFF"} & set(words)


@pytest.mark.parametrize(
    ("reply", "motor_class", "rate_hz"),
    [
        (OLD, 4, 4069.01),
        (b"24576/Q3", 4, 4069.01),
        (b"RSP 24576/4.15\n", 4, 4069.01),
        (NEW, 5, 8000),
        (b"06250/5.0.3.44", 5, 16000),
        (b"06250/6.0.2.35", 6, 16000),
    ],
)
def test_each_form_of_rsp(reply, motor_class, rate_hz):
    identity = Identity.from_reply(reply, 4000)
    assert (identity.motor_class, identity.servo_rate_hz) == (motor_class, pytest.approx(rate_hz))
    assert identity.dialect is (CLASS_4 if motor_class == 4 else CLASS_5)
    assert identity.dialect.motor_class == min(motor_class, 5)


@pytest.mark.parametrize("reply", [b"", b"24576", b"00000/412", b"12/412", b"24576/"])
def test_what_is_no_rsp(reply):
    assert Identity.from_reply(reply, 4000) is None


def test_published_scales():
    old, new = Identity.from_reply(OLD, 4000), Identity.from_reply(NEW, 8000)
    assert 1 / old.rad_s_per_unit == pytest.approx(10253.5, abs=0.05)
    assert 1 / new.rad_s_per_unit == pytest.approx(10430.4, abs=0.05)
    assert [old.acceleration_units(a) for a in (0.01, 5.16, 9.92, 51.6)] == [1, 13, 25, 130]
    assert [new.acceleration_units(a) for a in (51.6, 52.2)] == [68, 68]


@pytest.mark.parametrize(
    ("dialect", "word", "flags", "trips"),
    [
        (CLASS_4, 0x0001, "", []),
        (CLASS_4, 0x0080, "servo_off", []),
        (CLASS_4, 0x0020, "tripped", ["position error"]),
        (CLASS_4, 0x4040, "hot overcurrent", []),
        (CLASS_5, 0x0005, "", []),
        (CLASS_5, 0x0013, "servo_off overcurrent", []),
        (CLASS_5, 0x0020, "hot", []),
        (CLASS_5, 0x0040, "tripped", ["position error"]),
        (CLASS_5, 0x0008, "tripped", ["bus voltage fault"]),
        (CLASS_5, 0x0280, "tripped", ["velocity limit", "dE/dt fault"]),
        (CLASS_5, 0x0002, "servo_off tripped", ["drive not ready"]),
        (CLASS_5, 0xFC02, "servo_off", []),  # As at power-up, with its limit switches unwired.
    ],
)
def test_status_words(dialect, word, flags, trips):
    status = dialect.status(word)
    assert [name for name, on in status._asdict().items() if on is True] == flags.split()
    assert (status.word, dialect.trips(word)) == (word, trips)
    assert not any(type(status)())


def test_the_status_is_asked_for_after_the_setpoint_and_before_the_start():
    assert CLASS_4.poll_and_go(setpoint_before_status=True) % -7 == b"RP V=-7 RW G "
    assert CLASS_5.poll_and_go(setpoint_before_status=True) % 7 == b"RPA VT=7 RW(0) G "
    assert CLASS_4.poll_and_go(setpoint_before_status=False) % 7 == b"RP RW V=7 G "
