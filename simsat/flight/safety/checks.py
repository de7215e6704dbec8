"""What each monitor measures, and what it tells the operator. The profile holds the thresholds."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from simsat.flight.actuators.wheel import NEVER_S, Wheel
from simsat.flight.navigation.navigator import Navigation
from simsat.flight.safety.holding import HoldWatch
from simsat.flight.safety.oscillation import OscillationDetector
from simsat.settings.maneuver import AXIS_NAMES

_PITCH_LOOKAHEAD_S = 3.0
_IN_THE_BODY_SHARE = 0.1

S = TypeVar("S")


@dataclass(slots=True)
class Health:
    """What the monitors see of everything but the wheels."""

    navigation: Navigation
    gyro_unplugged: bool = False
    table_should_be_held: bool = False
    law_failure: str = ""
    filter_failure: str = ""
    tick_s: float = 0.0
    recorder_behind_s: float = 0.0
    braking_pitch_rad: float = 0.0
    stall_pitch_rad: float = 0.0
    hold: HoldWatch | None = None
    oscillation: OscillationDetector | None = None


class Check(Generic[S]):
    """Not a dataclass, since mypyc cannot compile a generic one."""

    def __init__(
        self,
        measure: Callable[[S], float],
        describe: Callable[[S], str],
        releases_wheel: bool = False,
    ) -> None:
        self.measure, self.describe = measure, describe
        self.releases_wheel = releases_wheel
        """A wheel at fault gets no more commands; one that is merely full can still brake."""


def coming_pitch_deg(health: Health) -> float:
    """The largest of pitch now, in a few seconds at this rate, and before braking would end."""
    euler, rate = health.navigation.euler_rad, health.navigation.rate_rad_s
    roll, pitch = euler.x, euler.y
    pitch_rate = rate.y * math.cos(roll) - rate.z * math.sin(roll)
    ahead = abs(pitch + pitch_rate * _PITCH_LOOKAHEAD_S)
    return math.degrees(max(abs(pitch), ahead, health.braking_pitch_rad))


def _describe_pitch(health: Health) -> str:
    now_deg, coming_deg = math.degrees(health.navigation.euler_rad.y), coming_pitch_deg(health)
    ahead = f" and would reach {coming_deg:.0f}°" if coming_deg > abs(now_deg) + 1 else ""
    return f"pitch is {now_deg:.1f}°{ahead}, near the pedestal"


def _turned_deg(health: Health) -> float:
    return math.degrees(health.hold.turned_rad) if health.hold else 0.0


def _describe_oscillation(health: Health) -> str:
    assert health.oscillation is not None
    found = health.oscillation
    return (
        f"{AXIS_NAMES[found.axis]} oscillates by {math.degrees(found.amplitude_rad_s):.2g}°/s "
        f"every {found.period_s:.1f} s; lower its gains, or run `simsat tune`"
    )


def _describe_filling(wheel: Wheel, remedy: str = "") -> str:
    share = f"{wheel.stored_share:.0%} of its limit"
    if wheel.stored_share > abs(wheel.speed_rad_s) / wheel.limit_rad_s + _IN_THE_BODY_SHARE:
        state = f"would need {share} to stop the table's turning"
    else:
        state = f"holds {share}"
    if 0 < wheel.saturates_in_s < NEVER_S:
        state += f" and fills in {wheel.saturates_in_s:.0f} s"
    return f"{state}{remedy}"


def _describe_loss(health: Health) -> str:
    reading = health.navigation.reading
    why = f": it {reading.trouble}" if reading.trouble and not reading.status else ""
    return f"no fresh gyro data for {health.navigation.outage_s:.1f} s{why}"


def _describe_packet_rate(health: Health) -> str:
    navigation = health.navigation
    return (
        f"the gyro sends {navigation.packet_rate.measured_hz:.0f} packets a second, not the "
        "profile's gyro.packet_rate_hz"
    ) + ", so every rate and angle is off in proportion" * navigation.sums_angles


RIG_CHECKS: dict[str, Check[Health]] = {
    "gyro_frozen_s": Check(
        lambda v: v.navigation.outage_s,
        lambda v: "no fresh gyro data; the rate now comes from wheel momentum",
    ),
    "gyro_lost_s": Check(
        lambda v: v.navigation.outage_s,
        _describe_loss,
    ),
    "gyro_failed": Check(
        lambda v: 1.0 if v.navigation.reading.status else 0.0,
        lambda v: f"the gyro {v.navigation.reading.trouble}",
    ),
    "gyro_unplugged": Check(
        lambda v: 1.0 if v.gyro_unplugged else 0.0, lambda v: "the gyro's port is gone"
    ),
    "gyro_corrupt_share": Check(
        lambda v: v.navigation.corrupt_share,
        lambda v: f"{v.navigation.corrupt_share:.0%} of the gyro's packets are corrupt",
    ),
    "gyro_packet_rate_share": Check(
        lambda v: v.navigation.packet_rate.error_share,
        _describe_packet_rate,
    ),
    "heading_unaided_s": Check(
        lambda v: v.navigation.filter.unaided_s,
        lambda v: "the magnetic field is disturbed or missing, so yaw drifts with the gyro",
    ),
    "pitch_deg": Check(coming_pitch_deg, _describe_pitch),
    "oscillation_rad_s": Check(
        lambda v: v.oscillation.amplitude_rad_s if v.oscillation else 0.0, _describe_oscillation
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
    "table_turned_deg": Check(
        _turned_deg, lambda v: f"the table has turned by {_turned_deg(v):.0f}°, so it is not held"
    ),
    "table_floats_deg": Check(
        lambda v: _turned_deg(v) if v.hold and v.hold.floats else 0.0,
        lambda v: "the table turns in answer to the wheels, so it is not held",
    ),
    "law_failed": Check(
        lambda v: 1.0 if v.law_failure else 0.0,
        lambda v: f"the control law failed: {v.law_failure}",
    ),
    "filter_failed": Check(
        lambda v: 1.0 if v.filter_failure else 0.0,
        lambda v: f"the attitude filter failed, and is out for this run: {v.filter_failure}",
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
        lambda w: w.reading.silent_s if w.motor.seen else 0.0, lambda w: "does not answer", True
    ),
    "wheel_late_share": Check(
        lambda w: w.reading.late_share,
        lambda w: "takes more than a tick to answer; check its adapter, or lower rate_hz",
        True,
    ),
    "wheel_garbled": Check(
        lambda w: 1.0 if w.reading.unparsed else 0.0,
        lambda w: f"answers {repr(w.reading.unparsed)[1:]}, which is no number",
        True,
    ),
    "wheel_reset": Check(
        lambda w: 1.0 if w.reading.was_reset else 0.0,
        lambda w: "was reset; check its power supply",
        True,
    ),
    "wheel_tripped": Check(
        lambda w: 1.0 if w.reading.status.tripped or w.reading.dropped_out else 0.0,
        lambda w: f"has tripped{w.motor.trip}",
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
    "wheel_filling_share": Check(lambda w: w.stored_share, _describe_filling),
    "wheel_saturated_share": Check(
        lambda w: w.stored_share, lambda w: _describe_filling(w, "; hold the table and spin down")
    ),
    "wheel_at_limit_share": Check(
        lambda w: abs(w.command_rad_s) / w.limit_rad_s if w.driven else 0.0,
        lambda w: "has stayed at its speed limit",
    ),
}
