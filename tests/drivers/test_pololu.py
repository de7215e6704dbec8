"""The Maestro's and the Tic's drivers: the makers' bytes, and any bytes at all."""

import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.pololu import Maestro, Pulses, Tic

TIMED_OUT = struct.pack("<2H", 1 << 5, 6000)


def running_maestro(**more):
    maestro = Maestro({2: Pulses(1500, 2000)}, 0.5, **more)
    for now_s, reply in ((0.0, b""), (0.05, bytes(4)), (0.6, b""), (0.65, TIMED_OUT)):
        maestro.read(now_s, reply)
        sent = maestro.command({2: 1.0}).data
    return maestro, sent


def tic_reply(position=0, uncertain=False, number=14, errors=0):
    return struct.pack("<BxHBBHiH", number, 1000, 2, 2 * uncertain, errors, position, 24_100)


def test_a_maestro_is_driven_only_once_it_has_timed_out_by_itself():
    maestro = Maestro({2: Pulses(1500, 2000)}, 0.5)
    maestro.read(0.0, b"")
    assert b"\xaa\x0c\x04\x02\x74\x2e" in maestro.command({2: 1.0}).data  # 1501 µs
    maestro.read(0.05, bytes(4))
    assert maestro.command({2: 1.0}).data == b""
    assert running_maestro()[1].startswith(b"\xaa\x0c\x04\x02\x40\x3e")  # 2000 µs


def test_a_maestro_reads_the_supply_and_names_its_errors():
    maestro, _ = running_maestro(supply_channel=5, divider=6.0)
    reading = maestro.read(0.7, struct.pack("<2H", 1 << 4, 818))
    assert (reading.supply_v, reading.trouble) == (
        pytest.approx(24, abs=0.02),
        "reports errors: protocol",
    )


def test_a_tic_is_sent_its_target_as_the_makers_example_has_it():
    tic = Tic({14: None})
    tic.command({})
    assert tic.read(0.05, tic_reply(-7)).positions == {14: -7}
    assert tic.command({14: 1234567890}).data.startswith(b"\xaa\x0e\x60\x05\x52\x02\x16\x49")
    tic.read(0.1, tic_reply())
    assert tic.command({}).data.startswith(b"\xaa\x0e\x63\x00\x00\x00\x00\x00")


def test_a_tic_that_loses_power_after_a_move_is_not_given_its_old_place():
    tic, places = Tic({14: 100}), []
    for tick, reply in enumerate([tic_reply(0, True), tic_reply(150), tic_reply(0, True)]):
        tic.command({14: 200})
        places.append(tic.read(0.05 * tick, reply).positions)
    assert places == [{14: 100}, {14: 150}, {}]
    assert b"\xaa\x0e\x60" not in tic.command({14: 200}).data


@given(st.lists(st.binary(max_size=20), max_size=30))
def test_no_bytes_upset_either(pieces):
    for driver in (running_maestro()[0], Tic({14: 0, 15: None})):
        for tick, data in enumerate(pieces):
            driver.read(1 + 0.05 * tick, data)
            assert len(driver.command({2: 0.0}).data) < 100
