"""Control laws. Each is built from the profile, and turns a `Situation` into a body torque."""

import math
from collections.abc import Callable, Iterable
from typing import Protocol

from msgspec import Struct

from simsat.flight.algebra import ZERO, Mat3, Quaternion, Vec3, within
from simsat.flight.signals import unlogged
from simsat.settings.profile import Profile


class Situation(Struct, frozen=True, gc=False):
    """All in body axes and SI units."""

    error: Vec3
    """The rotation from the present attitude to the target: e."""
    rate: Vec3
    """ω"""
    target_rate: Vec3
    target_acceleration: Vec3
    wheel_momentum: Vec3
    """h = Jw ζ"""
    outside_torque: Vec3
    saturated: bool
    """The last torque asked for was cut by a limit. Integrators should pause."""
    dt: float
    time: float = 0.0
    """From the first tick, as in the recording."""
    attitude: Quaternion = Quaternion()
    """Estimated. It takes vectors from body axes into the room's."""
    euler: Vec3 = ZERO
    """The same as roll, pitch and yaw, 3-2-1."""
    target_euler: Vec3 = ZERO
    log: Callable[..., None] = unlogged
    """`now.log(name=value)` records a number or a vector, as the column `law_name`."""

    @property
    def rate_error(self) -> Vec3:
        """e' = ω_cmd - ω"""
        return self.target_rate - self.rate

    def gyroscopic(self, inertia: Mat3) -> Vec3:
        """ω × (J ω + h)"""
        return self.rate.cross(inertia @ self.rate + self.wheel_momentum)


class Law(Protocol):
    def torque(self, now: Situation, /) -> Iterable[float]: ...


LawFactory = Callable[[Profile], Law]


def as_torque(returned: Iterable[float]) -> Vec3:
    """Whatever a law has returned, checked."""
    try:
        x, y, z = returned
        x, y, z = float(x), float(y), float(z)
    except (TypeError, ValueError):
        raise TypeError(f"`torque` must return three numbers, not {returned!r:.80}") from None
    if not math.isfinite(x + y + z):
        raise ArithmeticError(f"it asked for a torque of {x}, {y}, {z}")
    return Vec3(x, y, z)


class PD:
    """u = ω × (J ω + h) + Kp e + Kd e', plus J ω_cmd' with `control.feedforward`"""

    feedforward = False

    def __init__(self, profile: Profile) -> None:
        self.feedforward = profile.control.feedforward
        self.inertia = Mat3(profile.inertia_kg_m2)
        self.kp = Mat3.diagonal(profile.control.kp_nm_rad)
        self.kd = Mat3.diagonal(profile.control.kd_nms_rad)

    def torque(self, now: Situation) -> Vec3:
        torque = now.gyroscopic(self.inertia) + self.kp @ now.error + self.kd @ now.rate_error
        return self.inertia @ now.target_acceleration + torque if self.feedforward else torque


def lqr_gains(inertia: float, q_angle: float, q_rate: float, r: float) -> tuple[float, float]:
    """The Riccati equation of J θ'' = u, solved."""
    kp = math.sqrt(q_angle / r)
    return kp, math.sqrt(q_rate / r + 2 * inertia * kp)


class LQR(PD):
    """The PD law, with the gains that are optimal for Bryson's weights: 1 / (largest value)²."""

    def __init__(self, profile: Profile) -> None:
        super().__init__(profile)
        largest = profile.control.lqr
        gains = [
            lqr_gains(
                profile.inertia_kg_m2[axis][axis],
                q_angle=math.radians(largest.angle_deg[axis]) ** -2,
                q_rate=math.radians(largest.rate_deg_s[axis]) ** -2,
                r=largest.torque_nm[axis] ** -2,
            )
            for axis in range(3)
        ]
        self.kp, self.kd = map(Mat3.diagonal, zip(*gains, strict=True))


