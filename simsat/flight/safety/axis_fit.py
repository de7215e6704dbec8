"""Learns, about one body axis, the response and how gravity's torque changes with tilt:

    body's torque = r · wheels' torque + c · down + a steady torque

A table that is bottom-heavy swings by itself, and without c that would pass for any response at
all. This is least squares over the last half minute in which anything happened. It works on each
signal's short mean less its long one, which takes the steady torque out.
"""

import math

from simsat.flight.algebra import ZERO, Vec3, dot
from simsat.flight.safety.response import Estimate, Response, Torques
from simsat.settings.table import Table

# For each axis, the two parts of `down` that give a torque about it. About x and y, the first
# is the one whose coefficient is positive on a table that rights itself.
_LEVERS = (
    (Vec3(0.0, -1.0, 0.0), Vec3(0.0, 0.0, 1.0)),
    (Vec3(1.0, 0.0, 0.0), Vec3(0.0, 0.0, 1.0)),
    (Vec3(1.0, 0.0, 0.0), Vec3(0.0, 1.0, 0.0)),
)
_MEMORY_S = 30.0
_SHORTEST_S = 1.75  # Three terms would fit any fewer samples.
_INDEPENDENT_S = 3.0  # Residuals this far apart count as separate evidence.
_SIGMAS = 3.0
_RESPONSE_PRIOR = 3.0
_NO_RESPONSE = 0.05
_QUICKEST_SWING_RAD_S = 2.0
_COUPLING_SHARE = 0.1  # Of the torque about other axes, by products of inertia and misalignment.

_Rows = tuple[Vec3, Vec3, Vec3]


class AxisFit:
    def __init__(self, table: Table, axis: int, disturbance_rad_s2: float) -> None:
        """`disturbance_rad_s2` is the most that a changing outside torque is expected to do."""
        self.response = Estimate(1.0, _RESPONSE_PRIOR)
        self.at_least, self.at_most = -math.inf, math.inf
        """What the response surely is."""
        self.gravity_nm = ZERO
        """c. Zero until it is sure."""
        self._axis, self._inertia_kg_m2 = axis, table.inertia_kg_m2[axis]
        self._disturbance_nm = disturbance_rad_s2 * self._inertia_kg_m2
        # No table is flown that is more top-heavy, or further off level, than its wheels can hold.
        held_nm, righting_nm = table.torque_nm[axis], self._inertia_kg_m2 * _QUICKEST_SWING_RAD_S**2
        self._top_heavy_prior = Vec3(_RESPONSE_PRIOR, held_nm, held_nm)
        self._prior = Vec3(_RESPONSE_PRIOR, held_nm if axis == 2 else righting_nm, held_nm)

        self._span_s = self._steady_nm = self._residual_nm = 0.0
        self._gram: _Rows = (ZERO, ZERO, ZERO)
        self._projection = self._mean = ZERO
        self._outside_nm2 = self._mean_outside_nm = self._other_axes_nm2 = 0.0

    @property
    def measured(self) -> float | None:
        """The response, if it is clearly above zero."""
        return self.response.value if self.at_least > 0.0 else None

    @property
    def shortfall(self) -> float:
        """The least factor by which the response is too small. A negative one is a runaway's."""
        if self.response.value < -_NO_RESPONSE - _SIGMAS * self.response.sigma:
            return 1.0
        return 1 / min(max(self.at_most, _NO_RESPONSE), 1.0)

    def gravity(self, down: Vec3) -> Estimate:
        """Its torque, with any steady one beside it. Zero unless it is known to vary."""
        if self.gravity_nm is ZERO:
            return Estimate(0.0, 0.0)
        return Estimate(self._steady_nm + dot(self.gravity_nm, down), self._residual_nm)

    def update(self, response: Response) -> bool:
        """Takes a new sample. False if nothing happens in it, since then it teaches nothing."""
        (now, outside_now), (slow, outside_slow) = map(self._terms, (response.short, response.long))
        terms, outside = now - slow, outside_now - outside_slow
        noise_nm = self._inertia_kg_m2 * response.noise_rad_s2(response.short)
        if max(abs(terms.x), abs(outside)) < max(4 * noise_nm, self._disturbance_nm / 4):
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
        if self._span_s >= _SHORTEST_S:
            self._solve(noise_nm)
        return True

    def _terms(self, mean: Torques) -> tuple[Vec3, float]:
        """What r - 1 and c multiply, and the outside torque that r = 1 would leave."""
        (first, second), wheels_nm = _LEVERS[self._axis], mean.wheels_nm[self._axis]
        terms = Vec3(wheels_nm, dot(first, mean.down), dot(second, mean.down))
        return terms, mean.body_nm[self._axis] - wheels_nm

    def _solve(self, noise_nm: float) -> None:
        fitted, sigmas = self._posterior(self._prior, noise_nm)
        if fitted.y < -self._top_heavy_prior.y:  # As a reversed wheel's runaway would have it.
            fitted, sigmas = self._posterior(self._top_heavy_prior, noise_nm)
        self.response = value, sigma = Estimate(1.0 + fitted.x, sigmas.x)
        # A loop that cancels an outside torque keeps the body still, and so makes r seem small.
        cancelled_nm2 = self._disturbance_nm**2 + _COUPLING_SHARE**2 * self._other_axes_nm2
        bias = cancelled_nm2 / self._gram[0].x if self._gram[0].x else math.inf
        self.at_least, self.at_most = value - _SIGMAS * sigma, value + _SIGMAS * sigma + bias

        self.gravity_nm = ZERO
        if abs(fitted.y) > _SIGMAS * sigmas.y or abs(fitted.z) > _SIGMAS * sigmas.z:
            first, second = _LEVERS[self._axis]
            self.gravity_nm = (first * fitted.y).plus(second, fitted.z)
            self._steady_nm = self._mean_outside_nm - dot(fitted, self._mean)

    def _posterior(self, prior: Vec3, noise_nm: float) -> tuple[Vec3, Vec3]:
        """The means and sigmas of r - 1 and c. The error of a sample is found from a first pass."""
        (a, b, c), count = self._gram, max(self._span_s / _INDEPENDENT_S, 1.0)
        fitted = variances = ZERO
        variance = noise_nm**2
        for _ in range(2):
            x = Vec3(a.x + variance / prior.x**2, a.y, a.z)
            y = Vec3(b.x, b.y + variance / prior.y**2, b.z)
            z = Vec3(c.x, c.y, c.z + variance / prior.z**2)
            scale = 1 / dot(x, y.cross(z))
            inverse = y.cross(z) * scale, z.cross(x) * scale, x.cross(y) * scale
            fitted = Vec3(*[dot(row, self._projection) for row in inverse])
            variances = Vec3(inverse[0].x, inverse[1].y, inverse[2].z) * variance
            explained = dot(
                fitted, self._projection * 2.0 - Vec3(*[dot(r, fitted) for r in (a, b, c)])
            )
            self._residual_nm = math.sqrt(max(self._outside_nm2 - explained, 0.0))
            variance = noise_nm**2 + self._residual_nm**2 / count
        return fitted, Vec3(*[math.sqrt(abs(each)) for each in variances])
