"""How the wheels share a torque, by the pseudo-inverse of their axes.

With A holding each wheel's axis times its inertia, the wheels' momentum is h = A ζ. The change of
speeds that gives Δh and asks the least of the motors is

    Δζ = A⁺ Δh,    A⁺ = W Aᵀ (A W Aᵀ)⁻¹,    W = diag(acceleration limit²)

If that is too much for one wheel, all are scaled alike, so the torque keeps its direction. Spare
wheels give A a null space, in which speeds can move without any torque: Δζ = -(I - A⁺ A) W ∇c runs
down the cost c = Σ (ζ / limit)⁸, and so away from whichever limit is nearest.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from simsat.flight.algebra import ZERO, Mat3, Vec3, within
from simsat.settings.fields import LEAST_SPAN, Triple
from simsat.settings.profile import Profile

_BODY_AXES = (Vec3(1.0, 0.0, 0.0), Vec3(0.0, 1.0, 0.0), Vec3(0.0, 0.0, 1.0))
_ALONG_AN_AXIS = 0.95
_COST_POWER = 8


class WheelSpec(NamedTuple):
    axis: Vec3
    """Without any part about which the table cannot turn."""
    inertia_kg_m2: float
    speed_limit_rad_s: float
    acceleration_rad_s2: float


class Allocation:
    """For the wheels that are `in_use`. The others count in the momentum, and are given nothing."""

    def __init__(self, specs: Sequence[WheelSpec], in_use: Sequence[bool], free_axes: int) -> None:
        self.specs, self.in_use = specs, in_use
        self._free_axes = free_axes
        self._columns = [spec.axis * spec.inertia_kg_m2 for spec in specs]
        strongest = max(spec.acceleration_rad_s2 for spec in specs)
        self._weights = [
            (spec.acceleration_rad_s2 / strongest) ** 2 * used
            for spec, used in zip(specs, in_use, strict=True)
        ]
        basis = _basis([spec.axis for spec, used in zip(specs, in_use, strict=True) if used])
        self.spans = len(basis) >= free_axes
        """These wheels can turn the table about every axis that it is free about."""
        self.has_spare = sum(in_use) > len(basis)
        self._rows = _pseudo_inverse(self._columns, self._weights, basis)
        self._without: dict[tuple[bool, ...], Allocation] = {}

    def among(self, in_use: tuple[bool, ...]) -> "Allocation":
        if in_use not in self._without:
            self._without[in_use] = Allocation(self.specs, in_use, self._free_axes)
        return self._without[in_use]

    def momentum(self, speeds_rad_s: Sequence[float]) -> Vec3:
        """A ζ"""
        total = ZERO
        for column, speed in zip(self._columns, speeds_rad_s, strict=True):
            total = total.plus(column, speed)
        return total

    def speeds(self, momentum_nms: Vec3) -> Sequence[float]:
        """A⁺ h"""
        x, y, z = momentum_nms.x, momentum_nms.y, momentum_nms.z
        return [row.x * x + row.y * y + row.z * z for row in self._rows]

    def steps(
        self, change_nms: Vec3, speeds_rad_s: Sequence[float], dt_s: float
    ) -> Sequence[float]:
        """The changes of speed for a change of momentum, or for as much of it as can be had.

        A wheel that would pass its speed limit is left out, and the others do what they can.
        """
        steps = self.speeds(change_nms)
        load = self._load(steps, dt_s)
        steps = [step / load for step in steps] if load > 1 else steps
        has_room = tuple(
            used and (abs(speed + step) <= spec.speed_limit_rad_s or speed * step <= 0)
            for spec, used, speed, step in zip(
                self.specs, self.in_use, speeds_rad_s, steps, strict=True
            )
        )
        if sum(has_room) < sum(self.in_use):
            return self.among(has_room).steps(change_nms, speeds_rad_s, dt_s)
        return steps

    def with_null_motion(
        self, steps: Sequence[float], speeds_rad_s: Sequence[float], share: float, dt_s: float
    ) -> Sequence[float]:
        """Adds `share` of the way down the cost's slope, as far as `steps` leave torque for it."""
        limits = [spec.speed_limit_rad_s for spec in self.specs]
        loads = [s / top * u for s, top, u in zip(speeds_rad_s, limits, self.in_use, strict=True)]
        if not (self.has_spare and (fullest := max(map(abs, loads)))):
            return steps
        size = share * fullest * min(limits) ** 2
        slope = [
            -size * weight * (load / fullest) ** (_COST_POWER - 1) / limit
            for weight, load, limit in zip(self._weights, loads, limits, strict=True)
        ]
        null = [a - b for a, b in zip(slope, self.speeds(self.momentum(slope)), strict=True)]
        room, load = max(1 - self._load(steps, dt_s), 0.0) / 2, self._load(null, dt_s)
        scale = room / load if load > room else 1.0
        return [step + scale * more for step, more in zip(steps, null, strict=True)]

    def torque_limit_nm(self, axis: int) -> float:
        """About one body axis alone, as is `momentum_limit_nms`."""
        load = self._load(self.speeds(_BODY_AXES[axis]), 1.0)
        return 1 / load if load else 0.0

    def scaled_to(self, torque_nm: Vec3, share: float) -> Vec3:
        """Made smaller, if it would take more than this share of any motor's torque."""
        load = self._load(self.speeds(torque_nm), 1.0)
        return torque_nm * (share / load) if load > share else torque_nm

    def momentum_limit_nms(self, axis: int) -> float:
        pairs = zip(self.speeds(_BODY_AXES[axis]), self.specs, strict=True)
        load = max(abs(speed) / spec.speed_limit_rad_s for speed, spec in pairs)
        return 1 / load if load else 0.0

    def within_limits(
        self, speeds_rad_s: Sequence[float], steps: Sequence[float], dt_s: float
    ) -> list[float]:
        """The speeds that these steps lead to."""
        return [
            within(
                speed + within(step, spec.acceleration_rad_s2 * dt_s),
                max(spec.speed_limit_rad_s, abs(speed)),
            )
            for spec, speed, step in zip(self.specs, speeds_rad_s, steps, strict=True)
        ]

    def _load(self, steps: Sequence[float], dt_s: float) -> float:
        """The largest share of a motor's torque that these steps take."""
        pairs = zip(steps, self.specs, strict=True)
        return max([abs(step) / spec.acceleration_rad_s2 for step, spec in pairs]) / dt_s


