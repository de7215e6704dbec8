"""The table: a body on a frictionless spherical bearing, carrying wheels and water.

The state is the total angular momentum H in body axes and the attitude q:

    ω = J⁻¹ (H - h)        h is the momentum that wheels, water and flexing hold relative to the hub
    H' = τ + (m·r) × g - ω × H
    q' = ½ q ⊗ (ω - Ω)     the room, north-east-down, turns with the Earth at Ω

Written this way a wheel enters by its speed, never by its acceleration, so a ramp that starts or
ends inside a step costs no accuracy in momentum or angle.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hil.flexing import FlexibleModes
from hil.scenario import ZERO, PointMass, Scenario, Vector
from hil.stops import Stops
from hil.tanks import Water

GRAVITY_M_S2 = 9.80665
EARTH_RATE_RAD_S = 7.292115e-5

Quaternion = tuple[float, float, float, float]
_Slope = tuple[float, float, float, float, float, float, float, float, float, float]


class RigidBody:
    def __init__(self, scenario: Scenario, wheel_momentum: Vector) -> None:
        body, latitude_deg = scenario.body, scenario.room.latitude_deg
        self._weight_m_s2 = 0.0 if scenario.orbit else GRAVITY_M_S2
        self.water = Water(scenario.tanks, not scenario.orbit) if scenario.tanks.water_kg else None
        self.inertia_kg_m2: NDArray[np.float64] = np.array(body.inertia_kg_m2)
        """With everything that is on board, the water taken as still."""
        self.flexing = None
        if any(body.flexing.inertia_share):
            self.flexing = FlexibleModes(body.flexing, self.inertia_kg_m2)
        self.imbalance_kg_m = body.imbalance_kg_m
        self.attitude = _from_euler(*map(math.radians, body.attitude_deg))
        self.rate_rad_s = ZERO
        """Inertial, as a perfect gyro would read it."""
        self.turned_rad = ZERO
        """The integral of the rate."""
        self.momentum = ZERO
        self.stops = Stops(scenario)
        self.touched_pedestal = False
        """Or any other stop, since someone last cleared this."""

        self._earth_north = self._earth_down = 0.0
        if latitude_deg is not None:
            self._earth_north = EARTH_RATE_RAD_S * math.cos(math.radians(latitude_deg))
            self._earth_down = -EARTH_RATE_RAD_S * math.sin(math.radians(latitude_deg))
        self._vertical_bearing = body.bearing == "vertical"
        if self._vertical_bearing:  # The rest of Earth rate would turn the bearing too.
            self._earth_north = 0.0
        if self.water:
            self.inertia_kg_m2[1, 1] += self.water.pitch_inertia_kg_m2
            self.inertia_kg_m2[2, 2] += self.water.yaw_inertia_kg_m2
        self._invert_inertia()
        self.point_masses: list[PointMass] = []
        for mass in body.point_masses:
            self.add_mass(mass)
        self.set_rate_in_room(body.rate_rad_s, wheel_momentum)

    @property
    def down(self) -> Vector:
        """The room's vertical, in body axes. In orbit nothing has weight, and it is zero."""
        if not self._weight_m_s2:
            return ZERO
        w, x, y, z = self.attitude
        return 2.0 * (x * z - w * y), 2.0 * (y * z + w * x), 1.0 - 2.0 * (x * x + y * y)

    @property
    def euler_rad(self) -> Vector:
        """Roll, pitch and yaw, 3-2-1."""
        w, x, y, z = self.attitude
        sine, cosine = 2.0 * (y * z + w * x), 1.0 - 2.0 * (x * x + y * y)
        return (
            math.atan2(sine, cosine),
            math.atan2(-2.0 * (x * z - w * y), math.hypot(sine, cosine)),
            math.atan2(2.0 * (x * y + w * z), 1.0 - 2.0 * (y * y + z * z)),
        )

    @property
    def gravity_torque_nm(self) -> Vector:
        return _vector(GRAVITY_M_S2 * np.cross(self.imbalance_kg_m, self.down))

    def in_body(self, vector: Vector) -> Vector:
        """A vector of the room's, in body axes."""
        (w, x, y, z), (a, b, c) = self.attitude, vector
        p, q, r = 2.0 * (z * b - y * c), 2.0 * (x * c - z * a), 2.0 * (y * a - x * b)
        return a + w * p + z * q - y * r, b + w * q + x * r - z * p, c + w * r + y * p - x * q

    def strike(self, momentum_nms: ArrayLike) -> None:
        self.momentum = _vector(np.add(self.momentum, momentum_nms))

    def add_mass(self, mass: PointMass, velocity_m_s: Vector = ZERO) -> None:
        """It sticks, and brings its momentum m r × v. If that is none, the body slows."""
        self.point_masses.append(mass)
        self._load(mass, +1)
        self.strike(mass.mass_kg * np.cross(mass.position_m, velocity_m_s))

    def remove_mass(self, velocity_m_s: Vector = ZERO) -> None:
        """The last that was added takes its momentum along. Only a push off changes the rate."""
        mass = self.point_masses.pop()
        velocity = np.cross(self.rate_rad_s, mass.position_m) + velocity_m_s
        self._load(mass, -1)
        self.strike(-mass.mass_kg * np.cross(mass.position_m, velocity))

    def drain(self, water_kg: float) -> None:
        """The water, too, takes its momentum along."""
        if not (water := self.water):
            return
        _, pitch_rate, yaw_rate = self.rate_rad_s
        for sign, level_kg in ((-1, water.water_kg), (+1, max(water.water_kg - water_kg, 0.0))):
            water.fill(level_kg)
            pitch, yaw = water.pitch_inertia_kg_m2, water.yaw_inertia_kg_m2
            about_z = (yaw - water.sloshing_inertia_kg_m2) * yaw_rate + water.yaw_momentum
            self.inertia_kg_m2 += sign * np.diag([0, pitch, yaw])
            self.strike(sign * np.array([0, pitch * pitch_rate, about_z]))
        self._invert_inertia()

    def set_rate_in_room(self, rate_rad_s: Vector, wheel_momentum: Vector) -> None:
        """Start afresh at this rate, with the water and the flexing at rest."""
        w, x, y, z = self.attitude
        north = np.array(
            [1.0 - 2.0 * (y * y + z * z), 2.0 * (x * y - w * z), 2.0 * (x * z + w * y)]
        )
        rate = rate_rad_s + self._earth_north * north + self._earth_down * np.array(self.down)
        self.rate_rad_s = _vector(rate)
        self.momentum = _vector(self.inertia_kg_m2 @ rate + wheel_momentum)
        if self.water:
            self.water.settle(self.rate_rad_s[2])
        if self.flexing:
            self.flexing.settle()

    def hold(self, step_s: float, wheel_momentum: Vector) -> None:
        """A step with the table clamped to the room."""
        self.set_rate_in_room(ZERO, wheel_momentum)
        self.turned_rad = _vector(np.add(self.turned_rad, np.multiply(self.rate_rad_s, step_s)))

    def step(self, step_s: float, torque: Vector, start: Vector, mean: Vector, end: Vector) -> None:
        """Float for one step. `start`, `mean` and `end` are the momentum of the wheels over it."""
        water, yaw_before = self.water, self.turned_rad[2]
        slosh = 0.0
        if water:
            water.kick(step_s / 2, self.rate_rad_s[2])
            slosh = water.yaw_momentum
        if self.flexing:
            x, y, z = self.momentum
            start, mean, end = self.flexing.step(step_s, (x, y, z - slosh), start, mean, end)
        # A straight line with the true mean and the true change stands in for the wheels' ramps.
        hx, hy, hz = mean[0], mean[1], mean[2] + slosh
        dx, dy, dz = (end[0] - start[0]) / 2, (end[1] - start[1]) / 2, (end[2] - start[2]) / 2
        if self.stops.are_touched(down := self.down):
            self.touched_pedestal = True
            x, y, z = self.stops.torque(down, self.rate_rad_s, self.inertia_kg_m2)
            torque = (torque[0] + x, torque[1] + y, torque[2] + z)
        self._runge_kutta(
            step_s,
            torque,
            (hx - dx, hy - dy, hz - dz),
            (hx, hy, hz),
            (hx + dx, hy + dy, hz + dz),
        )
        if water:
            water.drift(step_s, self.turned_rad[2] - yaw_before)
            water.kick(step_s / 2, self.rate_rad_s[2])
            slosh = water.yaw_momentum

        momentum = self.momentum
        x, y, z = momentum[0] - end[0], momentum[1] - end[1], momentum[2] - end[2] - slosh
        a, b, c, d, e, f = self._inverse
        self.rate_rad_s = (a * x + b * y + c * z, b * x + d * y + e * z, c * x + e * y + f * z)
        if not math.isfinite(sum(self.rate_rad_s)):
            raise FloatingPointError("the simulated body's state is no longer finite")

    def _load(self, mass: PointMass, sign: int) -> None:
        r, mass_kg = np.array(mass.position_m), sign * mass.mass_kg
        self.inertia_kg_m2 += mass_kg * (r @ r * np.eye(3) - np.outer(r, r))
        if not mass.balanced:
            self.imbalance_kg_m = _vector(self.imbalance_kg_m + mass_kg * r)
        self._invert_inertia()

    def _runge_kutta(self, dt: float, torque: Vector, h0: Vector, h1: Vector, h2: Vector) -> None:
        """The equations at the top of this file, in scalars because this is the rig's hot loop."""
        a, b, c, d, e, f = self._inverse
        mx, my, mz = self.imbalance_kg_m
        weight = self._weight_m_s2
        mx, my, mz = weight * mx, weight * my, weight * mz
        tx, ty, tz = torque
        north, down = self._earth_north, self._earth_down
        state = self.momentum + self.attitude
        hx0, hy0, hz0, w0, x0, y0, z0 = state

        def slope(k: _Slope, ahead: float, stored: Vector) -> _Slope:
            hx, hy, hz = hx0 + k[0] * ahead, hy0 + k[1] * ahead, hz0 + k[2] * ahead
            w, x, y, z = w0 + k[3] * ahead, x0 + k[4] * ahead, y0 + k[5] * ahead, z0 + k[6] * ahead
            bx, by, bz = hx - stored[0], hy - stored[1], hz - stored[2]
            p, q, r = a * bx + b * by + c * bz, b * bx + d * by + e * bz, c * bx + e * by + f * bz
            gx, gy, gz = 2.0 * (x * z - w * y), 2.0 * (y * z + w * x), 1.0 - 2.0 * (x * x + y * y)
            return (
                tx + my * gz - mz * gy - (q * hz - r * hy),
                ty + mz * gx - mx * gz - (r * hx - p * hz),
                tz + mx * gy - my * gx - (p * hy - q * hx),
                0.5 * (-x * p - y * q - z * r + north * x + down * z),
                0.5 * (w * p + y * r - z * q - north * w + down * y),
                0.5 * (w * q + z * p - x * r + north * z - down * x),
                0.5 * (w * r + x * q - y * p - north * y - down * w),
                p,
                q,
                r,
            )

        k1 = slope((0.0,) * 10, 0.0, h0)
        k2 = slope(k1, dt / 2, h1)
        k3 = slope(k2, dt / 2, h1)
        k4 = slope(k3, dt, h2)
        sixth = dt / 6
        hx, hy, hz, w, x, y, z, about_x, about_y, about_z = [
            value + sixth * (s1 + 2.0 * (s2 + s3) + s4)
            for value, s1, s2, s3, s4 in zip(state + self.turned_rad, k1, k2, k3, k4)  # noqa: B905
        ]
        norm = math.hypot(w, x, y, z)
        self.momentum = (hx, hy, hz)
        self.attitude = (w / norm, x / norm, y / norm, z / norm)
        self.turned_rad = (about_x, about_y, about_z)

    def _invert_inertia(self) -> None:
        rigid = self.inertia_kg_m2.copy()
        if self.water:
            rigid[2, 2] -= self.water.sloshing_inertia_kg_m2
        inverse = np.linalg.inv(rigid).astype(float)
        if self._vertical_bearing:
            inverse = np.diag([0.0, 0.0, 1 / rigid[2, 2]])
        self._inverse: list[float] = inverse[np.triu_indices(3)].tolist()
        if self.flexing:
            self.flexing.couple(inverse)


def _vector(array: NDArray[np.floating]) -> Vector:
    x, y, z = array.tolist()
    return x, y, z


def _from_euler(roll: float, pitch: float, yaw: float) -> Quaternion:
    cr, cp, cy = (math.cos(angle / 2.0) for angle in (roll, pitch, yaw))
    sr, sp, sy = (math.sin(angle / 2.0) for angle in (roll, pitch, yaw))
    return (
        cr * cp * cy + sr * sp * sy,
        sr * cp * cy - cr * sp * sy,
        cr * sp * cy + sr * cp * sy,
        cr * cp * sy - sr * sp * cy,
    )
