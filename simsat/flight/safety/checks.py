"""The table of faults: what each monitor measures, what it says, where it acts and when it clears.

The profile holds each one's threshold, persistence and response.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from simsat.flight.actuators.actuator import Actuator
from simsat.flight.actuators.actuator_set import ActuatorSet
from simsat.flight.actuators.board import Board
from simsat.flight.actuators.supply import Supply
from simsat.flight.actuators.wheel import NEVER_S, Wheel
from simsat.flight.modes import CONTROLLED, TABLE_HELD, Mode
from simsat.flight.navigation.sensors import OutsideSensor
from simsat.flight.peer import Peer
from simsat.flight.safety.health import Health
from simsat.settings.limits import ANGLES
from simsat.settings.maneuver import AXIS_NAMES

_IN_THE_BODY_SHARE = 0.1

S = TypeVar("S")


@dataclass(frozen=True)
class Check(Generic[S]):
    measure: Callable[[S], float]
    describe: Callable[[S], str]
    acts_in: tuple[Mode, ...] = CONTROLLED
    """In any other mode it is only reported, and forbids arming."""
    unless_it_lies_still: bool = False
    """A restrained table that has not moved is in no danger of this, even if it lies on a stop."""
    until_armed: bool = False
    """Nothing can show that its cause has gone. Once it has led to safe mode, it stays."""
    releases_wheel: bool = False
    """A wheel at fault gets no more commands; one that is merely full can still brake."""
    eases_damping: bool = False
    """If it trips while safe mode damps, the damping itself is the cause."""
    gyro_share: Callable[[S], float] = lambda _: 1.0
    """While it stands, the gyro may show as little as this share of the true rate."""
    raises_alarm: bool = False
    """No mode can stop what it does to the table."""
    outlasts_the_run: bool = False
    """If it stands at the end, the end-of-run report repeats it."""


def _stop_check(name: str) -> Check[Health]:
    axis = ANGLES.index(name)

    def measure(health: Health) -> float:
        return health.forecast.braking_deg[axis]

    def describe(health: Health) -> str:
        now_deg, coming_deg = math.degrees(health.forecast.now[axis]), measure(health)
        ahead = f" and would reach {coming_deg:.0f}°" if coming_deg > now_deg + 1 else ""
        if name in AXIS_NAMES:
            now_deg = math.copysign(now_deg, health.navigation.euler_rad[AXIS_NAMES.index(name)])
        return f"{name} is {now_deg:.1f}°{ahead}, near the pedestal"

    return Check(measure, describe, acts_in=(*CONTROLLED, *TABLE_HELD), unless_it_lies_still=True)


def _turned_deg(health: Health) -> float:
    return math.degrees(health.restraint.turned_rad)


def _worst_response(health: Health) -> float:
    return max(health.body.fits[health.body.mismatch_axis].response.value, 0.0)


def _describe_mismatch(health: Health) -> str:
    return (
        f"the table answers its wheels in {AXIS_NAMES[health.body.mismatch_axis]} "
        f"{_worst_response(health):.2g} times as strongly as the profile predicts; if it floats "
        "freely, check inertia_kg_m2, wheels.inertia_kg_m2 and the gyro's scale"
    )


def _describe_contradiction(health: Health) -> str:
    return (
        "the accelerometers show the table tilting in a way that the gyro does not; check the "
        "gyro's scale, gyro.axes and gyro.bias_deg_h"
    )


def _describe_collision(health: Health) -> str:
    down, rate_rad_s = health.body.collision.down, health.body.collision.rate_rad_s
    return (
        f"the table struck something at {math.degrees(math.acos(down.z)):.1f}° from level and "
        f"{math.degrees(rate_rad_s):.2g}°/s; if that was a stop, give it in the profile's `limits`"
    )


def _oscillation_rad_s(health: Health) -> float:
    """A bottom-heavy table's own swing is none of the loop's doing. It shows twice in yaw."""
    found = health.oscillation
    period_s = found.period_s * (2 if found.axis == 2 else 1)
    swings = found.amplitude_rad_s and health.body.swings_with(period_s)
    return 0.0 if swings else found.amplitude_rad_s


def _describe_oscillation(health: Health) -> str:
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
    effect = ", so every rate and angle is off in proportion" if navigation.sums_angles else ""
    return (
        f"the gyro sends {navigation.packet_rate.measured_hz:.0f} packets a second, not the "
        f"profile's gyro.packet_rate_hz{effect}"
    )


RIG_CHECKS: dict[str, Check[Health]] = {
    "gyro_frozen_s": Check(
        lambda h: h.navigation.outage_s,
        lambda h: "no fresh gyro data; the rate now comes from wheel momentum",
    ),
    "gyro_lost_s": Check(
        lambda h: h.navigation.outage_s,
        _describe_loss,
    ),
    "gyro_failed": Check(
        lambda h: 1.0 if h.navigation.reading.status else 0.0,
        lambda h: f"the gyro {h.navigation.reading.trouble}",
    ),
    "gyro_degraded": Check(
        lambda h: 1.0 if h.navigation.valid and h.navigation.reading.trouble else 0.0,
        lambda h: f"the gyro {h.navigation.reading.trouble}",
        outlasts_the_run=True,
    ),
    "gyro_unplugged": Check(
        lambda h: 1.0 if h.gyro_unplugged else 0.0, lambda h: "the gyro's port is gone"
    ),
    "gyro_corrupt_share": Check(
        lambda h: h.navigation.corrupt_share,
        lambda h: f"{h.navigation.corrupt_share:.0%} of the gyro's packets are corrupt",
    ),
    "gyro_packet_rate_share": Check(
        lambda h: h.navigation.packet_rate.error_share,
        _describe_packet_rate,
    ),
    "gyro_contradicted_rad_s": Check(
        lambda h: h.navigation.filter.vertical.unexplained_rad_s,
        _describe_contradiction,
        until_armed=True,
        gyro_share=lambda _: 0.0,
        outlasts_the_run=True,
    ),
    "heading_unaided_s": Check(
        lambda h: h.navigation.filter.unaided_s,
        lambda h: "the magnetic field is disturbed or missing, so yaw drifts with the gyro",
    ),
    **{f"{name}_deg": _stop_check(name) for name in ANGLES},
    "oscillation_rad_s": Check(_oscillation_rad_s, _describe_oscillation, eases_damping=True),
    "body_rate_rad_s": Check(
        lambda h: abs(h.navigation.rate_rad_s),
        lambda h: f"the body turns at {math.degrees(abs(h.navigation.rate_rad_s)):.1f}°/s",
    ),
    "struck_rad_s": Check(lambda h: h.body.collision.rate_rad_s, _describe_collision),
    "runaway_nm": Check(
        lambda h: h.body.runaway_nm,
        lambda h: (
            f"the body speeds up in {AXIS_NAMES[h.body.runaway_axis]} with its wheels, not "
            "against them: a wrong sign, which `simsat calibrate` finds, or a hard push"
        ),
        until_armed=True,
    ),
    "inertia_mismatch_factor": Check(
        lambda h: h.body.mismatch,
        _describe_mismatch,
        gyro_share=lambda h: min(_worst_response(h), 1.0),
        outlasts_the_run=True,
    ),
    "table_not_held_rad_s": Check(
        lambda h: abs(h.navigation.rate_rad_s) if h.restraint.expected else 0.0,
        lambda h: "the table turns, so it is not held",
        acts_in=TABLE_HELD,
    ),
    "table_turned_deg": Check(
        _turned_deg,
        lambda h: f"the table has turned by {_turned_deg(h):.0f}°, so it is not held",
        acts_in=TABLE_HELD,
    ),
    "table_floats_deg": Check(
        lambda h: _turned_deg(h) if h.restraint.floats else 0.0,
        lambda h: "the table turns in answer to the wheels, so it is not held",
        acts_in=TABLE_HELD,
    ),
    "law_failed": Check(
        lambda h: 1.0 if h.law_failure else 0.0,
        lambda h: f"the control law failed: {h.law_failure}",
    ),
    "filter_failed": Check(
        lambda h: 1.0 if h.filter_failure else 0.0,
        lambda h: f"the attitude filter failed, and is out for this run: {h.filter_failure}",
    ),
    "loop_stalled_s": Check(lambda h: h.tick_s, lambda h: f"the loop stalled for {h.tick_s:.1f} s"),
    "recorder_behind_s": Check(
        lambda h: h.recorder_behind_s,
        lambda h: f"the disk is full or slow: {h.recorder_behind_s:.0f} s of frames wait in memory",
    ),
}

PEER_CHECKS: dict[str, Check[Peer]] = {
    "law_silent_s": Check(lambda p: p.silent_s, lambda p: f"the law at {p.address} {p.trouble}"),
    "law_late_share": Check(
        lambda p: p.late_share,
        lambda p: f"the law at {p.address} {p.trouble} in {p.late_share:.0%} of the ticks",
    ),
}

SENSOR_CHECKS: dict[str, Check[OutsideSensor]] = {
    "sensor_lost_s": Check(
        lambda s: s.lost_s, lambda s: f"sensor {s.name} {s.reading.trouble or 'sends nothing'}"
    ),
    "sensor_rejected_s": Check(
        lambda s: s.rejected_s, lambda s: f"sensor {s.name} is not used, since it {s.objection}"
    ),
}

BOARD_CHECKS: dict[str, Check[Board]] = {
    "board_unusable_s": Check(
        lambda b: b.unusable_s, lambda b: f"board {b.name} {b.objection}", outlasts_the_run=True
    ),
}

ACTUATOR_CHECKS: dict[str, Check[Actuator]] = {
    "actuator_stuck_share": Check(
        lambda a: a.stuck_share,
        lambda a: (
            f"{a.title} is stuck on, or something turns the table as it would; cut the power of "
            "all actuators"
        ),
        until_armed=True,
        raises_alarm=True,
    ),
    "actuator_failed": Check(
        lambda a: float(a.failed),
        lambda a: f"{a.title} does not give its torque, and is out of use; run `simsat calibrate`",
        outlasts_the_run=True,
    ),
}

LAW_ACTUATOR_CHECKS: dict[str, Check[ActuatorSet]] = {
    "actuators_lacking": Check(
        lambda a: float(bool(a.lacking)),
        lambda a: f"the law cannot do without {' and '.join(each.title for each in a.lacking)}",
    ),
}

SUPPLY_CHECKS: dict[str, Check[Supply]] = {
    "supply_low": Check(
        lambda s: float(s.is_low),
        lambda s: f"the supply is low, at {s.volts:.1f} V; spin the wheels down soon",
        outlasts_the_run=True,
    ),
    "supply_empty": Check(
        lambda s: float(s.is_empty),
        lambda s: f"the supply is nearly empty, at {s.volts:.1f} V; spin the wheels down now",
    ),
    "supply_unread_s": Check(
        lambda s: s.unread_s,
        lambda s: f"supply.device, {s.settings.device}, reports no voltage, so nothing guards it",
        outlasts_the_run=True,
    ),
}

WHEEL_CHECKS: dict[str, Check[Wheel]] = {
    "wheel_unplugged": Check(
        lambda w: 1.0 if w.unplugged else 0.0, lambda w: "has lost its port", releases_wheel=True
    ),
    "wheel_silent_s": Check(
        lambda w: w.reading.silent_s if w.motor.seen else 0.0,
        lambda w: w.motor.obstacle or "does not answer",
        releases_wheel=True,
    ),
    "wheel_late_share": Check(
        lambda w: w.reading.late_share,
        lambda w: "takes more than a tick to answer; check its adapter, or lower rate_hz",
        releases_wheel=True,
    ),
    "wheel_garbled": Check(
        lambda w: 1.0 if w.reading.unparsed else 0.0,
        lambda w: f"answers {repr(w.reading.unparsed)[1:]}, which is no number",
        releases_wheel=True,
    ),
    "wheel_reset": Check(
        lambda w: 1.0 if w.reading.was_reset else 0.0,
        lambda w: "was reset; check its power supply",
        releases_wheel=True,
    ),
    "wheel_tripped": Check(
        lambda w: 1.0 if w.reading.status.tripped or w.reading.dropped_out else 0.0,
        lambda w: f"has tripped{w.motor.trip}",
        releases_wheel=True,
    ),
    "wheel_hot_c": Check(
        lambda w: math.inf if w.reading.status.hot else w.reading.temperature_c,
        lambda w: f"is too hot (last read {w.reading.temperature_c} °C)",
        releases_wheel=True,
    ),
    "wheel_overcurrent": Check(
        lambda w: 1.0 if w.reading.status.overcurrent else 0.0,
        lambda w: "has drawn too much current",
        releases_wheel=True,
    ),
    "wheel_not_following_rad_s": Check(
        lambda w: abs(w.lag_rad_s),
        lambda w: f"is {abs(w.lag_rad_s):.0f} rad/s away from its command",
        releases_wheel=True,
    ),
    "wheel_coasting_rad_s": Check(
        lambda w: abs(w.speed_rad_s) if w.reading.status.servo_off and not w.driven else 0.0,
        lambda w: "coasts with its servo off; wait for it to stop, as engaging would jerk it",
        releases_wheel=True,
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
