"""Three-dimensional algebra in plain floats, which at this size is ten times quicker than numpy.

Vectors, matrices and quaternions are sequences, so numpy takes them as they are. An operation with
a numpy array gives an array, and one with a list or tuple gives a `Vec3`.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from operator import add, mul, sub, truediv
from typing import Any, ClassVar, overload

from msgspec import Struct


class Vec3(Struct, frozen=True, gc=False):
    """`abs` is its length, `*` and `/` work term by term, and `@` is the dot product."""

    x: float = 0.0
    y: float = 0.0
    z: float = 0.0

    # Above numpy's scalars and below its arrays, so that scaling by one of those gives a Vec3.
    __array_priority__: ClassVar[float] = -1.0

    def __add__(self, other: "Vec3") -> "Vec3":
        try:
            return Vec3(self.x + other.x, self.y + other.y, self.z + other.z)
        except AttributeError:
            return self._termwise(add, other)

    def __sub__(self, other: "Vec3") -> "Vec3":
        try:
            return Vec3(self.x - other.x, self.y - other.y, self.z - other.z)
        except AttributeError:
            return self._termwise(sub, other)

    def __mul__(self, factor: float | Iterable[float]) -> "Vec3":
        if isinstance(factor, float):
            return Vec3(self.x * factor, self.y * factor, self.z * factor)
        if isinstance(factor, Vec3):
            return Vec3(self.x * factor.x, self.y * factor.y, self.z * factor.z)
        return self._termwise(mul, factor)

    __radd__, __rmul__ = __add__, __mul__

    def __rsub__(self, other: Iterable[float]) -> "Vec3":
        return -self._termwise(sub, other)

    def __truediv__(self, divisor: float | Iterable[float]) -> "Vec3":
        return self._termwise(truediv, divisor)

    def __neg__(self) -> "Vec3":
        return Vec3(-self.x, -self.y, -self.z)

    def __matmul__(self, other: Any) -> Any:
        if _is_array(other):
            return NotImplemented
        if isinstance(other[0], Iterable):
            return Mat3(other).transposed() @ self
        return sum(map(mul, self, Vec3(*other)))

    def __rmatmul__(self, other: Any) -> Any:
        return Mat3(other) @ self if isinstance(other[0], Iterable) else self @ other

    def __iter__(self) -> Iterator[float]:
        return iter((self.x, self.y, self.z))

    def __len__(self) -> int:
        return 3

    @overload
    def __getitem__(self, index: int) -> float: ...

    @overload
    def __getitem__(self, index: slice) -> tuple[float, ...]: ...

    def __getitem__(self, index: int | slice) -> float | tuple[float, ...]:
        return (self.x, self.y, self.z)[index]

    def __abs__(self) -> float:
        return math.hypot(self.x, self.y, self.z)

    def plus(self, other: "Vec3", times: float) -> "Vec3":
        """self + other * times, at less than half the cost."""
        return Vec3(self.x + other.x * times, self.y + other.y * times, self.z + other.z * times)

    def cross(self, other: "Vec3") -> "Vec3":
        """self × other"""
        try:
            x, y, z = other.x, other.y, other.z
        except AttributeError:
            x, y, z = other
        return Vec3(self.y * z - self.z * y, self.z * x - self.x * z, self.x * y - self.y * x)

    def _termwise(self, operation: Callable[[float, float], float], other: Any) -> "Vec3":
        if _is_array(other):
            return NotImplemented  # type: ignore[no-any-return]
        x, y, z = other if isinstance(other, Iterable) else (other,) * 3
        return Vec3(operation(self.x, x), operation(self.y, y), operation(self.z, z))


def _is_array(value: object) -> bool:
    """Numpy's own operators know best what to do with its arrays."""
    return hasattr(value, "__array_ufunc__") and bool(getattr(value, "ndim", 0))