class Adaptive(PD):
    """u = Φ θ̂ + ω × h + Kp e + Kd e', where Φ θ = J ω_cmd' + ω × J ω over J's six terms.

    θ̂' = Γ Φᵀ (e' + λ e). With Γ = 0 it is plain feedforward. Keep λ below Kd / J.
    """

    _TERMS = ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2))

    def __init__(self, profile: Profile) -> None:
        super().__init__(profile)
        self._settings, self.feedforward = profile.control.adaptive, True
        self._nominal = profile.inertia_kg_m2
        self._estimate = [list(row) for row in self._nominal]

    def torque(self, now: Situation) -> Vec3:
        if not now.saturated:
            self._adapt(now)
        terms = [self._estimate[i][j] for i, j in self._TERMS]
        now.log(moments_kg_m2=terms[:3], products_kg_m2=terms[:2:-1])  # Jyz, Jxz and Jxy.
        return super().torque(now)

    def _adapt(self, now: Situation) -> None:
        # sᵀ Φ θ = sᵀ J ω_cmd' + (s × ω)ᵀ J ω, so Φᵀ s is the gradient of that in J's terms.
        s = now.rate_error + now.error * self._settings.lambda_per_s
        pairs = (
            (tuple(s), tuple(now.target_acceleration)),
            (tuple(s.cross(now.rate)), tuple(now.rate)),
        )
        for i, j in self._TERMS:
            gradient = sum(a[i] * b[j] + (a[j] * b[i] if i != j else 0.0) for a, b in pairs)
            term = self._estimate[i][j] + self._settings.gain * gradient * now.dt
            size = math.sqrt(self._nominal[i][i] * self._nominal[j][j])
            low, high = (size / 4, size * 4) if i == j else (-size / 2, size / 2)
            self._estimate[i][j] = self._estimate[j][i] = min(max(term, low), high)
        self.inertia = Mat3(self._estimate)


class SlidingMode:
    """u = ω × (J ω + h) + J (ω_cmd' + k e' + N1 s + N2 sat(s / φ)), with s = e' + k e"""

    def __init__(self, profile: Profile) -> None:
        self._inertia = Mat3(profile.inertia_kg_m2)
        self._settings = profile.control.sliding

    def torque(self, now: Situation) -> Vec3:
        k, phi = self._settings.slope_per_s, self._settings.boundary_rad_s
        n1, n2 = self._settings.linear_per_s, self._settings.switching_rad_s2
        s = now.rate_error + k * now.error
        sat = Vec3(*(within(part / phi, 1.0) for part in s))
        acceleration = now.target_acceleration + k * now.rate_error + n1 * s + n2 * sat
        return now.gyroscopic(self._inertia) + self._inertia @ acceleration


class Deadband:
    """u = J (N1 z + N2 sign z), where z is what s = e' + k e has beyond the band ±sd. For jets.

    Inside the band they rest. If the wheels are in use too, the PD law finishes the job there.
    """

    def __init__(self, profile: Profile) -> None:
        self._inertia, self._settings = Mat3(profile.inertia_kg_m2), profile.control.deadband
        self._inside = None if profile.control.torque_from == "actuators" else PD(profile)

    def torque(self, now: Situation) -> Vec3:
        law = self._settings
        s = now.rate_error + law.slope_per_s * now.error
        z = Vec3(*(part - within(part, law.band_rad_s) for part in s))
        if z == ZERO and self._inside:
            return self._inside.torque(now)
        sign = Vec3(*(math.copysign(1.0, part) if part else 0.0 for part in z))
        return self._inertia @ (law.linear_per_s * z + sign * law.switching_rad_s2)


class Damping:
    """u = ω × (J ω + h) + J e' / T. Safe mode's law: no gain that an operator sets affects it.

    Its commanded rate is zero, except near a stop and on a table that rights itself.
    """

    def __init__(self, profile: Profile) -> None:
        self._inertia = Mat3(profile.inertia_kg_m2)
        self.time_s = profile.control.damping_time_s

    def torque(self, now: Situation) -> Vec3:
        return now.gyroscopic(self._inertia) + self._inertia @ now.rate_error * (1 / self.time_s)


BUILT_IN: dict[str, LawFactory] = {
    "pd": PD,
    "lqr": LQR,
    "adaptive": Adaptive,
    "sliding": SlidingMode,
    "deadband": Deadband,
}
