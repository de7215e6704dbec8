"""Learns, about one body axis, the response and how gravity's torque changes with tilt:

    body's torque = r · wheels' torque + c · down + a steady torque

A table that is bottom-heavy swings by itself, and without c that would pass for any response at
all. This is least squares over the last half minute in which anything happened. It works on each
signal's short mean less its long one, which takes the steady torque out.
"""

import math

from simsat.flight.algebra import ZERO, Vec3, dot
from simsat.flight.safety.response import Estimate, Response, Torques
from simsat.settings.fields import IDENTITY
from simsat.settings.table import Table

# For each axis, the two parts of `down` that give a torque about it. About x and y, the first
# is the one whose coefficient is positive on a table that rights itself.
_LEVERS = (
    (Vec3(0.0, -1.0, 0.0), Vec3(0.0, 0.0, 1.0)),
    (Vec3(1.0, 0.0, 0.0), Vec3(0.0, 0.0, 1.0)),
    (Vec3(1.0, 0.0, 0.0), Vec3(0.0, 1.0, 0.0)),
)
_AXES = tuple(Vec3(*row) for row in IDENTITY)
_MEMORY_S = 30.0
_SHORTEST_S, _SHORTEST_IDLE_S = 3.5, 1.5  # Fewer samples fit anything. Idle wheels add no term.
_AFTERMATH_S = 2.0  # How long it goes on learning after something has happened.
_INDEPENDENT_S = 1.5  # Residuals this far apart count as separate evidence.
_SIGMAS, _STIR_SIGMAS = 3.0, 3.5
_GRAVITY_CHI2 = 12.0  # With two degrees of freedom, as rare as three sigma.
_RESPONSE_PRIOR = 3.0
_NO_RESPONSE = 0.05
_QUICKEST_SWING_RAD_S = 2.0
_DRAUGHT_RAD_S2 = math.radians(0.025)  # What an outside torque may do unseen, within seconds.
_PUSH_PER_RESIDUAL = 2.5  # A push shows in the residual only until the loop has cancelled it.
_COUPLING_SHARE = 0.1  # Of the torque about other axes, by products of inertia and misalignment.

_Rows = tuple[Vec3, Vec3, Vec3]