class Mat3:
    """A 3×3 matrix, from its rows. `@` applies it to any three numbers."""

    __slots__ = ("_diagonal", "_is_identity", "terms")

    def __init__(self, rows: Iterable[Iterable[float]]) -> None:
        self.terms = tuple(float(term) for row in rows for term in row)
        if len(self.terms) != 9:
            raise ValueError(f"a matrix here has 3 rows of 3 numbers, not {len(self.terms)} in all")
        self._diagonal = None if any(self.terms[1:4] + self.terms[5:8]) else self.terms[::4]
        self._is_identity = self.terms == (1, 0, 0, 0, 1, 0, 0, 0, 1)

    @classmethod
    def diagonal(cls, terms: Iterable[float]) -> "Mat3":
        """The matrix with these three numbers on its diagonal."""
        x, y, z = terms
        return cls(((x, 0.0, 0.0), (0.0, y, 0.0), (0.0, 0.0, z)))

    def __matmul__(self, v: Vec3) -> Vec3:
        try:
            x, y, z = v.x, v.y, v.z
        except AttributeError:
            return NotImplemented if _is_array(v) else self @ Vec3(*map(float, v))
        if self._is_identity:
            return v
        if self._diagonal:
            a, e, i = self._diagonal
            return Vec3(a * x, e * y, i * z)
        a, b, c, d, e, f, g, h, i = self.terms
        return Vec3(a * x + b * y + c * z, d * x + e * y + f * z, g * x + h * y + i * z)

    def __len__(self) -> int:
        return 3

    def __iter__(self) -> Iterator[Vec3]:
        return (Vec3(*self.terms[start : start + 3]) for start in (0, 3, 6))

    def __getitem__(self, row: int) -> Vec3:
        return tuple(self)[row]

    def transposed(self) -> "Mat3":
        return Mat3(self.terms[column::3] for column in range(3))

    def inverse(self) -> "Mat3":
        a, b, c = (Vec3(*self.terms[column::3]) for column in range(3))
        determinant = sum(p * q for p, q in zip(a, b.cross(c), strict=True))
        return Mat3(row * (1 / determinant) for row in (b.cross(c), c.cross(a), a.cross(b)))


class Quaternion(Struct, frozen=True, gc=False):
    """A unit quaternion, scalar first. As an attitude, it turns body axes into the room's."""

    w: float = 1.0
    x: float = 0.0
    y: float = 0.0
    z: float = 0.0

    def __iter__(self) -> Iterator[float]:
        return iter((self.w, self.x, self.y, self.z))

    def __len__(self) -> int:
        return 4

    def __getitem__(self, index: int) -> float:
        return (self.w, self.x, self.y, self.z)[index]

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
        """As an attitude: from body axes into the room's."""
        w, x, y, z = self.w, self.x, self.y, self.z
        try:
            a, b, c = v.x, v.y, v.z
        except AttributeError:
            a, b, c = v
        tx, ty, tz = 2.0 * (y * c - z * b), 2.0 * (z * a - x * c), 2.0 * (x * b - y * a)
        return Vec3(
            a + w * tx + y * tz - z * ty, b + w * ty + z * tx - x * tz, c + w * tz + x * ty - y * tx
        )

    def small_rotation(self) -> Vec3:
        """The axis times 2 sin(angle / 2.0), the short way round, so that q and -q agree."""
        k = 2.0 if self.w >= 0 else -2.0
        return Vec3(k * self.x, k * self.y, k * self.z)

    def rotation(self) -> Vec3:
        """The axis times the angle, the short way round."""
        small = self.small_rotation()
        size = abs(small)
        return small * (2 * math.atan2(size / 2, abs(self.w)) / size) if size else small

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
ONES = Vec3(1.0, 1.0, 1.0)


def down_in_body(attitude: Quaternion) -> Vec3:
    """The room's vertical, in body axes."""
    w, x, y, z = attitude.w, attitude.x, attitude.y, attitude.z
    return Vec3(2.0 * (x * z - w * y), 2.0 * (y * z + w * x), 1.0 - 2.0 * (x * x + y * y))


def dot(a: Vec3, b: Vec3) -> float:
    """a @ b, at a tenth of the cost."""
    return a.x * b.x + a.y * b.y + a.z * b.z


def wrapped(angle_rad: float) -> float:
    return math.remainder(angle_rad, math.tau)


def within(value: float, limit: float) -> float:
    return limit if value > limit else -limit if value < -limit else value


def diagonal_of(rows: Sequence[Sequence[float]]) -> Vec3:
    return Vec3(rows[0][0], rows[1][1], rows[2][2])
