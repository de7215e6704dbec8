"""Varies one wheel's speed at random about the speed that it has, and notes where the wheel goes.

No step is larger than one tick's acceleration, and however the probe ends, the wheel is brought
back to the speed at which it was found.
"""

import math
from dataclasses import dataclass
from random import Random

import numpy as np

from drivers.smartmotor import SmartMotor
from drivers.speed_only import SpeedOnly
from simsat.bringup.bench import Bench
from simsat.bringup.tune.restraint import RestraintCheck
from simsat.errors import SimsatError
from simsat.flight.actuators.wheel import Wheel
from simsat.flight.algebra import within
from simsat.measurements.run import Floats
from simsat.settings.wheels import Wheels

_SHARE_OF_SPEED_LIMIT = 0.025
_RAMP_FROM_REST_S = 0.15
_SHARE_OF_A_STEP = 0.9  # So that each ramp ends within its tick, however the motor rounds it.
_DWELL_S = 0.3
_QUIET_S = 0.5
_SHORTEST_S, _LONGEST_S = 12.0, 60.0
# Timing jitter makes a fast wheel's positions noisy, so its probe is longer and larger.
_MORE_S_PER_RAD_S = 0.4
_SHARE_OF_SPEED = 0.05
_COMMAND_BYTES = 12
_RETURN_S = 2.0
_SAME_RAD_S = 1e-9


@dataclass(frozen=True)
class Probe:
    """One row a tick. Speeds and angles count from a wheel that keeps `found_rad_s`."""

    time_s: Floats
    command_rad_s: Floats
    angle_rad: Floats
    """As polled just before that command. NaN where the reply was late or lost."""
    found_rad_s: float
    ramp_rad_s2: float
    count_rad: float
    wire_s: float
    """About how long after its poll a command has crossed the wire."""
    summed: bool = False
    """The angles are sums of reported speeds, and not positions."""


def amplitude_rad_s(own: Wheels, speed_rad_s: float = math.inf) -> float:
    """The farthest that a probe takes a wheel from this speed, or from any."""
    return min(
        _SHARE_OF_SPEED_LIMIT * own.speed_limit_rad_s,
        _RAMP_FROM_REST_S * own.acceleration_rad_s2 + _SHARE_OF_SPEED * abs(speed_rad_s),
    )


def require_room(bench: Bench) -> None:
    """Raises `SimsatError` if a probe would take any wheel to its speed limit."""
    for index, wheel in enumerate(bench.wheels):
        speed_rad_s = wheel.motor.steady_speed_rad_s()
        if abs(speed_rad_s) + amplitude_rad_s(bench.profile.wheels.of(index)) >= wheel.limit_rad_s:
            raise SimsatError(
                f"wheel {wheel.name} is too near its limit, at {speed_rad_s:.0f} rad/s; "
                "run `simsat spindown` first"
            )


def probe(bench: Bench, wheel: Wheel) -> Probe:
    """Raises `SimsatError` after Ctrl-C, a fault, or a sign that the table is not restrained."""
    own = _own(bench, wheel)
    ramp_rad_s2, count_rad = _ramp_and_count(wheel, own)
    wheel.take_over()
    found_rad_s = wheel.command_rad_s
    offsets_rad_s = _offsets(own, bench.profile.rate_hz, found_rad_s)
    try:
        time_s, command_rad_s, angle_rad = _follow(bench, wheel, offsets_rad_s).T
    finally:
        _bring_back(bench, wheel, found_rad_s)
    time_s = time_s - time_s[0]
    return Probe(
        time_s,
        command_rad_s - found_rad_s,
        angle_rad - found_rad_s * time_s,
        found_rad_s,
        ramp_rad_s2,
        count_rad,
        _COMMAND_BYTES * 10 / own.baud,
        isinstance(wheel.motor, SpeedOnly),
    )


def _own(bench: Bench, wheel: Wheel) -> Wheels:
    return bench.profile.wheels.of(bench.wheels.index(wheel))


