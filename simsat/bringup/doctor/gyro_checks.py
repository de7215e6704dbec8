"""Judges a capture of an LN-200 at rest."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from drivers.gyro import GRAVITY_M_S2
from drivers.ln200 import GyroReading, status_names
from simsat.bringup.doctor.capture import Capture
from simsat.bringup.doctor.check import Check, judged
from simsat.bringup.doctor.gyro_link import Link, rate_tolerance
from simsat.bringup.doctor.native_frames import Checksum
from simsat.bringup.doctor.packet_length import repeats_itself
from simsat.measurements.run import Floats
from simsat.settings.drivers import make_ln200
from simsat.settings.gyro import Gyro
from simsat.settings.overlay import changed_keys
from simsat.settings.profile import Profile

_USUAL_CORRUPT_SHARE = 0.02
_GRAVITY_TOLERANCE = 0.02
_LEVEL_DEG = 30.0
_USUAL_CLOCK_ERROR = 0.003
_PACKET_NAMES = {"sdlc": "SDLC frames", "payload": "deframed payloads"}

_check = partial(judged, "gyro")


def not_understood(capture: Capture) -> Check:
    if not capture.pieces:
        detail = "nothing arrives"
        remedy = "Check the power of the gyro and its board, the cable, and that this is its port."
    elif repeats_itself(capture.data):
        detail = "one packet repeats without change"
        remedy = "The board is frozen or hears no sensor: cycle its power and check that cable."
    else:
        detail = f"{len(capture.data)} bytes, in which no three 16-bit words read as a steady 1 g"
        remedy = (
            "Keep the table still, and check the wiring and that this is the gyro's port. "
            "Give an unusual baud rate with --set gyro.baud=N. The LN-200's own line is "
            "synchronous, and needs a bridge or a card between it and the computer."
        )
    return _check("stream", detail, remedy, fail=True)


def check_gyro(capture: Capture, link: Link, profile: Profile) -> Iterator[Check]:
    """The sensor is judged under the settings found, so a wrong profile hides nothing else."""
    gyro = link.gyro
    yield _settings(link, profile.gyro)
    for checksum in link.checksums:
        yield _checksum(checksum, verified=getattr(profile.gyro, checksum.key))
    if link.packet_rate_hz is not None:
        yield _packet_rate(capture, link.packet_rate_hz, gyro.packet_rate_hz)

    driver = make_ln200(gyro)
    readings = [driver.read(piece) for piece in capture.pieces]
    yield corruption(readings, profile)
    if any(reading.frozen for reading in readings):
        remedy = "The board does this for 2 s every few minutes. Check again to see that it passes."
        yield _check("freeze", "the packets stood still for a while", remedy, warn=True)
    if live := [r for r in readings if r.packets > r.bad_packets and not r.frozen]:
        yield from _gravity(live, gyro)
        if gyro.protocol != "board" or gyro.packet.status_index is not None:
            yield _status(live)


def corruption(readings: Sequence[GyroReading], profile: Profile) -> Check:
    packets, bad = sum(r.packets for r in readings), sum(r.bad_packets for r in readings)
    share = bad / packets if packets else 1.0
    return _check(
        "corruption",
        f"{bad} of {packets} packets ({share:.1%})",
        "Shorten or shield the cable, keep it from the motors' leads, and check the ground.",
        fail=share > profile.monitors.gyro_corrupt_share.threshold,
        warn=share > _USUAL_CORRUPT_SHARE,
    )


def _settings(link: Link, believed: Gyro) -> Check:
    gyro = link.gyro
    detail = _PACKET_NAMES.get(gyro.protocol, f"{gyro.packet.length}-byte packets")
    if link.packet_rate_hz is not None and gyro.protocol != "payload":
        detail += f" at {gyro.line_baud} baud"
    switches = [checksum.key for checksum in link.checksums]  # Each has a check of its own.
    wrong = [key for key in changed_keys(believed, gyro) if key not in switches]
    detail += f"; the profile differs in {', '.join(wrong)}" if wrong else ", as the profile says"
    remedy = "Put the lines below into your profile."
    if "packet_rate_hz" in wrong:
        remedy += " A unit with another rate may have another gyro.angle_rad_per_count too."
    return _check("stream", detail, remedy, fail=bool(wrong))


def _checksum(checksum: Checksum, *, verified: bool) -> Check:
    failures = checksum.frames - checksum.holds
    detail = f"fails in {failures} of {checksum.frames} frames{'' if verified else ', and is off'}"
    if not verified:
        remedy = f"It holds, so set gyro.{checksum.key} to true again."
        return _check(checksum.name, detail, remedy, warn=not checksum.follows_another_rule)
    remedy = (
        "This unit or its bridge may compute it by another rule. If the gyro's other checks pass, "
        f"set gyro.{checksum.key} to false."
    )
    return _check(checksum.name, detail, remedy, fail=checksum.follows_another_rule)


def _packet_rate(capture: Capture, found_hz: float, expected_hz: float) -> Check:
    error = abs(found_hz / expected_hz - 1)
    return _check(
        "packet rate",
        f"{found_hz:.1f} a second by the host's clock, for {expected_hz:g} expected",
        "Either packets are being lost, so try another adapter, or the gyro runs at this rate, so "
        "put it in gyro.packet_rate_hz. A wrong rate scales every turn and every inertia.",
        fail=error > rate_tolerance(capture),
        warn=error > rate_tolerance(capture, _USUAL_CLOCK_ERROR),
    )


def _gravity(readings: Sequence[GyroReading], gyro: Gyro) -> Iterator[Check]:
    weights = [reading.packets for reading in readings]
    force_m_s2 = np.average([r.accel_m_s2 for r in readings], axis=0, weights=weights) @ gyro.axes
    size_m_s2 = float(np.linalg.norm(force_m_s2))
    yield _check(
        "1 g",
        f"{size_m_s2:.3f} m/s²",
        "Keep the table still. If it stays off, check gyro.velocity_m_s_per_count.",
        fail=abs(size_m_s2 / GRAVITY_M_S2 - 1) > _GRAVITY_TOLERANCE,
    )
    yield mounting(force_m_s2)


def mounting(force_m_s2: Floats) -> Check:
    tilt_deg = math.degrees(math.atan2(math.hypot(*force_m_s2[:2]), -force_m_s2[2]))
    return _check(
        "mounting",
        f"body z is {tilt_deg:.1f}° from straight down",
        "If the table is level, the gyro is mounted otherwise than gyro.axes says.",
        warn=tilt_deg > _LEVEL_DEG,
    )


def _status(readings: Sequence[GyroReading]) -> Check:
    failures = status_names(Counter(reading.status for reading in readings).most_common(1)[0][0])
    return _check(
        "status",
        f"reports as failed: {', '.join(failures)}" if failures else "no failure reported",
        "Cycle the gyro's power and check its supplies. If the data look sound, the word may be "
        "no status word: set gyro.packet.status_index to null.",
        fail=bool(failures),
    )
