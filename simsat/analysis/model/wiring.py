"""Names a gyro axis or a wheel that the log has reversed, exchanged or wrongly scaled.

Each way to reverse and exchange the gyro's axes is tried on a rigid body, and so is each way to
reverse the wheels. With no momentum stored, a reversed gyro and a reversed wheel look the same.
"""

from dataclasses import dataclass, replace
from itertools import permutations, product

import numpy as np
from scipy.optimize import nnls

from simsat.analysis.model.first_fit import RigidBody
from simsat.analysis.model.motion import Motion
from simsat.analysis.model.unsigned_wheel import require_signed_wheel
from simsat.errors import NoEstimateError
from simsat.measurements.run import AXES, Floats, Mask

_GOOD_FIT = 0.02  # The share of the wheels' torque that is left, in power.
_POOR_FIT = 0.3
_CLEARLY_BETTER = 3.0
# With little momentum any scale fits, and a large one can also fit some of the noise.
_SLIGHT_MISFIT, _FAR_BETTER = 0.005, 10.0
_AS_GOOD = 1.3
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

    def misfit(self, rigid: RigidBody) -> float:
        """With positive moments alone, since products could stand in for exchanged axes."""
        design, target = rigid.remapped(self.gyro, self.wheels).equations()
        return float(nnls(design[:, :3], target)[1] ** 2 / (target @ target + 1e-100))

    def cause(self, has_wheel: Mask) -> str:
        if self.reverses_all_wheels:
            return (
                "wrong wheel sign: the body turns with the wheels, not against them; if the log "
                "counts them the other way, give --wheel-sign -1"
            )
        if wheels := [AXES[i] for i in np.flatnonzero(np.diag(self.wheels) < 0)]:
            flags = " ".join(f"--column wheel_{axis}=NAME:-1UNIT" for axis in wheels)
            return f"about {' and '.join(wheels)}: wrong wheel sign; import the log with {flags}"
        findings, flags_of_gyro = [], []
        for axis in np.flatnonzero(np.diag(self.gyro) != 1):
            source = int(np.abs(self.gyro[axis]).argmax())
            factor = ":-1UNIT" if self.gyro[axis, source] < 0 else ""
            flags_of_gyro.append(f"--column rate_{AXES[axis]}=GYRO_{AXES[source].upper()}{factor}")
            if source == axis:
                findings.append(f"gyro {AXES[axis]} is reversed")
            elif has_wheel[axis]:
                sense = ", reversed" if factor else ""
                findings.append(f"gyro {AXES[source]} follows wheel {AXES[axis]}{sense}")
        found = " and ".join(findings) or "the gyro's axes make a left-handed set"
        return f"{found}; import the log with {' '.join(flags_of_gyro)}"


def with_gyro_in_scale(motion: Motion, rigid: RigidBody) -> Motion:
    """With a slip of the gyro's unit mended, and warned of, if the gyroscopic torque shows one.

    That torque goes as the square of the rates, and so tells their scale. In a swing it is too
    slight for that, and the accelerometers tell instead.
    """
    left = rigid.fit()[1]
    if left < _SLIGHT_MISFIT or rigid.gravity.size:
        return motion
    misfits = {slip: rigid.remapped(_EYE / slip, _EYE).fit()[1] for slip in _GYRO_SLIPS}
    slip = min(misfits, key=misfits.__getitem__)
    if misfits[slip] > min(_GOOD_FIT, left / _FAR_BETTER):
        return motion
    warning = (
        f"the gyroscopic torque shows that the rates are {slip:.3g} times the true ones, as when "
        f"{_GYRO_SLIPS[slip]}; they are corrected here, but mend the log or the profile"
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
    signs = [np.diag(each) for each in product((1.0, -1.0), repeat=3)]
    wirings = [_Wiring(sign[:, order], _EYE) for order in permutations(range(3)) for sign in signs]
    wirings += [_Wiring(_EYE, sign) for sign in (signs[1:] if by_axis else [-_EYE])]
    misfits = np.array([wiring.misfit(rigid) for wiring in wirings])
    if misfits.min() > min(_POOR_FIT, misfits[0] / _CLEARLY_BETTER):
        return
    likely = [wirings[i] for i in np.flatnonzero(misfits <= _AS_GOOD * misfits.min() + 1e-4)]
    best, *others = sorted(likely, key=lambda wiring: wiring.changes)
    if not best.changes:
        return
    has_wheel = np.abs(rigid.change[:, 3:]).sum(axis=0) > 0
    cause = best.cause(has_wheel)
    if not best.reverses_all_wheels:
        cause += ", putting in the log's own column names and unit"
    if others and others[0].changes < best.changes + 0.5:
        cause += f". This would look the same: {others[0].cause(has_wheel)}"
    raise NoEstimateError(cause)


def _require_no_reversed_wheel(motion: Motion, wheel_momentum: Floats, left: float) -> None:
    for number, signs in enumerate(1 - 2 * np.eye(len(wheel_momentum)), start=1):
        inertia, misfit = RigidBody.of(motion, signs[:, None] * wheel_momentum).fit()
        if misfit < min(_GOOD_FIT, left / _CLEARLY_BETTER) and np.trace(inertia) > 0:
            raise NoEstimateError(
                f"wheel {number}: wrong wheel sign; reverse its row of wheels.axes, or import the "
                f"log with --column wheel_{number}=NAME:-1UNIT"
            )
