"""The checks of any gyro at rest, made on what its driver has read."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from drivers.gyro import GRAVITY_M_S2, GyroReading, Triple
from simsat.bringup.doctor.check import Check, graded
from simsat.bringup.doctor.gyro_stream import Stream, is_live
from simsat.measurements.run import Floats
from simsat.settings.derivation import is_given
from simsat.settings.gyro import Gyro, gyro_rules
from simsat.settings.profile import Profile

# The shares of error that warn and that fail. The packet rate scales every reading of a gyro that
# sends increments, and 1 g is then the test of that scale. Any other gyro only loses samples.
_INCREMENT_RATE_ERRORS, _MOST_SAMPLE_RATE_ERROR = (0.003, 0.01), 0.25
_INCREMENT_GRAVITY_ERRORS, _SAMPLE_GRAVITY_ERRORS = (0.02, 0.02), (0.02, 0.1)
_CORRUPTION_WARNING = 0.2  # Of the monitor's threshold.
_LEVEL_DEG = 30.0
_MOST_NOISE_FACTOR = 2.0
_VIBRATION_S = 0.25  # Long enough for it to average out.
_EARTH_FIELD_UT = (20.0, 70.0)
_LEAST_LEVEL_SHARE = 0.1

_check = partial(graded, "gyro")


def check_gyro(stream: Stream, profile: Profile) -> Iterator[Check]:
    yield from stream.checks
    for check in _common_checks(stream, profile) if stream.readings else ():
        advice = stream.remedies.get(check.name)
        yield (
            replace(check, remedy=f"{check.remedy} {advice}") if check.remedy and advice else check
        )


def _common_checks(stream: Stream, profile: Profile) -> Iterator[Check]:
    if stream.packet_rate_hz is not None:
        yield _packet_rate(stream.packet_rate_hz, stream.rate_sigma, stream.gyro, profile)
    yield _corruption(stream.readings, profile)
    if any(reading.frozen for reading in stream.readings):
        remedy = "Check again. If it recurs, the sensor stalls, or sends faster than it samples."
        yield _check("freeze", "the packets stood still for a while", remedy, warn=True)
    if not (live := list(filter(is_live, stream.readings))):
        return
    force_m_s2 = np.average([r.accel_m_s2 for r in live], 0, [r.packets for r in live])
    force_m_s2 = force_m_s2 @ stream.gyro.axes
    yield from _gravity(force_m_s2, profile)
    yield _noise(live, stream.gyro)
    if profile.attitude.heading_aid == "magnetometer":
        yield _field(live, force_m_s2, profile)
    if stream.has_status:
        yield _status(live)


def _expected(gyro: Gyro, key: str) -> str:
    """Says so if the profile gives no value, and another gyro's stands in."""
    source = next(rule.source for rule in gyro_rules(gyro) if rule.key == key)
    assumed = source.startswith("assumed") and not is_given(gyro, key)
    return f"expected ({source})" if assumed else "expected"


def _packet_rate(found_hz: float, sigma: float, gyro: Gyro, profile: Profile) -> Check:
    error = abs(found_hz / gyro.packet_rate_hz - 1)
    remedy = (
        "Either packets are being lost, so try another adapter or a higher baud rate, or the gyro "
        "runs at this rate, so put it in gyro.packet_rate_hz."
    )
    if gyro.sends_angles:
        warning, failure = (share + 3 * sigma for share in _INCREMENT_RATE_ERRORS)
        remedy += " A wrong rate scales every turn and every inertia."
    else:
        warning = profile.monitors.gyro_packet_rate_share.threshold + 3 * sigma
        failure = _MOST_SAMPLE_RATE_ERROR
    expected = f"{gyro.packet_rate_hz:g} {_expected(gyro, 'packet_rate_hz')}"
    detail = f"{found_hz:.1f} a second by the host's clock, for {expected}"
    return _check("packet rate", detail, remedy, fail=error > failure, warn=error > warning)


def _corruption(readings: Sequence[GyroReading], profile: Profile) -> Check:
    packets, bad = sum(r.packets for r in readings), sum(r.bad_packets for r in readings)
    share, most = bad / packets if packets else 1.0, profile.monitors.gyro_corrupt_share.threshold
    return _check(
        "corruption",
        f"{bad} of {packets} packets ({share:.1%})",
        "Shorten or shield the cable, keep it from the motors' leads, and check the ground.",
        fail=share > most,
        warn=share > _CORRUPTION_WARNING * most,
    )


