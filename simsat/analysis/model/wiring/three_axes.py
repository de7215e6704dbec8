"""Names a gyro axis or a wheel that the log has reversed, exchanged or wrongly scaled.

Each way to reverse and exchange the gyro's axes is tried on a rigid body, and so is each way to
reverse the wheels. With no momentum stored, a reversed gyro and a reversed wheel look the same.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import nnls

from simsat.analysis.model.first_fit import RigidBody
from simsat.analysis.model.motion import Motion
from simsat.analysis.model.wiring.arrangements import (
    ARRANGEMENTS,
    AS_GOOD,
    CLEARLY_BETTER,
    REVERSALS,
    WRONG_WHEEL_SIGN,
    rewiring,
)
from simsat.analysis.model.wiring.one_axis import require_signed_wheel
from simsat.analysis.remedies import Action, Message, Substitution
from simsat.errors import NoEstimateError
from simsat.measurements.run import AXES, Floats, Mask

_GOOD_FIT = 0.02  # The share of the wheels' torque that is left, in power.
_POOR_FIT = 0.3
# With little momentum any scale fits, and a large one can also fit some of the noise.
_SLIGHT_RESIDUAL, _FAR_BETTER = 0.005, 10.0
_EYE = np.eye(3)
_GYRO_SLIPS = {
    180 / np.pi: "degrees are read as radians",
    np.pi / 180: "radians are read as degrees",
    30 / np.pi: "rpm are read as rad/s",
    2.0: "the gyro's scale is doubled",
    0.5: "the gyro's scale is halved",
}


@dataclass(frozen=True)
class _Wiring:
    gyro: Floats
    wheels: Floats
    """What the log's rates and wheel speeds would have to be multiplied by."""

    @property
    def reverses_all_wheels(self) -> bool:
        return np.array_equal(self.wheels, -_EYE)

    @property
    def changes(self) -> float:
        """One sign for all wheels is a convention, and likelier than any other slip."""
        if self.reverses_all_wheels:
            return 0.5
        exchanged = np.sum(self.gyro - np.diag(np.diag(self.gyro)) < 0)  # and reversed as well
        return float(np.sum(np.diag(self.gyro) != 1) + 1.1 * np.sum(self.wheels < 0) + exchanged)

    def residual_power(self, rigid: RigidBody) -> float:
        """With positive moments alone, since products could stand in for exchanged axes."""
        design, target = rigid.remapped(self.gyro, self.wheels).equations()
        return float(nnls(design[:, :3], target)[1] ** 2 / (target @ target + 1e-100))

    def cause(self, has_wheel: Mask) -> Message:
        if self.reverses_all_wheels:
            return WRONG_WHEEL_SIGN
        if (wheels := rewiring("wheel", self.wheels)).substitutions:
            axes = " and ".join(each.channel for each in wheels.substitutions)
            return Message(f"about {axes}: wrong wheel sign", wheels)
        gyro, findings = rewiring("rate", self.gyro), []
        for each in gyro.substitutions:
            if each.source == each.channel:
                findings.append(f"gyro {each.channel} is reversed")
            elif has_wheel[AXES.index(each.channel)]:
                sense = ", reversed" if each.sign < 0 else ""
                findings.append(f"gyro {each.source} follows wheel {each.channel}{sense}")
        return Message(" and ".join(findings) or "the gyro's axes make a left-handed set", gyro)


def with_gyro_in_scale(motion: Motion, rigid: RigidBody) -> Motion:
    """With a slip of the gyro's unit corrected, and warned of, if the gyroscopic torque shows one.

    That torque goes as the square of the rates, and so tells their scale. In a swing it is too
    slight for that, and the accelerometers tell instead.
    """
    left = rigid.fit()[1]
    if left < _SLIGHT_RESIDUAL or rigid.gravity.size:
        return motion
    powers = {slip: rigid.remapped(_EYE / slip, _EYE).fit()[1] for slip in _GYRO_SLIPS}
    slip = min(powers, key=powers.__getitem__)
    if powers[slip] > min(_GOOD_FIT, left / _FAR_BETTER):
        return motion
    warning = Message(
        f"the gyroscopic torque shows that the rates are {slip:.3g} times the true ones, as when "
        f"{_GYRO_SLIPS[slip]}; they are corrected here",
        Action.CORRECT_GYRO_SCALE,
    )
    warnings = (*motion.warnings, warning)
    return replace(motion, rate_rad_s=motion.rate_rad_s / slip, warnings=warnings)


def require_right_wiring(motion: Motion, rigid: RigidBody, wheel_momentum: Floats) -> None:
    """Raises `NoEstimateError` if the log fits a body far better with other signs or axes."""
    inertia, left = rigid.fit()
    if left < _GOOD_FIT and np.linalg.eigvalsh(inertia)[0] > 0:
        return
    by_axis = len(wheel_momentum) == 3
    rates = motion.rate_rad_s if by_axis else motion.rate_rad_s @ wheel_momentum.T
    for wheel in np.flatnonzero(motion.turning):
        require_signed_wheel(rates[:, wheel], motion.wheel_rad_s[:, wheel])
    if not by_axis:
        _require_no_reversed_wheel(motion, wheel_momentum, left)
    wirings = [_Wiring(matrix, _EYE) for matrix in ARRANGEMENTS]
    wirings += [_Wiring(_EYE, sign) for sign in (REVERSALS[1:] if by_axis else [-_EYE])]
    powers = np.array([wiring.residual_power(rigid) for wiring in wirings])
    if powers.min() > min(_POOR_FIT, powers[0] / CLEARLY_BETTER):
        return
    likely = [wirings[i] for i in np.flatnonzero(powers <= AS_GOOD * powers.min() + 1e-4)]
    best, *others = sorted(likely, key=lambda wiring: wiring.changes)
    if not best.changes:
        return
    has_wheel = np.abs(rigid.change[:, 3:]).sum(axis=0) > 0
    cause = best.cause(has_wheel)
    if others and others[0].changes < best.changes + 0.5:
        cause = Message(cause, ". This would look the same: ", others[0].cause(has_wheel))
    raise NoEstimateError(cause)


def _require_no_reversed_wheel(motion: Motion, wheel_momentum: Floats, left: float) -> None:
    for number, signs in enumerate(1 - 2 * np.eye(len(wheel_momentum)), start=1):
        inertia, residual_power = RigidBody.of(motion, signs[:, None] * wheel_momentum).fit()
        # In a turn about one axis, huge products would stand in for any wheel's sign.
        is_a_body = np.linalg.eigvalsh(inertia)[0] > 0
        if residual_power < min(_GOOD_FIT, left / CLEARLY_BETTER) and is_a_body:
            reversal = Substitution("wheel", str(number), str(number), -1)
            raise NoEstimateError(Message(f"wheel {number}: wrong wheel sign", reversal))
