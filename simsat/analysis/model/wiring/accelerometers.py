"""Checks the accelerometers against the gyro: both must show the vertical moving alike.

Gravity stays still in the room, so in body axes it obeys g' = -ω × g. That is tried with the
accelerometers as they are logged, with each way to reverse and exchange their axes, and with any
scale of the gyro. Reversing all three changes nothing, and so no data can show it.
"""

from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from simsat.analysis.model import priors
from simsat.analysis.model.motion import Motion, cross_matrices
from simsat.analysis.model.wiring.arrangements import (
    ARRANGEMENTS,
    AS_GOOD,
    CLEARLY_BETTER,
    rewiring,
)
from simsat.analysis.remedies import Action, Message, joined
from simsat.errors import NoEstimateError
from simsat.measurements.run import AXES, Floats

_LARGEST_SCALE_ERROR = 1.5
_LARGEST_SLIP = 100.0  # No unit is off by more.
_CLEAR_SIGMAS = 6.0
_LEAST_TILT_RAD, _SMOOTHING_S = np.radians(1.0), 1.0
_EYE = np.eye(3)


class _Comparison:
    """The slow terms of both sides of the equation, from which any arrangement's follow."""

    def __init__(self, motion: Motion, force: Floats) -> None:
        lever = motion.lever_per_m.reshape(-1, 9)
        signals = np.hstack([force, lever])
        products = (motion.rate_rad_s[:, :, None] * signals[:, None, :]).reshape(-1, 36)
        rows = motion.slow_slopes(np.hstack([signals, motion.integral(products)]))
        self._change, self._products = rows[:, :12], rows[:, 12:].reshape(-1, 3, 12)

    def sides(self, matrix: Floats) -> tuple[Floats, Floats]:
        """g' and -ω × g, of the readings multiplied by this matrix."""
        return self._sides(np.hstack([matrix, np.zeros((3, 9))]))

    def residual_power(self, matrix: Floats, scale: float = 1.0) -> float:
        return float(np.sum(self.residual(matrix, scale) ** 2))

    def residual(self, matrix: Floats, scale: float = 1.0) -> Floats:
        """With the sensor wherever on a table it fits best, and the rates divided by `scale`."""
        change, turning = self.sides(matrix)
        per_m = (self._sides(np.hstack([0 * _EYE, np.kron(_EYE, unit)])) for unit in _EYE)
        lever = np.column_stack([(own - turned / scale) for own, turned in per_m])
        left = change - turning / scale
        position_m = np.linalg.lstsq(lever, left)[0]
        position_m /= max(np.abs(position_m).max() / priors.GYRO_POSITION_M, 1.0)
        return np.asarray(left - lever @ position_m)

    def _sides(self, selection: Floats) -> tuple[Floats, Floats]:
        turning = np.einsum("jik,njk->ni", cross_matrices(_EYE), self._products @ selection.T)
        return (self._change @ selection.T).ravel(), -turning.ravel()


def with_checked_accelerometers(motion: Motion) -> Motion:
    """Accelerometers that disagree with the gyro for no clear cause are dropped, with a warning.

    Raises:
        NoEstimateError: They fit far better with other signs or axes, or another scale of the gyro.
    """
    if (force := motion.force_m_s2) is None:
        return motion
    comparison = _Comparison(motion, force)
    as_logged = comparison.residual_power(_EYE)
    powers = np.array([comparison.residual_power(matrix) for matrix in ARRANGEMENTS])
    if powers.min() < as_logged / CLEARLY_BETTER:
        alike = [ARRANGEMENTS[i] for i in np.flatnonzero(powers < AS_GOOD * powers.min())]
        if _tilt_alike(comparison, best := min(alike, key=_changes)):
            raise NoEstimateError(_wrong_axes(best, force.mean(axis=0)))

    if _tilts(motion, force) and not _tilt_alike(comparison, _EYE):
        change, turning = comparison.sides(_EYE)
        scale = float(turning @ turning / (change @ turning + 1e-100))
        is_a_slip = 1 / _LARGEST_SLIP < scale < _LARGEST_SLIP
        if is_a_slip and comparison.residual_power(_EYE, scale) < as_logged / CLEARLY_BETTER:
            raise NoEstimateError(
                f"the gyro shows the table tilting {scale:.2g} times as far as the accelerometers "
                "do; check the unit of the rates, and the gyro's scale"
            )
        warning = "the accelerometers do not turn as the gyro says, and are left out"
        return replace(motion, accel_m_s2=None, warnings=(*motion.warnings, warning))
    return replace(motion, warnings=(*motion.warnings, *_not_z_down(force.mean(axis=0))))


def _tilts(motion: Motion, force: Floats) -> bool:
    """By either sensor, and by more than its noise."""
    vertical = force / np.linalg.norm(force, axis=1).mean()
    by_gyro = motion.integral(np.cross(motion.rate_rad_s - motion.rate_rad_s.mean(0), vertical))
    by_force = uniform_filter1d(vertical, max(round(_SMOOTHING_S / motion.step_s), 1), axis=0)
    return any(np.linalg.norm(each.std(axis=0)) > _LEAST_TILT_RAD for each in (by_gyro, by_force))


def _tilt_alike(comparison: _Comparison, matrix: Floats) -> bool:
    """The accelerometers follow the gyro with a gain near 1, or noise hides the difference."""
    turning, left = comparison.sides(matrix)[1], comparison.residual(matrix)
    size = float(np.linalg.norm(turning)) + 1e-100
    gain, sigma = 1 + left @ turning / size**2, left.std() / size
    near = 1 / _LARGEST_SCALE_ERROR < gain < _LARGEST_SCALE_ERROR
    return bool(near or abs(gain - 1) < _CLEAR_SIGMAS * sigma)


def _changes(matrix: Floats) -> float:
    return float(np.sum(np.diag(matrix) != 1) + np.sum(matrix < 0) / 2)


def _wrong_axes(matrix: Floats, mean_force: Floats) -> Message:
    """Both this arrangement and its opposite fit, and only the user knows which way is up."""
    vertical = int(np.abs(force := matrix @ mean_force).argmax())
    up, down = np.sign(force[vertical]) * matrix, -np.sign(force[vertical]) * matrix
    ways = sorted((("up", up), ("down", down)), key=lambda way: _changes(way[1]))
    cases = (Message(f"If body {AXES[vertical]} points {way}, ", _cause(m), ".") for way, m in ways)
    return joined(["the accelerometers do not turn as the gyro says.", *cases], " ")


def _cause(matrix: Floats) -> Message:
    remedy, findings = rewiring("accel", matrix), []
    for each in remedy.substitutions:
        along = f"along {'-' if each.sign < 0 else ''}{each.channel}"
        sense = "reversed" if each.source == each.channel else along
        findings.append(f"accelerometer {each.source} is {sense}")
    return Message(" and ".join(findings), remedy)


def _not_z_down(mean_force: Floats) -> list[str]:
    """A log of gravity, in place of specific force, passes for a table that is upside down."""
    vertical = int(np.abs(mean_force).argmax())
    if mean_force[vertical] < 0:
        return []
    cause = (
        f"the accelerometers show body {AXES[vertical]} pointing up. If it points down, they log "
        "gravity and not specific force, and the imbalance and every trim move are reversed"
    )
    return [Message(cause, Action.REVERSE_ACCELEROMETERS)]