class OneWheelAnAxis(Allocation):
    """Three wheels, each limited by itself, so that one axis's trouble costs the others nothing."""

    def __init__(self, specs: Sequence[WheelSpec]) -> None:
        super().__init__(specs, (True,) * 3, 3)
        self._forward = Mat3(self._columns).transposed()
        self._inverse = self._forward.inverse()

    def among(self, in_use: tuple[bool, ...]) -> "Allocation":
        return self

    def momentum(self, speeds_rad_s: Sequence[float]) -> Vec3:
        return self._forward @ Vec3(*speeds_rad_s)

    def speeds(self, momentum_nms: Vec3) -> Sequence[float]:
        speeds = self._inverse @ momentum_nms
        return speeds.x, speeds.y, speeds.z

    def steps(
        self, change_nms: Vec3, speeds_rad_s: Sequence[float], dt_s: float
    ) -> Sequence[float]:
        return self.speeds(change_nms)

    def torque_limit_nm(self, axis: int) -> float:
        wheel = self._nearest(axis)
        return wheel.inertia_kg_m2 * wheel.acceleration_rad_s2

    def momentum_limit_nms(self, axis: int) -> float:
        wheel = self._nearest(axis)
        return wheel.inertia_kg_m2 * wheel.speed_limit_rad_s

    def _nearest(self, axis: int) -> WheelSpec:
        return max(self.specs, key=lambda spec: abs(spec.axis[axis]))


def allocation_for(profile: Profile) -> Allocation:
    """With every wheel in use."""
    wheels, free = profile.wheels, profile.free_axes
    specs = []
    for index, (x, y, z) in enumerate(wheels.axes):
        own, axis = wheels.of(index), Vec3(x, y, z) if len(free) == 3 else Vec3(0.0, 0.0, z)
        specs.append(
            WheelSpec(axis, own.inertia_kg_m2, own.speed_limit_rad_s, own.acceleration_rad_s2)
        )
    keep_direction = wheels.keep_direction
    if keep_direction is None:
        keep_direction = not all(map(_along_an_axis, wheels.axes))
    return _allocation(tuple(specs), len(free), keep_direction)


def weakest_torque_nm(profile: Profile) -> float:
    """The least that the wheels can exert about any one axis that the table is free about."""
    return min(map(allocation_for(profile).torque_limit_nm, profile.free_axes))


@lru_cache(maxsize=32)
def _allocation(specs: tuple[WheelSpec, ...], free_axes: int, keep_direction: bool) -> Allocation:
    if len(specs) == free_axes == 3 and not keep_direction:
        return OneWheelAnAxis(specs)
    return Allocation(specs, (True,) * len(specs), free_axes)


def _along_an_axis(axis: Triple) -> bool:
    return max(map(abs, axis)) >= _ALONG_AN_AXIS


def _basis(axes: list[Vec3]) -> list[Vec3]:
    """Orthonormal, by Gram and Schmidt. A direction that the axes barely reach is left out."""
    basis: list[Vec3] = []
    while axes and abs(longest := max(axes, key=abs)) >= LEAST_SPAN:
        basis.append(unit := longest / abs(longest))
        axes = [axis.plus(unit, -(axis @ unit)) for axis in axes]
    return basis


def _pseudo_inverse(columns: list[Vec3], weights: list[float], basis: list[Vec3]) -> list[Vec3]:
    """The rows of A⁺. A W Aᵀ is inverted in the basis, padded with ones where it is short."""
    padded = [*basis, *[ZERO] * (3 - len(basis))]
    to_basis = Mat3(padded)
    seen = [to_basis @ column for column in columns]
    gram = [
        [
            sum([w * a[i] * a[j] for w, a in zip(weights, seen, strict=True)])
            + (i == j >= len(basis))
            for j in range(3)
        ]
        for i in range(3)
    ]
    inverse, from_basis = Mat3(gram).inverse(), to_basis.transposed()
    return [from_basis @ (inverse @ a) * w for w, a in zip(weights, seen, strict=True)]