def _ramp_and_count(wheel: Wheel, own: Wheels) -> tuple[float, float]:
    """In rad/s² and rad. The fit allows for an error in either, so the profile's will do."""
    if isinstance(wheel.motor, SmartMotor) and (identity := wheel.motor.identity):
        units = identity.acceleration_units(own.acceleration_rad_s2)
        return units * identity.rad_s_per_unit * identity.servo_rate_hz, identity.rad_per_count
    return own.acceleration_rad_s2, math.tau / own.counts_per_rev


def _offsets(own: Wheels, rate_hz: float, found_rad_s: float) -> list[float]:
    """Ramps towards random speeds. Steps of many sizes tell a fast servo from its alias."""
    random, amplitude = Random(0), amplitude_rad_s(own, found_rad_s)
    dwell_s = max(2 * amplitude / own.acceleration_rad_s2, _DWELL_S)
    length_s = min(_SHORTEST_S + _MORE_S_PER_RAD_S * abs(found_rad_s), _LONGEST_S)
    offsets = [0.0] * math.ceil(_QUIET_S * rate_hz)
    while len(offsets) < length_s * rate_hz:
        goal = random.uniform(-amplitude, amplitude)
        largest = _largest_step_rad_s(own, rate_hz) * min(random.uniform(0.3, 1.7), 1.0)
        for _ in range(math.ceil(random.uniform(0, dwell_s) * rate_hz)):
            offsets.append(offsets[-1] + within(goal - offsets[-1], largest))
    return offsets


def _largest_step_rad_s(own: Wheels, rate_hz: float) -> float:
    return _SHARE_OF_A_STEP * own.acceleration_rad_s2 / rate_hz


def _follow(bench: Bench, wheel: Wheel, offsets_rad_s: list[float]) -> Floats:
    """Rows of time, command and angle."""
    found_rad_s, navigation = wheel.command_rad_s, bench.navigation
    restraint, rows = RestraintCheck(bench.profile, wheel.name), [[math.nan] * 3]
    for offset_rad_s in offsets_rad_s:
        # The speed that is measured in a tick belongs with the rate of the tick before.
        seen, rate_rad_s, due_rad_s = navigation.valid, navigation.rate_rad_s, wheel.speed_rad_s
        sent_s = _tick(bench, wheel, found_rad_s + offset_rad_s)
        reading = wheel.reading
        if reading.speed_rad_s is not None:  # Then the last tick's poll has its answer.
            rows[-1][2] = reading.angle_rad
        rows.append([sent_s, wheel.command_rad_s, math.nan])
        if seen:
            measured_rad_s = due_rad_s if reading.speed_rad_s is None else reading.speed_rad_s
            restraint.update(rate_rad_s, due_rad_s, measured_rad_s)
        bench.stop_on_trouble()
    return np.array(rows[1:])


def _bring_back(bench: Bench, wheel: Wheel, found_rad_s: float) -> None:
    """Nothing interrupts this, as it takes a few ticks. Raises if the wheel cannot be moved."""
    for _ in range(math.ceil(_RETURN_S * bench.profile.rate_hz)):
        arrived = abs(wheel.command_rad_s - found_rad_s) < _SAME_RAD_S
        _tick(bench, wheel, found_rad_s)  # One more after arrival lets the last bytes out.
        if not wheel.driven:
            break
        if arrived and wheel.motor.confirmed:
            return
    causes = [
        *bench.troubles(),
        f"wheel {wheel.name} was last told {wheel.command_rad_s:z.1f}",
    ]
    raise SimsatError(f"{'; '.join(causes)} rad/s, and may not be back at {found_rad_s:z.1f}")


def _tick(bench: Bench, wheel: Wheel, goal_rad_s: float) -> float:
    """Returns when the wheel's poll and command were sent."""
    bench.receive()
    largest_rad_s = _largest_step_rad_s(_own(bench, wheel), bench.profile.rate_hz)
    wheel.step(within(goal_rad_s - wheel.command_rad_s, largest_rad_s))
    return bench.send()[wheel.name]
