"""Nudges each wheel of a floating table in turn, and notes what the body does.

A nudge is two periods of a sine about the wheel's present speed, so it leaves the wheel's speed,
the body's rate and its attitude as they were. No loop is closed: a wrong sign cannot run away.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simsat.bringup.bench import Bench
from simsat.bringup.calibrate.motion import FinalMotion
from simsat.errors import NoEstimateError, SimsatError
from simsat.flight.actuators.wheel import Wheel
from simsat.flight.algebra import Vec3, within
from simsat.flight.safety.rest import AT_REST_DEG_S
from simsat.measurements.run import Floats
from simsat.runtime.connection import Connection
from simsat.settings.drivers import Classes
from simsat.settings.profile import Profile

_BODY_RATE_RAD_S = math.radians(1)
_SHARE_OF_SPEED_LIMIT = 0.05
_SHARE_OF_TORQUE_LIMIT = 0.5
_SHORTEST_PERIOD_S = 4.0
_PERIODS = 2
_QUIET_S = 1.0
_PREFLIGHT_S = 10.0
_LONGEST_GAP_S = 0.7  # Short beside the sine, so the momentum integral can bridge it.
_ATTEMPTS = 3
_SAME_RAD_S = 1e-9
_LAST_LOOK_S = 0.5
_LAST_LOOK_PATIENCE_S = 3.0  # Outlasts a freeze.


@dataclass(frozen=True)
class Nudge:
    """One row a tick, each the mean over that tick."""

    time_s: Floats
    rates_rad_s: Floats
    wheels_rad_s: Floats


class _Row(NamedTuple):
    time_s: float
    rate_rad_s: Vec3
    wheels_rad_s: tuple[float, ...]


class _Sine(NamedTuple):
    amplitude_rad_s: float
    offsets_rad_s: list[float]
    largest_step_rad_s: float


def _sine(profile: Profile, index: int) -> _Sine:
    """Sized for the lightest free axis, since any wheel may turn out to lie along it."""
    wheel, free = profile.wheels.of(index), profile.free_axes
    lightest = float(np.linalg.eigvalsh(np.array(profile.inertia_kg_m2)[np.ix_(free, free)])[0])
    amplitude = min(
        lightest * _BODY_RATE_RAD_S / wheel.inertia_kg_m2,
        _SHARE_OF_SPEED_LIMIT * wheel.speed_limit_rad_s,
    )
    gentle_s = math.tau * amplitude / (_SHARE_OF_TORQUE_LIMIT * wheel.acceleration_rad_s2)
    ticks = math.ceil(max(_SHORTEST_PERIOD_S, gentle_s) * profile.rate_hz)
    sine = [amplitude * math.sin(math.tau * n / ticks) for n in range(_PERIODS * ticks)]
    quiet = [0.0] * round(_QUIET_S * profile.rate_hz)
    return _Sine(amplitude, quiet + sine + quiet, math.tau * amplitude / ticks)


class Nudger:
    """The flight's own wheel limits and monitors guard it, and any fault ends it."""

    def __init__(
        self,
        connection: Connection,
        profile: Profile,
        interrupted: Callable[[], bool],
        classes: Classes | None = None,
    ) -> None:
        self._bench = bench = Bench(connection, profile, interrupted, classes)
        self._sines = {wheel: _sine(profile, n) for n, wheel in enumerate(bench.wheels)}
        self._found_rad_s = dict.fromkeys(bench.wheels, 0.0)

    def nudge_each(self) -> list[Nudge]:
        self._await_readiness()
        for wheel, sine in self._sines.items():
            self._found_rad_s[wheel] = speed = wheel.motor.steady_speed_rad_s()
            if abs(speed) + sine.amplitude_rad_s > wheel.limit_rad_s:
                raise SimsatError(
                    f"wheel {wheel.name} spins at {speed:.0f} rad/s, too near its limit for a "
                    "nudge; hold the table and run `simsat spindown`"
                )
        return [self._nudge_in_view(wheel) for wheel in self._bench.wheels]

    def final_motion(self) -> FinalMotion:
        """Monitors the table a little longer, however the nudges ended. No wheel is moved."""
        bench, navigation = self._bench, self._bench.navigation
        deadline_s = bench.now_s + _LAST_LOOK_PATIENCE_S
        rates: list[tuple[float, ...]] = []
        still = True
        while len(rates) < _LAST_LOOK_S * bench.profile.rate_hz:
            if self._tick():
                rates.append(tuple(navigation.rate_rad_s))
                still &= navigation.at_rest
            elif bench.now_s > deadline_s:
                return FinalMotion(None, None)
        rate_deg_s = math.degrees(np.linalg.norm(np.mean(rates, axis=0)))
        # A slow turn may hide in a coarse gyro's noise, or pass for its bias.
        sure = rate_deg_s + math.degrees(navigation.filter.bias_sigma_rad_s) <= AT_REST_DEG_S
        unconfirmed = bool(bench.unfit_wheels()) or not sure
        return FinalMotion(None if still and unconfirmed else still, rate_deg_s)

    def _nudge_in_view(self, wheel: Wheel) -> Nudge:
        for _ in range(_ATTEMPTS):
            self._await_readiness()
            start_s, rows = self._bench.now_s, self._nudge(wheel)
            times = [row.time_s for row in rows]
            if np.diff([start_s, *times, self._bench.now_s]).max() <= _LONGEST_GAP_S:
                rates = [tuple(row.rate_rad_s) for row in rows]
                speeds = [row.wheels_rad_s for row in rows]
                return Nudge(np.array(times), np.array(rates), np.array(speeds))
        raise NoEstimateError(
            f"the gyro's data broke off in each of {_ATTEMPTS} nudges of wheel {wheel.name}; "
            "run `simsat doctor`"
        )

    def _nudge(self, wheel: Wheel) -> list[_Row]:
        wheel.take_over()
        start_rad_s, rows = wheel.command_rad_s, []
        try:
            for offset_rad_s in self._sines[wheel].offsets_rad_s:
                if row := self._tick(wheel, start_rad_s + offset_rad_s):
                    rows.append(row)
                self._bench.stop_on_trouble()
        finally:
            self._bring_back(wheel, start_rad_s)
        self._bench.stop_on_trouble()
        return rows

    def _bring_back(self, wheel: Wheel, start_rad_s: float) -> None:
        """At the nudge's own pace. Nothing interrupts this, as it takes under a second."""
        for _ in self._sines[wheel].offsets_rad_s:
            arrived = abs(wheel.command_rad_s - start_rad_s) < _SAME_RAD_S
            self._tick(wheel, start_rad_s)  # One more after arrival lets the last bytes out.
            if arrived or not wheel.driven:
                return

    def _await_readiness(self) -> None:
        deadline_s = self._bench.now_s + _PREFLIGHT_S
        while True:
            self._tick()
            self._bench.stop_on_trouble()
            if (reason := self._why_not_ready()) is None:
                return
            if self._bench.now_s > deadline_s:
                raise SimsatError(reason)

    def _why_not_ready(self) -> str | None:
        for wheel in self._bench.wheels:
            if not wheel.motor.settled:
                return f"wheel {wheel.name} does not answer; run `simsat doctor`"
            if not wheel.motor.steady:
                return f"wheel {wheel.name} is changing speed; wait for it to settle"
        return self._bench.navigation.why_not_ready()

    def _tick(self, moving: Wheel | None = None, target_rad_s: float = 0.0) -> _Row | None:
        """Returns what the last period showed, if the gyro saw it."""
        bench = self._bench
        bench.receive()
        if moving is not None:
            largest = self._sines[moving].largest_step_rad_s
            moving.step(within(target_rad_s - moving.command_rad_s, largest))
        bench.send()

        # A spinning wheel's measured speed is noisier than the nudge is large.
        speeds = tuple(
            wheel.speed_rad_s if wheel.driven else found
            for wheel, found in self._found_rad_s.items()
        )
        gyro = bench.navigation.frame()
        return _Row(bench.now_s, gyro.rate_rad_s, speeds) if gyro.valid else None