class AxisFit:
    def __init__(self, table: Table, axis: int) -> None:
        self.response = Estimate(1.0, _RESPONSE_PRIOR)
        self.mismatch = 1.0
        """The least factor by which the response is above or below 1."""
        self.gravity_nm = ZERO
        """c. Zero until it is sure."""
        self._axis, self._inertia_kg_m2 = axis, table.inertia_kg_m2[axis]
        # No table is flown that is more top-heavy, or further off level, than its wheels can hold.
        full_nm, righting_nm = table.torque_nm[axis], self._inertia_kg_m2 * _QUICKEST_SWING_RAD_S**2
        self._top_heavy_prior = Vec3(_RESPONSE_PRIOR, full_nm, full_nm)
        self._prior = Vec3(_RESPONSE_PRIOR, full_nm if axis == 2 else righting_nm, full_nm)

        self._quiet_s = 0.0
        self._steady_nm: float | None = None
        self._span_s = self._residual_nm = 0.0
        self._gram: _Rows = (ZERO, ZERO, ZERO)
        self._projection = self._mean = ZERO
        self._outside_nm2 = self._mean_outside_nm = self._other_axes_nm2 = 0.0

    @property
    def measured(self) -> float | None:
        """The response, if it is clearly above zero."""
        value, sigma = self.response
        return value if value > _SIGMAS * sigma else None

    def outside(self, down: Vec3) -> Estimate:
        """The torque of gravity, and any steady one beside it. Zero unless it is sure."""
        if self._steady_nm is None:
            return Estimate(0.0, 0.0)
        return Estimate(self._steady_nm + dot(self.gravity_nm, down), self._residual_nm)

    def righting_nm_rad(self, down: Vec3) -> float:
        """How hard gravity opposes a turn about this axis, from this attitude."""
        return dot(self.gravity_nm, _AXES[self._axis].cross(down))

    def update(self, response: Response) -> bool:
        """Takes a new sample. False if nothing happens in it, since then it teaches nothing."""
        (now, outside_now), (slow, outside_slow) = map(self._terms, (response.short, response.long))
        terms, outside = now - slow, outside_now - outside_slow
        noise_nm = self._inertia_kg_m2 * response.noise_rad_s2(response.short)
        least_nm = max(_STIR_SIGMAS * noise_nm, self._inertia_kg_m2 * _DRAUGHT_RAD_S2)
        stirred = max(abs(terms.x), abs(outside)) > least_nm
        self._quiet_s = 0.0 if stirred else self._quiet_s + response.sample_s
        if self._quiet_s > _AFTERMATH_S:
            return False
        self._span_s = min(self._span_s, _MEMORY_S) + response.sample_s
        share = response.sample_s / self._span_s
        a, b, c = (
            row.plus(terms * t - row, share) for row, t in zip(self._gram, terms, strict=True)
        )
        self._gram = a, b, c
        self._projection = self._projection.plus(terms * outside - self._projection, share)
        self._outside_nm2 += (outside**2 - self._outside_nm2) * share
        self._mean = self._mean.plus(now - self._mean, share)
        self._mean_outside_nm += (outside_now - self._mean_outside_nm) * share
        others_nm2 = abs(response.short.wheels_nm - response.long.wheels_nm) ** 2 - terms.x**2
        self._other_axes_nm2 += (others_nm2 - self._other_axes_nm2) * share
        if self._span_s >= (_SHORTEST_S if self._gram[0].x > noise_nm**2 else _SHORTEST_IDLE_S):
            self._solve(noise_nm)
        return True

    def _terms(self, mean: Torques) -> tuple[Vec3, float]:
        """What r - 1 and c multiply, and the outside torque that r = 1 would leave."""
        (first, second), wheels_nm = _LEVERS[self._axis], mean.wheels_nm[self._axis]
        terms = Vec3(wheels_nm, dot(first, mean.down), dot(second, mean.down))
        return terms, mean.body_nm[self._axis] - wheels_nm

    def _solve(self, noise_nm: float) -> None:
        fitted, covariance = self._posterior(self._prior, noise_nm)
        if fitted.y < -self._top_heavy_prior.y:  # As a reversed wheel's runaway would have it.
            fitted, covariance = self._posterior(self._top_heavy_prior, noise_nm)
        self.response = Estimate(1.0 + fitted.x, math.sqrt(abs(covariance[0].x)))
        self._find_mismatch(noise_nm)

        # Far from level the two terms of c are hard to tell apart, so they are tested together.
        (a, b), (_, p, q), r = fitted[1:], covariance[1], covariance[2].z
        varies = r * a * a - 2 * q * a * b + p * b * b > _GRAVITY_CHI2 * (p * r - q * q)
        first, second = _LEVERS[self._axis]
        self.gravity_nm = (first * a).plus(second, b) if varies else ZERO
        mean_nm = self._mean_outside_nm - fitted.x * self._mean.x
        sigma_nm = math.hypot(self.response.sigma * self._mean.x, self._residual_nm, noise_nm)
        if varies:
            self._steady_nm = mean_nm - a * self._mean.y - b * self._mean.z
        else:
            self._steady_nm = mean_nm if abs(mean_nm) > _SIGMAS * sigma_nm else None

    def _find_mismatch(self, noise_nm: float) -> None:
        """A loop that cancels an outside torque keeps the body still, so that r seems small."""
        value, sigma = self.response
        if value + _SIGMAS * sigma < -_NO_RESPONSE or not (wheels_nm2 := self._gram[0].x):
            self.mismatch = 1.0  # A wrong sign has its own monitor.
            return
        cancelled_nm2 = (
            (_DRAUGHT_RAD_S2 * self._inertia_kg_m2) ** 2
            + _COUPLING_SHARE**2 * self._other_axes_nm2
            + _PUSH_PER_RESIDUAL**2 * max(self._residual_nm**2 - noise_nm**2, 0.0)
        )
        largest = max(value, _NO_RESPONSE) + _SIGMAS * sigma + cancelled_nm2 / wheels_nm2
        # What was once sure stays so, for as long as the estimate itself agrees.
        earlier = min(self.mismatch, max(value, 1 / max(value, _NO_RESPONSE)))
        self.mismatch = max(value - _SIGMAS * sigma, 1 / largest, earlier, 1.0)

    def _posterior(self, prior: Vec3, noise_nm: float) -> tuple[Vec3, list[Vec3]]:
        """The mean and covariance of r - 1 and c. A first pass finds the error of a sample."""
        (a, b, c), count = self._gram, max(self._span_s / _INDEPENDENT_S, 1.0)
        variance = noise_nm**2 / count
        for _ in range(2):
            x = Vec3(a.x + variance / prior.x**2, a.y, a.z)
            y = Vec3(b.x, b.y + variance / prior.y**2, b.z)
            z = Vec3(c.x, c.y, c.z + variance / prior.z**2)
            scale = 1 / dot(x, y.cross(z))
            inverse = y.cross(z) * scale, z.cross(x) * scale, x.cross(y) * scale
            fitted = Vec3(*[dot(row, self._projection) for row in inverse])
            covariance = [row * variance for row in inverse]
            explained = dot(
                fitted, self._projection * 2.0 - Vec3(*[dot(r, fitted) for r in (a, b, c)])
            )
            self._residual_nm = math.sqrt(max(self._outside_nm2 - explained, 0.0))
            variance = max(self._residual_nm, noise_nm) ** 2 / count
        return fitted, covariance
