from binascii import crc_hqx
from functools import reduce
from operator import xor
from random import Random

import pytest

from drivers.gyro import TalkingGyro
from drivers.vn100 import Sentence, SentenceParser, Vn100
from simsat.settings.gyro import Gyro

# From the comments of `vectornav`, a public Go package.
YMR = (
    b"$VNYMR,+104.977,+004.548,-001.276,-00.8012,-02.7376,+01.0070,+00.837,+00.235,-10.414,"
    b"-00.002081,-00.001151,+00.002113*61\r\n"
)
# From an example in VectorNav's library.
LIBRARY_YMR = (
    b"$VNYMR,+100.949,-007.330,+000.715,-00.0049,-00.2449,+00.5397,-01.258,-00.100,-09.701,"
    b"-00.000018,+00.001122,-00.000551*69\r\n"
)
# From Claes Dühring Jæger's vectornav.h (2013), for a VN-100 Rugged.
RUGGED_YMR = (
    b"$VNYMR,+029.694,+003.114,+115.116,+00.5800,+02.5299,-00.5768,+00.527,-09.024,+04.208,"
    b"-00.002434,-00.003153,-00.000194*60\r\n"
)
# From S. Bruder's Read_VN200_IMU.m, for a VN-200, whose $VNIMU has the same fields.
IMU = (
    b"$VNIMU,-00.0350,+00.4222,-00.6643,-00.015,+00.019,+09.948,+00.002066,-00.008442,-00.044656,"
    b"+20.7,+084.322*66\r\n"
)
BODY = IMU[1:-5]
AVERAGING_ECHO = b"$VNWRG,85,0,8,8,4,0,0,3,3,3,0*7C\r\n"


def sentence(body, *, crc=False):
    return b"$%b*%b\r\n" % (
        body,
        b"%04X" % crc_hqx(body, 0) if crc else b"%02X" % reduce(xor, body),
    )


def binary(count):
    payloads = (b"\x01\x20\x00" + Random(n).randbytes(12) for n in range(count))
    return [b"\xfa" + payload + crc_hqx(payload, 0).to_bytes(2) for payload in payloads]


def sent(gyro, each_tick, ticks=100):
    commands = []
    for tick in range(ticks):
        gyro.read(each_tick)
        commands.append(gyro.command(1000 + tick / 20))
    return [command for command in commands if command.data]


@pytest.mark.parametrize(
    ("data", "rate", "force", "field"),
    [
        (YMR, (-2081, -1151, 2113), (0.837, 0.235, -10.414), (-80.12, -273.76, 100.7)),
        (LIBRARY_YMR, (-18, 1122, -551), (-1.258, -0.1, -9.701), (-0.49, -24.49, 53.97)),
        (RUGGED_YMR, (-2434, -3153, -194), (0.527, -9.024, 4.208), (58, 252.99, -57.68)),
        (IMU, (2066, -8442, -44656), (-0.015, 0.019, 9.948), (-3.5, 42.22, -66.43)),
    ],
)
def test_published_sentences(data, rate, force, field):
    gyro = Vn100()
    reading = Vn100().read(data)
    assert isinstance(gyro, TalkingGyro)
    assert (reading.valid, reading.packets) == (True, 1)
    assert ("guess of bias" in reading.trouble) == (b"$VNYMR" in data)
    assert [1e6 * w for w in reading.rate_rad_s] == pytest.approx(rate)
    assert reading.accel_m_s2 == force
    assert reading.field_ut == pytest.approx(field)
    assert [gyro.read(bytes([byte])) for byte in data][-1] == reading


def test_published_checksums():
    """Two from the VN-100's manual, and a CRC from a public flight computer's source."""
    data = b"$VNYPR,+010.071,+000.278,-002.026*60\r\n$VNWNV*57\r\n$VNWRG,75,0,20,00*F819\r\n"
    assert SentenceParser().feed(data) == [
        Sentence(b"YPR", b"+010.071,+000.278,-002.026"),
        Sentence(b"WNV", b""),
        Sentence(b"WRG", b"75,0,20,00", crc=True),
    ]


@pytest.mark.parametrize("crc", [False, True])
@pytest.mark.parametrize("appended", [b"", b",T1162704", b",S0000", b",S00A0,T7"])
def test_either_checksum_and_appended_fields(appended, crc):
    assert Vn100().read(sentence(BODY + appended, crc=crc)) == Vn100().read(IMU)


def test_means_leave_out_bad_sentences():
    reading = Vn100().read(IMU[30:] + YMR + YMR[:50] + LIBRARY_YMR)
    assert (reading.packets, reading.bad_packets) == (3, 1)
    assert reading.rate_rad_s[2] == pytest.approx((0.002113 - 0.000551) / 2)
    assert reading.newest_rate_rad_s[2] == -0.000551


def test_no_flipped_bit_gives_a_wrong_value_or_goes_uncounted():
    for bit in range(8 * len(IMU)):
        spoilt = (int.from_bytes(IMU) ^ 1 << bit).to_bytes(len(IMU))
        reading = Vn100().read(IMU + spoilt + IMU)
        assert reading.packets - reading.bad_packets == 2 < reading.packets
        assert reading.rate_rad_s == (0.002066, -0.008442, -0.044656)


