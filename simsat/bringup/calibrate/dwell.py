"""Measures the gyro with the table restrained, and follows the turn from one dwell to the next."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from drivers.gyro import GRAVITY_M_S2
from simsat.bringup.calibrate.stillness import Stillness
from simsat.bringup.gyro_ticks import SET_UP_S, gyro_ticks
from simsat.errors import NoEstimateError
from simsat.flight.algebra import ZERO, Mat3, Quaternion, Vec3
from simsat.measurements.run import Floats
from simsat.runtime.connection import Connection
from simsat.settings.drivers import Classes
from simsat.settings.profile import Profile

_LONGEST_FREEZE_S = 4.0
_LEAST_TURN_RAD = math.radians(45)
_TURN_PATIENCE_S = 120.0
_STILL_S = 5.0
_STILL_RAD = math.radians(0.1)
_LEVEL_M_S2 = Vec3(0.0, 0.0, -GRAVITY_M_S2)


@dataclass(frozen=True)
class Dwell:
    """A spell with the table restrained in one attitude. Vectors are in body axes."""

    rates_rad_s: Floats
    """One row a tick, with freezes left out."""
    tick_s: float
    rate_rad_s: Vec3
    force_m_s2: Vec3

    @property
    def duration_s(self) -> float:
        return len(self.rates_rad_s) * self.tick_s

    def attitude(self, heading_rad: float) -> Quaternion:
        x, y, z = self.force_m_s2
        roll, pitch = math.atan2(-y, -z), math.atan2(x, math.hypot(y, z))
        return Quaternion.from_euler(roll, pitch, heading_rad)


class Turn(NamedTuple):
    angle_rad: float
    """The change of heading."""
    sigma_rad: float


class _Tick(NamedTuple):
    time_s: float
    seen_s: float
    """How much of the time since the last tick these means stand for."""
    rate_rad_s: Vec3
    force_m_s2: Vec3


def await_gyro(connection: Connection, profile: Profile, classes: Classes | None = None) -> None:
    """Lets the driver set its gyro up, so that this takes no time from a dwell."""
    for time_s, _, reading in gyro_ticks(
        connection.ports["gyro"], connection.clock, profile, classes
    ):
        if reading.valid:
            return
        if time_s > SET_UP_S:
            trouble = reading.trouble or "sends no usable data"
            raise NoEstimateError(f"the gyro {trouble}; run `simsat doctor`")


def measure_dwell(
    connection: Connection, profile: Profile, duration_s: float, classes: Classes | None = None
) -> Dwell:
    """Raises `NoEstimateError` as soon as the table is seen to move."""
    ticks, stillness = [], Stillness(profile)
    valid = _valid_ticks(connection, profile, classes)
    for tick in takewhile(lambda tick: tick.time_s < duration_s, valid):
        ticks.append(tick)
        stillness.update(tick.rate_rad_s)
    seen_s = np.array([tick.seen_s for tick in ticks])
    if seen_s.sum() < duration_s / 2:
        raise NoEstimateError("most of the gyro's packets were lost; run `simsat doctor`")
    rates = np.array([tuple(tick.rate_rad_s) for tick in ticks])
    forces = np.array([tuple(tick.force_m_s2) for tick in ticks])
    rate, force = (Vec3(*np.average(v, axis=0, weights=seen_s).tolist()) for v in (rates, forces))
    dwell = Dwell(rates, float(seen_s.mean()), rate, force)
    stillness.check_whole(rates, dwell.duration_s)
    return dwell


def follow_turn(
    connection: Connection, profile: Profile, start: Dwell, classes: Classes | None = None
) -> Turn:
    """Returns once the table has been turned well away from `start`, and is restrained again."""
    attitude, before_s, before_rad_s, outage_rad = start.attitude(0.0), 0.0, ZERO, 0.0
    recent: deque[Quaternion] = deque(maxlen=round(_STILL_S * profile.rate_hz))
    for tick in _valid_ticks(connection, profile, classes):
        # The dwell's own reading removes the bias and nearly all of Earth rate.
        rate = tick.rate_rad_s - start.rate_rad_s
        turned = rate * tick.seen_s
        if (outage_s := tick.time_s - before_s - tick.seen_s) > 1 / profile.rate_hz:
            turned += (rate + before_rad_s) * (outage_s / 2)
            outage_rad += max(abs(rate), abs(before_rad_s)) * outage_s / 2
        attitude *= Quaternion.from_rotation(turned)
        before_s, before_rad_s = tick.time_s, rate

        recent.append(attitude)
        heading_rad = attitude.euler().z
        if abs(heading_rad) > _LEAST_TURN_RAD and all(
            abs((attitude.inverse() * earlier).small_rotation()) < _STILL_RAD for earlier in recent
        ):
            return Turn(heading_rad, outage_rad)
        if tick.time_s > _TURN_PATIENCE_S:
            break
    raise NoEstimateError(
        f"the table was not turned by {math.degrees(_LEAST_TURN_RAD):.0f}° or more and held again "
        f"within {_TURN_PATIENCE_S:.0f} s"
    )


def _valid_ticks(
    connection: Connection, profile: Profile, classes: Classes | None
) -> Iterator[_Tick]:
    gyro, to_body = profile.gyro, Mat3(profile.gyro.axes).transposed()
    valid_s, before_s = 0.0, -1 / profile.rate_hz
    for time_s, _, reading in gyro_ticks(
        connection.ports["gyro"], connection.clock, profile, classes
    ):
        seen_s = reading.packets / gyro.packet_rate_hz if gyro.sends_angles else time_s - before_s
        before_s = time_s
        if reading.valid:
            valid_s = time_s
            rate, force = (to_body @ Vec3(*v) for v in (reading.rate_rad_s, reading.accel_m_s2))
            yield _Tick(time_s, seen_s, rate, _LEVEL_M_S2 if force == ZERO else force)
        elif time_s - valid_s > _LONGEST_FREEZE_S:
            raise NoEstimateError(
                f"no usable gyro data for {_LONGEST_FREEZE_S:.0f} s; run `simsat doctor`"
            )
