"""A simulated motion capture system: what it measures, when that arrives, and its faults."""

import math
from collections import deque
from random import Random

import numpy as np

from hil.body import Quaternion, RigidBody
from hil.capture_servers import Pose, make_server
from hil.scenario import Sensor, Vector

_HALF_TURN_ABOUT_X = (0.0, 1.0, 0.0, 0.0)


class Cameras:
    """An `occlusion` hides the markers, a `flip` turns their solution over, a `freeze` repeats the
    last pose, and `unplug` takes the server down.
    """

    def __init__(self, sensor: Sensor, body: RigidBody, random: Random) -> None:
        self.faults: set[str] = set()
        self.protocol = sensor.protocol
        self._sensor, self._body, self._random = sensor, body, random
        self.lamp: Vector | None = sensor.direction
        """Where the light is, or None while the Earth hides it."""
        self._server = make_server(sensor)
        self._mounting = _quaternion(np.transpose(sensor.axes))
        self._to_its_room = _quaternion(np.array(sensor.room_axes))
        self._before_s, self._before = 0.0, body.attitude
        self._next_s = random.random() / sensor.rate_hz
        self._on_the_way: deque[tuple[float, Pose]] = deque(maxlen=round(4 * sensor.rate_hz))
        self._last = Pose(0.0, (1.0, 0.0, 0.0, 0.0), (1.0, 0.0, 0.0), tracked=False)

    def strike(self, kind: str) -> None:
        if kind == "unplug":
            self.hang_up()

    def hang_up(self) -> None:
        """The server forgets its client."""
        self._server = make_server(self._sensor)

    def advance(self, time_ns: int) -> None:
        """Measure within the step that the body has just made."""
        now_s, now = time_ns / 1e9, self._body.attitude
        while self._next_s <= now_s:
            share = (self._next_s - self._before_s) / (now_s - self._before_s)
            w, x, y, z = (a + (b - a) * share for a, b in zip(self._before, now, strict=True))
            self._last = self._measure((w, x, y, z))
            self._on_the_way.append((self._next_s + self._sensor.delay_s, self._last))
            self._next_s += 1 / self._sensor.rate_hz
        self._before_s, self._before = now_s, now

    def write(self, time_s: float, data: bytes, baud: int) -> None:
        if "unplug" not in self.faults:
            self._server.hear(data)

    def read(self, time_s: float, baud: int) -> bytes:
        poses = []
        while self._on_the_way and self._on_the_way[0][0] <= time_s:
            poses.append(self._on_the_way.popleft()[1])
        return b"" if self.faults & {"unplug", "silence"} else self._server.send(poses)

    def _measure(self, attitude: Quaternion) -> Pose:
        if (light := self.lamp) is None or "occlusion" in self.faults:
            return self._last._replace(time_s=self._next_s, tracked=False)
        if "freeze" in self.faults:
            return self._last._replace(time_s=self._next_s, tracked=True)
        sigma = math.radians(self._sensor.noise_deg) / 2
        x, y, z = (self._random.gauss(0, sigma) for _ in range(3))
        in_room = _product(_product(attitude, self._mounting), (1.0, x, y, z))
        if "flip" in self.faults:
            in_room = _product(in_room, _HALF_TURN_ABOUT_X)
        w, x, y, z = in_room
        lamp = _product(_product((w, -x, -y, -z), (0.0, *light)), in_room)
        return Pose(self._next_s, _product(self._to_its_room, in_room, unit=True), lamp[1:], True)


def _quaternion(matrix: np.ndarray) -> Quaternion:
    from scipy.spatial.transform import Rotation  # Slow to import, and most rigs have no cameras.

    x, y, z, w = Rotation.from_matrix(matrix).as_quat().tolist()
    return w, x, y, z


def _product(first: Quaternion, second: Quaternion, *, unit: bool = False) -> Quaternion:
    (a, b, c, d), (p, q, r, s) = first, second
    w, x = a * p - b * q - c * r - d * s, a * q + b * p + c * s - d * r
    y, z = a * r - b * s + c * p + d * q, a * s + b * r - c * q + d * p
    length = math.hypot(w, x, y, z) if unit else 1.0
    return w / length, x / length, y / length, z / length
