import random
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.ln200 import BoardDecoder, BoardLayout, Ln200, status_names
from tests.streams import decode_in_pieces, splits

LEVEL = bytes.fromhex("a55a fe 0700 f2ff 6efe 0100 ffff 0300 0000 0000 0000")


def packet(sample):
    return b"\0\0\xfe" + struct.pack("<6h3H", *sample, 0, 0)


def at_rest(count, seed=0, force=(0, 0, -402), rate=(0, 0, 0)):
    noise = random.Random(seed).gauss
    return [
        (*(round(noise(f, 13.5)) for f in force), *(round(noise(r, 0.5)) for r in rate), 0)
        for _ in range(count)
    ]


def stream(samples):
    return b"".join(map(packet, samples))


def test_fixed_vector():
    assert BoardDecoder().feed(LEVEL * 5) == [(7, -14, -402, 1, -1, 3, 0)] * 5


def test_units():
    reading = Ln200(frozen_after=0).read(LEVEL * 20)
    assert reading.valid
    assert reading.rate_rad_s == pytest.approx((7.6294e-4, -7.6294e-4, 2.2888e-3), rel=1e-4)
    assert reading.accel_m_s2[2] == pytest.approx(-9.8145, rel=1e-4)


def test_another_layout():
    layout = BoardLayout(16, 15, 0x55, "big", accel_index=7, gyro_index=1, status_index=None)
    data = b"\0" + struct.pack(">6h", 1, 2, 3, 4, 5, 400) + b"\0\0\x55"
    assert BoardDecoder(layout).feed(data * 5) == [(4, 5, 400, 1, 2, 3, 0)] * 5


def test_overlapping_words_are_refused():
    with pytest.raises(ValueError, match="overlaps"):
        BoardLayout(gyro_index=8)


@pytest.mark.parametrize("start", range(21))
@pytest.mark.parametrize("force", [(0, 0, -402), (0, -270, -298)], ids=["level", "rolled"])
def test_never_locks_on_a_false_254(start, force):
    samples = at_rest(30, force=force, rate=(-2, 0, -1))
    decoded = [s for s in BoardDecoder().feed(stream(samples)[start:]) if s]
    assert decoded == samples[bool(start) :]


def test_waits_while_two_alignments_both_read_as_one_g():
    samples = at_rest(30, rate=(0, 0, 402))
    assert not any(BoardDecoder().feed(stream(samples)))


@pytest.mark.parametrize("slip", [*range(-20, 0), *range(1, 21)])
def test_locks_again_after_lost_or_added_bytes(slip):
    samples = at_rest(40)
    head, tail = stream(samples[:20]), stream(samples[20:])
    decoded = BoardDecoder().feed(head + (tail[-slip:] if slip < 0 else b"\x33" * slip + tail))
    assert decoded[-15:] == samples[-15:]
    assert set(decoded) <= {*samples, None}
    assert abs(len(decoded) - len(samples)) <= 1


@pytest.mark.parametrize(
    "corrupt",
    [
        b"\0\0\x00" + packet((0, 0, -402, 0, 0, 0, 0))[3:],
        packet((19, -9, 0, 378, 0, 0, 0)),
        packet((402, 0, 0, 0, 0, 0, 0)),
        packet((0, 0, -402, 0, 0, -9, 0)),
        packet((0, 0, -402, 0, 30000, 0, 0)),
    ],
    ids=["marker", "shifted words", "1 g on another axis", "small rate spike", "impossible rate"],
)
def test_a_corrupt_packet_is_counted_and_the_last_good_one_held(corrupt):
    gyro, samples = Ln200(), at_rest(800, rate=(3, 0, 0))
    gyro.read(stream(samples[:-1]))
    reading = gyro.read(packet(samples[-1]) + corrupt)
    assert (reading.packets, reading.bad_packets) == (2, 1)
    assert reading.rate_rad_s == reading.newest_rate_rad_s


def test_a_real_knock_is_followed():
    decoder, after = BoardDecoder(), at_rest(30, seed=1, rate=(0, 0, 150))
    decoder.feed(stream(at_rest(800)))
    assert decoder.feed(stream(after))[-20:] == after[-20:]


def test_every_packet_counts():
    samples = [(i, 0, -402, 0, 0, i, 0) for i in range(20)]
    assert Ln200().read(stream(samples)).rate_rad_s[2] == pytest.approx(9.5 * 400 / 2**19)


def test_repeated_packets_are_a_freeze_and_a_table_at_rest_is_not():
    gyro = Ln200()
    assert gyro.read(stream(at_rest(4000))).valid
    assert gyro.read(LEVEL * 20).frozen
    assert not gyro.read(b"").valid


def test_one_corrupt_status_word_is_no_failure_and_a_steady_one_is():
    gyro, failed = Ln200(), [(*s[:6], 0b100) for s in at_rest(20, seed=2)]
    assert gyro.read(stream(at_rest(19) + failed[:1])).valid
    reading = gyro.read(stream(failed))
    assert (reading.valid, status_names(reading.status)) == (False, ["gyro"])


damaged = st.lists(st.binary(max_size=30) | st.just(stream(at_rest(7))), max_size=8).map(b"".join)


@given(damaged, splits)
def test_any_split_decodes_alike(data, cuts):
    assert decode_in_pieces(BoardDecoder(), data, cuts) == BoardDecoder().feed(data)


@given(st.binary(max_size=2000) | damaged)
def test_junk_is_bounded_and_recovered_from(junk):
    decoder, samples = BoardDecoder(), at_rest(60, seed=3)
    decoder.feed(junk)
    assert decoder.buffered_bytes < 5 * 21
    assert decoder.feed(stream(samples))[-20:] == samples[-20:]
