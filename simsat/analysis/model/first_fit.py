"""A rigid body, fitted at the motion's own frequencies: where the fit starts.

If it swings, any torque in proportion to the accelerometers' readings is allowed, however they
are wired.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import orth

from simsat.analysis.model.body import TERM_AT
from simsat.analysis.model.motion import Motion
from simsat.measurements.run import Floats

_LONGEST_DELAY_RAD = 2.5  # Of the motion's phase.
_WORTH_A_STEP = 0.99
_CLEARLY_BETTER = 3.0
_LEAST_WEIGHT = 0.1  # An axis counts as driven by at least this share of the strongest.
# Levi-Civita: (u × v)ᵢ = _CROSS[i, j, k] uⱼ vₖ.
_CROSS = np.cross(np.eye(3)[:, None], np.eye(3)).transpose(2, 0, 1)


@dataclass(frozen=True)
class RigidBody:
    """The signals of which its momentum equation is made, as their slow cosine terms."""

    change: Floats
    """Shape (rows, 6): the derivatives of the three rates, and of the wheels' momentum."""
    products: Floats
    """Shape (rows, 3, 6): each rate, times each of those six signals."""
    gravity: Floats
    """Orthonormal columns that span the accelerometers' readings. None unless the table swings."""

    @classmethod
    def of(cls, motion: Motion, wheel_momentum: Floats) -> "RigidBody":
        """`wheel_momentum` has a row for each wheel's unit speed."""
        signals = np.hstack([motion.rate_rad_s, motion.wheel_rad_s @ wheel_momentum])
        products = (motion.rate_rad_s[:, :, None] * signals[:, None, :]).reshape(-1, 18)
        force = np.zeros((len(signals), 0)) if motion.force_m_s2 is None else motion.force_m_s2
        rows = motion.slow_slopes(
            np.hstack([signals, motion.integral(np.hstack([products, force]))])
        )
        rigid = cls(rows[:, :6], rows[:, 6:24].reshape(-1, 3, 6), rows[:, :0])
        swinging = replace(rigid, gravity=orth(rows[:, 24:])) if force.size else rigid
        return swinging if swinging.fit()[1] < rigid.fit()[1] / _CLEARLY_BETTER else rigid

    def remapped(self, gyro: Floats, wheels: Floats) -> "RigidBody":
        """As it would be with the rates and the wheels' momentum multiplied by these matrices."""
        both = np.zeros((6, 6))
        both[:3, :3], both[3:, 3:] = gyro, wheels
        return RigidBody(self.change @ both.T, gyro @ self.products @ both.T, self.gravity)

    def equations(self) -> tuple[Floats, Floats]:
        """The design for the six terms and the target, with the driven axes weighted alike."""
        terms = np.eye(6)[TERM_AT]
        turning = np.einsum("ijk,klt->jlit", _CROSS, terms)
        design = np.tensordot(self.change[:, :3], terms, 1)
        design += np.tensordot(self.products[:, :, :3], turning)
        target = -self.change[:, 3:] - np.einsum("ijk,njk->ni", _CROSS, self.products[:, :, 3:])
        design -= np.tensordot(self.gravity, np.tensordot(self.gravity.T, design, 1), 1)
        target -= self.gravity @ (self.gravity.T @ target)
        size = np.linalg.norm(target, axis=0)
        size = np.maximum(size, _LEAST_WEIGHT * size.max()) + 1e-100
        return (design / size[:, None]).reshape(-1, 6), (target / size).ravel()

    def fit(self) -> tuple[Floats, float]:
        """The inertia tensor, and the share of the wheels' torque, in power, that it leaves."""
        design, target = self.equations()
        terms = np.linalg.lstsq(design, target, rcond=1e-6)[0]
        left = np.sum((target - design @ terms) ** 2) / (target @ target + 1e-100)
        return np.asarray(terms[TERM_AT], dtype=float), float(left)


def in_step(motion: Motion, wheel_momentum: Floats) -> Motion:
    """With the wheels moved by the delay that fits best, among those nearest to none."""

    def trial(steps: int) -> tuple[float, Motion]:
        moved = motion.advanced(np.full(len(wheel_momentum), steps * motion.step_s))
        return RigidBody.of(moved, wheel_momentum).fit()[1], moved

    reach = int(_LONGEST_DELAY_RAD / (motion.bandwidth_rad_s * motion.step_s))
    stride = max(reach // 10, 1)
    least, best = trial(0)
    for direction in (stride, -stride):
        for steps in range(direction, np.sign(direction) * (reach + 1), direction):
            left, moved = trial(steps)
            if left > _WORTH_A_STEP * least:
                break
            least, best = left, moved
        if best.delay_s.any():
            break
    return best
