"""Reads a few seconds of a gyro at rest, through its driver."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from drivers.gyro import GyroReading
from simsat.bringup.doctor.capture import steady_rate
from simsat.bringup.doctor.check import Check
from simsat.bringup.gyro_ticks import SET_UP_S, GyroTick
from simsat.settings.gyro import Gyro

FROZEN = "one packet repeats without change"
SILENT = "nothing arrives"
_SETTLE_S = 1.0  # The first packets may come before the set-up is complete.
_SAMPLE_S = 3.0
_FEWEST_TICKS = 5


@dataclass(frozen=True)
class Stream:
    data: bytes
    gyro: Gyro
    """The settings under which it was read: the profile's, unless a search found others."""
    checks: Sequence[Check]
    """Of the stream itself, and any that only its driver has."""
    readings: Sequence[GyroReading] = ()
    """Empty if it could not be read."""
    packet_rate_hz: float | None = None
    """By the host's clock. A saved capture has none."""
    rate_sigma: float = 0.0
    """Its standard error, as a share of it."""
    ambiguities: tuple[str, ...] = ()
    has_status: bool = True
    remedies: dict[str, str] = field(default_factory=dict)
    """What its driver adds to a common check's remedy, by the check's name."""


def is_live(reading: GyroReading) -> bool:
    return _has_data(reading) and not reading.frozen


def read_stream(source: Iterable[GyroTick], gyro: Gyro) -> Stream:
    ticks = _sample(source)
    data = b"".join(tick.data for tick in ticks)
    settled = [tick for tick in ticks if tick.time_s > ticks[0].time_s + _SETTLE_S]
    readings = [tick.reading for tick in settled]
    too_few = sum(map(is_live, readings)) < _FEWEST_TICKS
    if too_few or (readings[-1].trouble and not readings[-1].packets):
        return Stream(data, gyro, [_unreadable(data, [tick.reading for tick in ticks])])
    rate_hz, sigma = steady_rate([tick.time_s for tick in settled], [r.packets for r in readings])
    check = Check("gyro", "stream", "ok", f"read by {gyro.driver.rpartition(':')[2]}")
    if (last := [*filter(is_live, readings)][-1]).trouble and not last.status:
        remedy = "It can fly like this, but put it right before you trust an estimate."
        check = Check("gyro", "stream", "warn", f"it {last.trouble}", remedy)
    return Stream(data, gyro, [check], readings, rate_hz or 0.0, sigma)


def _sample(source: Iterable[GyroTick]) -> list[GyroTick]:
    """A few seconds from the first sound packet or, if none comes, all the time allowed for it."""
    ticks: list[GyroTick] = []
    started = False
    for tick in source:
        if not started and _has_data(tick.reading):
            ticks, started = [], True
        ticks.append(tick)
        if tick.time_s - ticks[0].time_s >= (_SETTLE_S + _SAMPLE_S if started else SET_UP_S):
            break
    return ticks


def _has_data(reading: GyroReading) -> bool:
    return reading.packets > reading.bad_packets


def _unreadable(data: bytes, readings: Sequence[GyroReading]) -> Check:
    remedy = "Check the gyro's power and cable, that this is its port, gyro.driver and gyro.baud."
    if trouble := readings[-1].trouble:
        detail = f"it {trouble}"
    elif any(reading.frozen for reading in readings):
        detail, remedy = FROZEN, "Cycle the gyro's power."
    elif any(map(_has_data, readings)):
        detail = "it sent a few packets, then stopped"
    else:
        detail = f"{len(data)} bytes, in which the driver finds no sound packet" if data else SILENT
    return Check("gyro", "stream", "fail", detail, remedy)
