"""Judges any gyro at rest, by what its driver makes of it."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from drivers.gyro import GRAVITY_M_S2, GyroReading
from simsat.bringup.doctor.capture import steady_rate
from simsat.bringup.doctor.check import Check, judged
from simsat.bringup.doctor.gyro_checks import corruption, mounting
from simsat.bringup.gyro_ticks import SET_UP_S, GyroTick
from simsat.measurements.run import Floats
from simsat.settings.profile import Profile

_SETTLE_S = 1.0  # The first packets may come before the set-up is complete.
_WATCH_S = 3.0
_FEWEST_TICKS = 5
_MOST_RATE_ERROR = 0.25
_USUAL_GRAVITY_ERROR, _MOST_GRAVITY_ERROR = 0.02, 0.1
_NOISIER = 2.0
_EARTH_FIELD_UT = (20.0, 70.0)
_LEAST_LEVEL_SHARE = 0.1

_check = partial(judged, "gyro")


def watch(ticks: Iterable[GyroTick]) -> list[GyroTick]:
    """A few seconds from the first sound packet or, if none comes, all the time allowed for it."""
    seen: list[GyroTick] = []
    started = False
    for tick in ticks:
        if not started and _has_data(tick.reading):
            seen, started = [], True
        seen.append(tick)
        if tick.time_s - seen[0].time_s >= (_SETTLE_S + _WATCH_S if started else SET_UP_S):
            break
    return seen


def check_gyro_driver(ticks: Sequence[GyroTick], profile: Profile) -> Iterator[Check]:
    after_set_up = [tick for tick in ticks if tick.time_s > ticks[0].time_s + _SETTLE_S]
    readings = [tick.reading for tick in after_set_up]
    live = [reading for reading in readings if _has_data(reading) and not reading.frozen]
    if len(live) < _FEWEST_TICKS or (readings[-1].trouble and not readings[-1].packets):
        yield _no_stream(ticks)
        return
    yield Check("gyro", "stream", "ok", f"read by {profile.gyro.driver.rpartition(':')[2]}")
    yield _packet_rate(after_set_up, profile)
    yield corruption(readings, profile)
    if any(reading.frozen for reading in readings):
        remedy = "Check again. If it recurs, the sensor stalls, or sends faster than it samples."
        yield _check("freeze", "the packets stood still for a while", remedy, warn=True)
    force_m_s2 = np.mean([reading.accel_m_s2 for reading in live], axis=0) @ profile.gyro.axes
    yield from _gravity(force_m_s2, profile)
    yield _noise(live, profile)
    if profile.attitude.heading_aid == "magnetometer":
        yield _field(live, force_m_s2, profile)
    failed = [reading for reading in live if reading.status]
    yield _check(
        "status",
        f"it {failed[-1].trouble}" if failed else "no failure reported",
        "Cycle the gyro's power and check its supply.",
        fail=2 * len(failed) > len(live),
        warn=bool(failed),
    )


def _has_data(reading: GyroReading) -> bool:
    return reading.packets > reading.bad_packets


def _no_stream(ticks: Sequence[GyroTick]) -> Check:
    remedy = "Check the gyro's power and cable, that this is its port, gyro.driver and gyro.baud."
    if trouble := ticks[-1].reading.trouble:
        detail = f"it {trouble}"
    elif any(tick.reading.frozen for tick in ticks):
        detail, remedy = "one packet repeats without change", "Cycle the gyro's power."
    elif any(_has_data(tick.reading) for tick in ticks):
        detail = "it sent a few packets, then stopped"
    elif count := sum(len(tick.data) for tick in ticks):
        detail = f"{count} bytes, in which the driver finds no sound packet"
    else:
        detail = "nothing arrives"
    return _check("stream", detail, remedy, fail=True)


def _packet_rate(ticks: Sequence[GyroTick], profile: Profile) -> Check:
    times_s, counts = zip(*((tick.time_s, tick.reading.packets) for tick in ticks), strict=True)
    (found_hz, sigma), expected_hz = steady_rate(times_s, counts), profile.gyro.packet_rate_hz
    error = abs((found_hz or 0.0) / expected_hz - 1)
    return _check(
        "packet rate",
        f"{found_hz or 0:.1f} a second by the host's clock, for {expected_hz:g} expected",
        "Either packets are being lost, so try another adapter or a higher baud rate, or the gyro "
        "runs at this rate, so put it in gyro.packet_rate_hz.",
        fail=error > _MOST_RATE_ERROR,
        warn=error > profile.monitors.gyro_packet_rate_share.threshold + 3 * sigma,
    )


def _gravity(force_m_s2: Floats, profile: Profile) -> Iterator[Check]:
    if not (size_m_s2 := float(np.linalg.norm(force_m_s2))):
        remedy = "A table on a sphere needs them for its pitch. A turntable is `bearing: vertical`."
        yield _check("1 g", "no accelerometers", remedy, fail=profile.bearing == "sphere")
        return
    error = abs(size_m_s2 / GRAVITY_M_S2 - 1)
    yield _check(
        "1 g",
        f"{size_m_s2:.3f} m/s²",
        "Keep the table still. If it stays off, check the sensor's range and the driver's units.",
        fail=error > _MOST_GRAVITY_ERROR,
        warn=error > _USUAL_GRAVITY_ERROR,
    )
    yield mounting(force_m_s2)


def _noise(readings: Sequence[GyroReading], profile: Profile) -> Check:
    gyro = profile.gyro
    walk = math.degrees(_scatter([r.rate_rad_s for r in readings])) * 60 / profile.rate_hz**0.5
    packets = np.mean([reading.packets - reading.bad_packets for reading in readings])
    accel = _scatter([r.accel_m_s2 for r in readings]) * math.sqrt(packets)
    return _check(
        "noise",
        f"{walk:.2f} °/√h and {accel:.3f} m/s², for {gyro.random_walk_deg_sqrt_h:g} and "
        f"{gyro.accel_noise_m_s2:g} expected",
        "Keep the table still. If it stays high, raise gyro.random_walk_deg_sqrt_h, which `simsat "
        "calibrate` measures, or gyro.accel_noise_m_s2.",
        warn=max(walk / gyro.random_walk_deg_sqrt_h, accel / gyro.accel_noise_m_s2) > _NOISIER,
    )


def _scatter(vectors: Sequence[Sequence[float]]) -> float:
    """Of one component, from the steps between ticks, so that a slow drift does not count."""
    return math.sqrt(np.mean(np.diff(vectors, axis=0) ** 2) / 2)


def _field(readings: Sequence[GyroReading], force_m_s2: Floats, profile: Profile) -> Check:
    fields = [reading.field_ut for reading in readings if reading.field_ut]
    if not fields:
        remedy = "The heading aid needs one. Without it, set attitude.heading_aid to none."
        return _check("field", "the driver gives no magnetic field", remedy, fail=True)
    field_ut = np.mean(fields, axis=0) @ profile.gyro.axes - profile.attitude.hard_iron_ut
    up = force_m_s2 / np.linalg.norm(force_m_s2) if force_m_s2.any() else (0.0, 0.0, -1.0)
    size_ut, level_ut = math.hypot(*field_ut), math.hypot(*np.cross(field_ut, up))
    unsteady = _scatter(fields) > profile.attitude.field_tolerance * size_ut / 3
    return _check(
        "field",
        f"{size_ut:.1f} µT, of which {level_ut:.1f} is level" + ", and unsteady" * unsteady,
        "Move the sensor away from steel, magnets and the motors' leads, and put the table's own "
        "field in attitude.hard_iron_ut. Or set attitude.heading_aid to none.",
        fail=level_ut <= _LEAST_LEVEL_SHARE * size_ut,
        warn=unsteady or not _EARTH_FIELD_UT[0] < size_ut < _EARTH_FIELD_UT[1],
    )
