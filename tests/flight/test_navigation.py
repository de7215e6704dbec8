import pytest

from drivers.gyro import GyroReading
from simsat.flight.algebra import ZERO
from simsat.flight.navigation import navigator as navigation
from simsat.settings.files import load_profile


class CountedPackets:
    """Its bytes are the number of packets, and of bad ones."""

    def read(self, data):
        return GyroReading(*data)


@pytest.mark.parametrize(
    ("ticks", "share"),
    [
        ([(20, 0)] * 40 + [(1, 1)] + [(0, 0)] * 40, 0.005),
        ([(20, 4)] * 100, 0.2),
        ([(5, 1)] * 400, 0.2),
        ([(400, 400)], 0.1),
    ],
    ids=["one bad packet before a silence", "a fifth", "a fifth of few", "a backlog"],
)
def test_the_corrupt_share_weighs_a_tick_by_its_packets(monkeypatch, ticks, share):
    monkeypatch.setattr(navigation, "make_gyro", lambda *_: CountedPackets())
    navigator = navigation.Navigation(load_profile())
    for counts in ticks:
        navigator.update(counts, ZERO, 0.05, flying=False)
    assert navigator.corrupt_share == pytest.approx(share, rel=0.001)
