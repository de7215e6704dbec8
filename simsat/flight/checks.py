"""What each monitor measures, and what it tells the operator. The profile holds the thresholds."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from drivers.ln200 import status_names
from simsat.flight.navigation import Navigation
from simsat.flight.wheels import Wheel

_PITCH_LOOKAHEAD_S = 3.0

S = TypeVar("S")


@dataclass(slots=True)
class Vitals:
    """What the monitors see of everything but the wheels."""

    navigation: Navigation
    gyro_unplugged: bool = False
    table_should_be_held: bool = False
    law_failure: str = ""
    tick_s: float = 0.0
    recorder_behind_s: float = 0.0


@dataclass(frozen=True)
class Check(Generic[S]):
    measure: Callable[[S], float]
    describe: Callable[[S], str]
    releases_wheel: bool = False
    """A wheel that is at fault gets no more commands; one that is merely full can still brake."""


def _coming_pitch_deg(vitals: Vitals) -> float:
    """Pitch as it will be before the wheels could stop it, or as it is if that is more."""
    euler, rate = vitals.navigation.euler_rad, vitals.navigation.rate_rad_s
    roll, pitch = euler.x, euler.y
    pitch_rate = rate.y * math.cos(roll) - rate.z * math.sin(roll)
    return math.degrees(max(abs(pitch), abs(pitch + pitch_rate * _PITCH_LOOKAHEAD_S)))


def _time_left(wheel: Wheel) -> str:
    return f"holds {wheel.stored_share:.0%} of its limit and fills in {wheel.saturates_in_s:.0f} s"


RIG_CHECKS: dict[str, Check[Vitals]] = {
    "gyro_frozen_s": Check(
        lambda v: v.navigation.blind_s,
        lambda v: "no fresh gyro data; the rate now comes from wheel momentum",
    ),
    "gyro_lost_s": Check(
        lambda v: v.navigation.blind_s,
        lambda v: f"no fresh gyro data for {v.navigation.blind_s:.1f} s",
    ),
    "gyro_failed": Check(
        lambda v: 1.0 if v.navigation.reading.status else 0.0,
        lambda v: (
            f"the gyro reports: {', '.join(status_names(v.navigation.reading.status))} failed"
        ),
    ),
    "gyro_unplugged": Check(
        lambda v: 1.0 if v.gyro_unplugged else 0.0, lambda v: "the gyro's port is gone"
    ),
    "gyro_corrupt_share": Check(
        lambda v: v.navigation.corrupt_share,
        lambda v: f"{v.navigation.corrupt_share:.0%} of the gyro's packets are corrupt",
    ),
    "pitch_deg": Check(
        _coming_pitch_deg,
        lambda v: f"pitch is {math.degrees(v.navigation.euler_rad.y):.1f}° and nears the pedestal",
    ),
    "body_rate_rad_s": Check(
        lambda v: abs(v.navigation.rate_rad_s),
        lambda v: f"the body turns at {math.degrees(abs(v.navigation.rate_rad_s)):.1f}°/s",
    ),
    "runaway_nm": Check(
        lambda v: v.navigation.observer.runaway_nm,
        lambda v: "the body speeds up with its wheel, not against it: a wrong sign, or a push",
    ),
    "table_not_held_rad_s": Check(
        lambda v: abs(v.navigation.rate_rad_s) if v.table_should_be_held else 0.0,
        lambda v: "the table turns, so it is not held",
    ),
    "law_failed": Check(
        lambda v: 1.0 if v.law_failure else 0.0,
        lambda v: f"the control law failed: {v.law_failure}",
    ),
    "loop_stalled_s": Check(lambda v: v.tick_s, lambda v: f"the loop stalled for {v.tick_s:.1f} s"),
    "recorder_behind_s": Check(
        lambda v: v.recorder_behind_s,
        lambda v: f"the disk is full or slow: {v.recorder_behind_s:.0f} s of frames wait in memory",
    ),
}

WHEEL_CHECKS: dict[str, Check[Wheel]] = {
    "wheel_unplugged": Check(
        lambda w: 1.0 if w.unplugged else 0.0, lambda w: "has lost its port", True
    ),
    "wheel_silent_s": Check(
        lambda w: w.reading.silent_s if w.motor.identity else 0.0, lambda w: "does not answer", True
    ),
    "wheel_reset": Check(
        lambda w: 1.0 if w.reading.was_reset else 0.0,
        lambda w: "was reset; check its power supply",
        True,
    ),
    "wheel_tripped": Check(
        lambda w: 1.0 if w.reading.status.tripped or w.reading.dropped_out else 0.0,
        lambda w: "has tripped: its servo is off",
        True,
    ),
    "wheel_hot_c": Check(
        lambda w: math.inf if w.reading.status.hot else w.reading.temperature_c,
        lambda w: f"is too hot (last read {w.reading.temperature_c} °C)",
        True,
    ),
    "wheel_overcurrent": Check(
        lambda w: 1.0 if w.reading.status.overcurrent else 0.0,
        lambda w: "has drawn too much current",
        True,
    ),
    "wheel_not_following_rad_s": Check(
        lambda w: abs(w.lag_rad_s),
        lambda w: f"is {abs(w.lag_rad_s):.0f} rad/s away from its command",
        True,
    ),
    "wheel_coasting_rad_s": Check(
        lambda w: abs(w.speed_rad_s) if w.reading.status.servo_off and not w.driven else 0.0,
        lambda w: "coasts with its servo off; wait for it to stop, as engaging would jerk it",
        True,
    ),
    "wheel_filling_share": Check(lambda w: w.stored_share, _time_left),
    "wheel_saturated_share": Check(
        lambda w: w.stored_share, lambda w: f"{_time_left(w)}; hold the table and spin down"
    ),
    "wheel_at_limit_share": Check(
        lambda w: abs(w.command_rad_s) / w.limit_rad_s if w.driven else 0.0,
        lambda w: "has stayed at its speed limit",
    ),
}