def _gravity(force_m_s2: Floats, profile: Profile) -> Iterator[Check]:
    if not (size_m_s2 := float(np.linalg.norm(force_m_s2))):
        remedy = "A table on a sphere needs them for its pitch. A turntable is `bearing: vertical`."
        yield _check("1 g", "no accelerometers", remedy, fail=profile.bearing == "sphere")
        return
    error, increments = abs(size_m_s2 / GRAVITY_M_S2 - 1), profile.gyro.sends_angles
    warning, failure = _INCREMENT_GRAVITY_ERRORS if increments else _SAMPLE_GRAVITY_ERRORS
    yield _check(
        "1 g",
        f"{size_m_s2:.3f} m/s²",
        "Keep the table still. If it stays off, check the sensor's range and the driver's units.",
        fail=error > failure,
        warn=error > warning,
    )
    tilt_deg = math.degrees(math.atan2(math.hypot(*force_m_s2[:2]), -force_m_s2[2]))
    yield _check(
        "mounting",
        f"body z is {tilt_deg:.1f}° from straight down",
        "If the table is level, the gyro is mounted otherwise than gyro.axes says.",
        warn=tilt_deg > _LEVEL_DEG,
    )


def _noise(readings: Sequence[GyroReading], gyro: Gyro) -> Check:
    packets = float(np.mean([reading.packets - reading.bad_packets for reading in readings]))
    walk = _random_walk([r.rate_rad_s for r in readings], packets / gyro.packet_rate_hz)
    accel = _scatter([r.accel_m_s2 for r in readings]) * math.sqrt(packets)
    expected_walk, expected_accel = gyro.random_walk_deg_sqrt_h, gyro.accel_noise_g * GRAVITY_M_S2
    accel_key = "accel_noise_counts" if gyro.sends_angles else "accel_noise_m_s2"
    return _check(
        "noise",
        f"{walk:.2g} °/√h and {accel:.2g} m/s², for {expected_walk:g} and {expected_accel:.2g} "
        + _expected(gyro, "random_walk_deg_sqrt_h"),
        "Keep the table still. If it stays high, raise gyro.random_walk_deg_sqrt_h, which `simsat "
        f"calibrate` measures, or gyro.{accel_key}.",
        warn=max(walk / expected_walk, accel / expected_accel) > _MOST_NOISE_FACTOR,
    )


def _random_walk(rates_rad_s: Sequence[Triple], period_s: float) -> float:
    """In °/√h. Vibration inflates it over one reading, and a swing over many: take the lesser."""
    counts = 1, max(min(round(_VIBRATION_S / period_s), len(rates_rad_s) // 4), 1)
    return 60 * math.degrees(min(_scatter(rates_rad_s, n) * (n * period_s) ** 0.5 for n in counts))


def _scatter(vectors: Sequence[Triple], count: int = 1) -> float:
    """The Allan deviation of one component over `count` readings. A slow drift does not count."""
    means = sliding_window_view(np.array(vectors), count, axis=0).mean(axis=-1)
    steps = means[count:] - means[:-count]
    return math.sqrt(np.mean(steps**2) / 2) if steps.size else 0.0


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
        f"{size_ut:.1f} µT, of which {level_ut:.1f} is level{', and unsteady' if unsteady else ''}",
        "Move the sensor away from steel, magnets and the motors' leads, and put the table's own "
        "field in attitude.hard_iron_ut. Or set attitude.heading_aid to none.",
        fail=level_ut <= _LEAST_LEVEL_SHARE * size_ut,
        warn=unsteady or not _EARTH_FIELD_UT[0] < size_ut < _EARTH_FIELD_UT[1],
    )


def _status(readings: Sequence[GyroReading]) -> Check:
    failed = [reading for reading in readings if reading.status]
    return _check(
        "status",
        f"it {failed[-1].trouble}" if failed else "no failure reported",
        "Cycle the gyro's power and check its supply.",
        fail=2 * len(failed) > len(readings),
        warn=bool(failed),
    )
