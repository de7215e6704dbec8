"""Three-dimensional algebra in plain floats, which at this size is ten times quicker than numpy."""

import math
from collections.abc import Iterable, Iterator

from msgspec import Struct


class Vec3(Struct, frozen=True, gc=False):
    x: float = 0.0
    y: float = 0.0
    z: float = 0.0

    def __add__(self, other: "Vec3") -> "Vec3":
        return Vec3(self.x + other.x, self.y + other.y, self.z + other.z)

    def __sub__(self, other: "Vec3") -> "Vec3":
        return Vec3(self.x - other.x, self.y - other.y, self.z - other.z)

    def __neg__(self) -> "Vec3":
        return Vec3(-self.x, -self.y, -self.z)

    def __mul__(self, factor: float) -> "Vec3":
        return Vec3(self.x * factor, self.y * factor, self.z * factor)

    __rmul__ = __mul__

    def __iter__(self) -> Iterator[float]:
        return iter((self.x, self.y, self.z))

    def __abs__(self) -> float:
        return math.hypot(self.x, self.y, self.z)

    def plus(self, other: "Vec3", times: float) -> "Vec3":
        """self + other * times, at less than half the cost."""
        return Vec3(self.x + other.x * times, self.y + other.y * times, self.z + other.z * times)

    def cross(self, other: "Vec3") -> "Vec3":
        return Vec3(
            self.y * other.z - self.z * other.y,
            self.z * other.x - self.x * other.z,
            self.x * other.y - self.y * other.x,
        )


class Mat3:
    __slots__ = ("_is_diagonal", "_is_identity", "terms")

    def __init__(self, rows: Iterable[Iterable[float]]) -> None:
        self.terms = tuple(term for row in rows for term in row)
        self._is_diagonal = not any(self.terms[1:4] + self.terms[5:8])
        self._is_identity = self.terms == (1, 0, 0, 0, 1, 0, 0, 0, 1)

    @classmethod
    def diagonal(cls, terms: Iterable[float]) -> "Mat3":
        x, y, z = terms
        return cls(((x, 0.0, 0.0), (0.0, y, 0.0), (0.0, 0.0, z)))

    def __matmul__(self, v: Vec3) -> Vec3:
        if self._is_identity:
            return v
        a, b, c, d, e, f, g, h, i = self.terms
        x, y, z = v.x, v.y, v.z
        if self._is_diagonal:
            return Vec3(a * x, e * y, i * z)
        return Vec3(a * x + b * y + c * z, d * x + e * y + f * z, g * x + h * y + i * z)

    def transposed(self) -> "Mat3":
        return Mat3(self.terms[column::3] for column in range(3))

    def inverse(self) -> "Mat3":
        a, b, c = (Vec3(*self.terms[column::3]) for column in range(3))
        determinant = sum(p * q for p, q in zip(a, b.cross(c), strict=True))
        return Mat3(row * (1 / determinant) for row in (b.cross(c), c.cross(a), a.cross(b)))


class Quaternion(Struct, frozen=True, gc=False):
    """A unit quaternion. As an attitude, it takes vectors from body axes into the room's."""

    w: float = 1.0
    x: float = 0.0
    y: float = 0.0
    z: float = 0.0

    @classmethod
    def from_euler(cls, roll: float, pitch: float, yaw: float) -> "Quaternion":
        """3-2-1 angles, in radians."""
        roll, pitch, yaw = roll / 2.0, pitch / 2.0, yaw / 2.0
        cr, cp, cy = math.cos(roll), math.cos(pitch), math.cos(yaw)
        sr, sp, sy = math.sin(roll), math.sin(pitch), math.sin(yaw)
        w, x, y, z = cp * cr, cp * sr, sp * cr, -sp * sr
        return cls(cy * w - sy * z, cy * x - sy * y, cy * y + sy * x, cy * z + sy * w)

    @classmethod
    def from_rotation(cls, rotation_rad: Vec3) -> "Quaternion":
        angle = math.hypot(rotation_rad.x, rotation_rad.y, rotation_rad.z)
        k = math.sin(angle / 2.0) / angle if angle else 0.5
        return cls(
            math.cos(angle / 2.0), k * rotation_rad.x, k * rotation_rad.y, k * rotation_rad.z
        )

    def __mul__(self, other: "Quaternion") -> "Quaternion":
        a, b, c, d = self.w, self.x, self.y, self.z
        w, x, y, z = other.w, other.x, other.y, other.z
        return Quaternion(
            a * w - b * x - c * y - d * z,
            a * x + b * w + c * z - d * y,
            a * y - b * z + c * w + d * x,
            a * z + b * y - c * x + d * w,
        )

    def inverse(self) -> "Quaternion":
        return Quaternion(self.w, -self.x, -self.y, -self.z)

    def normalized(self) -> "Quaternion":
        norm = math.hypot(self.w, self.x, self.y, self.z)
        return Quaternion(self.w / norm, self.x / norm, self.y / norm, self.z / norm)

    def rotate(self, v: Vec3) -> Vec3:
        w, x, y, z = self.w, self.x, self.y, self.z
        tx, ty, tz = 2.0 * (y * v.z - z * v.y), 2.0 * (z * v.x - x * v.z), 2.0 * (x * v.y - y * v.x)
        return Vec3(
            v.x + w * tx + y * tz - z * ty,
            v.y + w * ty + z * tx - x * tz,
            v.z + w * tz + x * ty - y * tx,
        )

    def small_rotation(self) -> Vec3:
        """The axis times 2 sin(angle / 2.0), the short way round, so that q and -q agree."""
        k = 2.0 if self.w >= 0 else -2.0
        return Vec3(k * self.x, k * self.y, k * self.z)

    def euler(self) -> Vec3:
        """Roll, pitch and yaw, 3-2-1, in radians."""
        w, x, y, z = self.w, self.x, self.y, self.z
        sine, cosine = 2.0 * (w * x + y * z), 1.0 - 2.0 * (x * x + y * y)
        return Vec3(
            math.atan2(sine, cosine),
            math.atan2(2.0 * (w * y - x * z), math.hypot(sine, cosine)),
            math.atan2(2.0 * (w * z + x * y), 1.0 - 2.0 * (y * y + z * z)),
        )


ZERO = Vec3()


def wrapped(angle_rad: float) -> float:
    return math.remainder(angle_rad, math.tau)


def within(value: float, limit: float) -> float:
    return limit if value > limit else -limit if value < -limit else value
