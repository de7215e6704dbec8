"""What the simulated rig really did. It is for scoring, and never goes into a recording."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hil.rig import Rig
from simsat.flight.frame import Event
from simsat.measurements.run import Floats
from simsat.telemetry.format import Tick


@dataclass(frozen=True)
class Truth:
    """One row for each of the recording's frames, at the instant of its tick."""

    time_s: Floats
    euler_deg: Floats
    """Roll, pitch and yaw, 3-2-1. Yaw counts from north, and the recording's from first arming."""
    rate_rad_s: Floats
    """In body axes and with Earth rate, as a perfect gyro would read it."""
    wheel_rad_s: Floats
    """Each wheel's speed about its own axis, relative to the body."""
    inertia_kg_m2: Floats
    """Shape (3, 3), at the end of the run, with everything on board and any water held still."""
    imbalance_kg_m: Floats
    """Shape (3,), likewise."""
    wheel_axes: Floats
    """A unit row for each wheel, in body axes."""


class TruthLog:
    def __init__(self, rig: Rig, frame_rate_rad_s: Sequence[float] = (0, 0, 0)) -> None:
        """In orbit, the attitude is given in a frame that turns about y, as the profile's does."""
        self._turning_rad_s = frame_rate_rad_s[1]
        self._rig, self._rows = rig, bytearray()
        self._row = struct.Struct(f"{8 + len(rig.motors)}d")

    def record(self, tick: Tick, events: Sequence[Event]) -> None:
        rig, body = self._rig, self._rig.body
        self._rows += self._row.pack(
            tick.inputs.time_ns / 1e9, *body.attitude, *body.rate_rad_s, *rig.wheel_rad_s
        )

    def truth(self) -> Truth:
        rows = np.frombuffer(self._rows.copy()).reshape(-1, self._row.size // 8)
        half, (w, x, y, z) = self._turning_rad_s * rows[:, 0] / 2, rows[:, 1:5].T
        c, s = np.cos(half), np.sin(half)
        return Truth(
            time_s=rows[:, 0],
            euler_deg=_euler_deg(c * w + s * y, c * x - s * z, c * y - s * w, c * z + s * x),
            rate_rad_s=rows[:, 5:8],
            wheel_rad_s=rows[:, 8:],
            inertia_kg_m2=self._rig.body.inertia_kg_m2.copy(),
            imbalance_kg_m=np.array(self._rig.body.imbalance_kg_m),
            wheel_axes=np.array(self._rig.scenario.wheels.axes),
        )


def _euler_deg(w: Floats, x: Floats, y: Floats, z: Floats) -> Floats:
    """Roll, pitch and yaw, 3-2-1, of many quaternions."""
    across, upright = 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)
    pitch = np.arctan2(2 * (w * y - x * z), np.hypot(across, upright))
    yaw = np.arctan2(2 * (x * y + w * z), 1 - 2 * (y * y + z * z))
    return np.column_stack([np.degrees(each) for each in (np.arctan2(across, upright), pitch, yaw)])