@pytest.mark.parametrize("number", [b"nan", b"inf", b"1e999", b"", b"9" * 30 + b".0", b"1.0,1.0"])
def test_a_good_checksum_does_not_excuse_a_bad_number(number):
    assert Vn100().read(sentence(BODY.replace(b"+00.002066", number))).bad_packets == 1


def test_junk_is_bounded_and_splitting_changes_nothing():
    random = Random(1)
    pieces = [IMU, YMR, IMU[:40], YMR[9:], b"$VN", b"\n", b"x" * 500, sentence(b"VN\xff\xfe\xfd")]
    data = b"".join(random.choice(pieces) + random.randbytes(n % 3) for n in range(80)) + IMU
    parser, gyro, parsed, packets = SentenceParser(), Vn100(), [], 0
    for byte in data:
        parsed += parser.feed(bytes([byte]))
        packets += gyro.read(bytes([byte])).packets
        assert parser.buffered_bytes <= 400
    assert parsed == SentenceParser().feed(data)
    assert parsed[-1].header == b"IMU"
    assert packets == Vn100().read(data).packets


def test_a_freeze_is_seen_behind_a_running_counter():
    gyro = Vn100(frozen_after=3)
    frozen = [gyro.read(sentence(BODY + b",T%d" % n)).frozen for n in range(4)]
    assert frozen == [False, False, True, True]
    assert gyro.read(YMR).valid
    assert Vn100(frozen_after=0).read(IMU * 20).valid


def test_binary_packets_between_sentences_are_skipped():
    reading = Vn100(frozen_after=0).read(IMU.join(binary(50)))
    assert (reading.packets, reading.bad_packets, reading.trouble) == (49, 0, "")


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (IMU.replace(b"*66", b"*67"), "fail their checksum"),
        (b"$VNERR,03*72\r\n", "a command's checksum"),
        (sentence(b"VNERR,0A"), "watchdog"),
        (sentence(b"VNERR,\xff"), "does not list"),
        (b"$VNYPR,+010.071,+000.278,-002.026*60\r\n", "sends $VNYPR"),
        (b"".join(binary(3)), "binary"),
        (Random(0).randbytes(2000), "make no sentences"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_trouble_says_why_until_a_measurement_comes(data, words):
    gyro = Vn100()
    assert words in Vn100().read(data).trouble
    assert words in [gyro.read(bytes([byte])) for byte in data][-1].trouble
    assert gyro.read(IMU).trouble == ""


@pytest.mark.parametrize("code", [b"0C", b"12"])
def test_a_refused_frequency_stands_until_one_is_taken(code):
    gyro = Vn100()
    assert "baud rate is too low" in gyro.read(sentence(b"VNERR," + code) + IMU).trouble
    assert gyro.read(sentence(b"VNWRG,07,40")).trouble == ""


@pytest.mark.parametrize(
    ("baud", "hz", "words"),
    [(115200, 200, "needs 230400"), (921600, 400, "no packet rate"), (250000, 50, "no 250000")],
)
def test_what_no_unit_can_do(baud, hz, words):
    assert words in Vn100(baud, hz).read(b"").trouble
    assert not sent(Vn100(baud, hz), b"")
    with pytest.raises(ValueError, match=words):
        Gyro(driver="vn100", baud=baud, packet_rate_hz=hz)


def test_the_right_stream_needs_nothing_and_a_wrong_pace_only_the_frequency():
    gyro = Vn100(230400, 100)
    gyro.read(AVERAGING_ECHO)
    assert not sent(gyro, IMU * 5)
    gyro = Vn100(115200, 50)
    gyro.read(AVERAGING_ECHO)
    assert set(sent(gyro, IMU * 2)) == {(sentence(b"VNWRG,07,50"), 115200)}


@pytest.mark.parametrize("crc", [False, True])
def test_another_output_is_replaced_using_the_units_own_checksum(crc):
    commands = sent(Vn100(), sentence(YMR[1:-5], crc=crc) * 2, ticks=3)
    bodies = (b"VNWRG,06,0", b"VNWRG,07,40", b"VNWRG,06,19")
    assert [command.data for command in commands] == [sentence(b, crc=crc) for b in bodies]


def test_a_unit_without_vnimu_is_asked_for_vnymr():
    gyro = Vn100()
    gyro.read(sentence(b"VNERR,07"))
    gyro.read(AVERAGING_ECHO)
    assert not sent(gyro, YMR * 2)
    assert "it lacks $VNIMU" in gyro.read(YMR).trouble


def test_a_search_writes_only_the_three_registers():
    commands = sent(Vn100(230400, 100), b"", ticks=400)
    assert {command.data[:9] for command in commands} == {b"$VNWRG,0%d" % n for n in (5, 6, 7)}


def test_an_averaging_window_that_is_never_echoed_is_asked_for_thrice_and_then_reported():
    gyro = Vn100(230400, 100)
    assert [each.data for each in sent(gyro, IMU * 5)] == [AVERAGING_ECHO] * 3
    assert "register 85" in gyro.read(IMU).trouble
