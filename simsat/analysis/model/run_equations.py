"""One run's part in the fit: its equations, its noise, and the correction of its samples."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from simsat.analysis.estimate import Trace
from simsat.analysis.model import priors
from simsat.analysis.model.axis_noise import AxisNoise, Rows
from simsat.analysis.model.body import Body
from simsat.analysis.model.disturbances import corrected
from simsat.analysis.model.equations import Equations
from simsat.analysis.model.motion import Motion
from simsat.analysis.model.samples import DISTURBED, FEWEST_SAMPLES, spans
from simsat.analysis.model.terms import gyroscopic_torque
from simsat.analysis.model.vertical import Vertical
from simsat.analysis.remedies import Message
from simsat.errors import NoEstimateError
from simsat.measurements.run import AXES, Floats

_AIR_TORQUE_SHARE = 0.01  # Of the gyroscopic torque, on a body in free flight.
_LEAST_CATCH_SHARE = 0.02  # Of such a body's momentum. A smaller jump is its own vibration.
_MOST_DISTURBED = 0.3
_LEAST_SHARE_OF_WHEEL = 0.2
_LEAST_TUMBLE_RAD = 1.0
_FEWEST_ROWS, _FEWEST_ROWS_WITHOUT_WHEEL = 60, 20
# On nearly noiseless data, residuals this small beside the motion are rounding, not events.
_NEGLIGIBLE_RESIDUAL = 1e-3
_NOTABLE_CUT_SHARE = 0.02


class UnusableRunError(NoEstimateError):
    """One run cannot be used, though the others may."""

    def __init__(self, motion: Motion, cause: str) -> None:
        super().__init__(f"{motion.name}: {cause}")
        self.motion = motion


class RunEquations:
    """`relinearise`, `rows` and `learn` make one round of the fit."""

    equations: Equations

    def __init__(self, motion: Motion, body: Body, axes: Collection[int]) -> None:
        """Of `axes`, it keeps those that have a gyro and that a wheel, or a swing, drives."""
        self._given = self.motion = motion
        self.vertical = Vertical.of(motion)
        along = np.abs(body.given_axes) > _LEAST_SHARE_OF_WHEEL
        self._driven = motion.turning @ along | motion.swings
        # In a tumble, one wheel's gyroscopic torque drives the other axes too.
        turned_rad = np.ptp(motion.integral(motion.rate_rad_s), axis=0)
        tumbles = turned_rad.all() and (turned_rad[~self._driven] > _LEAST_TUMBLE_RAD).any()
        fitted = (self._driven | tumbles) & motion.rate_rad_s.any(axis=0)
        self.axes = [axis for axis in sorted(axes) if fitted[axis]]
        self.in_free_flight = bool(
            self.vertical.gravity_m_s2 is None and not self._driven[self.axes].all()
        )
        momenta = body.wheel_inertia_kg_m2 * body.given_axes
        self._noise = {i: AxisNoise(i, momenta[:, i], along[:, i]) for i in self.axes}
        self._unknowns: Floats | None = None
        self._changed = True

    def relinearise(self, body: Body) -> None:
        self._body = body
        self.equations = Equations.of(self.motion, self.vertical, body, self.in_free_flight)
        for noise in self._noise.values() if self._changed else ():
            noise.follow(self.motion)
            if len(noise.model.samples) < FEWEST_SAMPLES:
                raise UnusableRunError(self._given, "too few samples lie in unbroken stretches")

    def rows(self) -> list[Rows]:
        """Only those at the frequencies of the motion. The rest would add noise and no signal."""
        columns, band_rad_s = self.equations.columns, self.motion.band_rad_s
        has_scale = self._body.given_inertia_kg_m2 is not None
        drive_nms = self._body.momentum_nms(self.motion) if has_scale else columns[:, :, 0]
        size_nms = float(drive_nms.std(axis=0).max())
        every = [self._noise[i].rows(columns[:, i], self._unknowns, size_nms) for i in self.axes]
        if self._unknowns is not None:
            swing_rad_s = self.motion.bandwidth_rad_s if self.motion.swings else 0.0
            band_rad_s = min(band_rad_s, max(swing_rad_s, *(rows.clear_rad_s for rows in every)))
        return [
            rows.up_to(band_rad_s, _FEWEST_ROWS)
            if self._driven[rows.axis]
            else rows.up_to(min(band_rad_s, rows.clear_rad_s), _FEWEST_ROWS_WITHOUT_WHEEL)
            for rows in every
        ]

    def learn(self, unknowns: Floats, delays_s: Floats, excited: Collection[int]) -> bool:
        """Fit the noise to what the unknowns leave, and correct the run. True if that changed it.

        Only the `excited` axes are searched for spikes and pushes.
        """
        self._unknowns, before, body = unknowns, self.motion, self._body
        residuals = self.equations.columns @ np.append(1, -unknowns)
        negligible_nms = _NEGLIGIBLE_RESIDUAL * body.moments_kg_m2 * before.rate_rad_s.std(axis=0)
        found = {
            axis: noise.refit(residuals[:, axis], negligible_nms[axis], self.in_free_flight)
            for axis, noise in self._noise.items()
        }
        least_push_nms = self.in_free_flight * _LEAST_CATCH_SHARE * _rms(body.momentum_nms(before))
        found = {axis: mask for axis, mask in found.items() if axis in excited}
        motion = corrected(before, body, residuals, found, least_push_nms)
        if motion.faults[DISTURBED].mean() > _MOST_DISTURBED:
            cause = "outside torque, such as a hand on the table, disturbs too much of the run"
            raise UnusableRunError(self._given, f"momentum is not conserved: {cause}")
        late = np.abs(delays_s) > motion.step_s
        self.motion = replace(motion.advanced(delays_s * late), delay_left_s=delays_s * ~late)
        self._changed = bool(late.any()) or _faulted(motion) > _faulted(before)
        return self._changed

    @property
    def ringing_rad_s(self) -> Floats:
        """For each axis, the frequency of a slow mode that rings, or infinity."""
        return np.array(
            [self._noise[i].ringing_rad_s if i in self.axes else np.inf for i in range(3)]
        )

    @property
    def steady_torque_sigma_nm(self) -> Floats:
        """How far from zero each equation's slope is expected to be.

        Until the table tilts, a level imbalance looks like any steady torque from the room. Gravity
        has none about the vertical, so a room that is worse than usual shows there.
        """
        motion, body, gravity = self.motion, self._body, self.vertical.gravity_m_s2
        if self.in_free_flight:
            gyroscopic_nm = gyroscopic_torque(motion.rate_rad_s, body.momentum_nms(motion))
            return np.full(3, _AIR_TORQUE_SHARE * _rms(gyroscopic_nm))
        if gravity is None:
            return np.full(3, np.inf)
        room_nm = priors.STEADY_TORQUE_RAD_S2 * body.moments_kg_m2[self.axes].max()
        if self._unknowns is not None and len(self.axes) == 3:
            left_nm = self.mean_torques_nm() @ np.append(1, -self._unknowns)
            room_nm = max(room_nm, abs(left_nm @ gravity.mean(axis=0)) / _rms(gravity) / 3**0.5)
        white_rad_s = np.diff(motion.rate_rad_s[~motion.broken], 2, axis=0).std(axis=0) / 6**0.5
        slope_nm = body.moments_kg_m2 * white_rad_s / np.linalg.norm(self._centred_s())
        return np.asarray(np.hypot(room_nm, slope_nm))

    def mean_torques_nm(self) -> Floats:
        """The slope of each equation, which differencing loses: the target's, then each term's."""
        centred_s = self._centred_s()
        return np.tensordot(centred_s, self.equations.columns, 1) / float(centred_s @ centred_s)

    def traces(self, unknowns: Floats, body: Body) -> dict[str, Trace]:
        """The fitted rate is the one that would leave no residual of momentum.

        Each unbroken stretch has its own initial momentum and steady torque.
        """
        motion = self.motion
        residual_nms = self.equations.columns @ np.append(-1, unknowns)
        usable = motion.usable(motion.turning)
        fitted = np.full_like(motion.rate_rad_s, np.nan)
        for start, stop in spans(~motion.broken):
            rows = start + np.flatnonzero(usable[start:stop])
            line = np.vander(motion.time_s[rows] - motion.time_s[start], 2)
            left_nms = residual_nms[rows] - line @ np.linalg.lstsq(line, residual_nms[rows])[0]
            fitted[rows] = motion.rate_rad_s[rows] - left_nms / body.moments_kg_m2
        return {
            AXES[axis]: Trace(motion.time_s, motion.rate_rad_s[:, axis], fitted[:, axis])
            for axis in self.axes
        }

    def remarks(self) -> Iterator[str]:
        name = self.motion.name
        yield from (Message(f"{name}: ", warning) for warning in self.motion.warnings)
        if (share := np.mean(self.motion.faults.get(DISTURBED, 0))) > _NOTABLE_CUT_SHARE:
            yield f"{name}: spikes or outside pushes spoil {share:.0%} of the samples, left out"

    def _centred_s(self) -> Floats:
        """The time from the middle of each unbroken stretch."""
        time_s, centred_s = self.motion.time_s, np.zeros_like(self.motion.time_s)
        for start, stop in spans(~self.motion.broken):
            centred_s[start:stop] = time_s[start:stop] - time_s[start:stop].mean()
        return centred_s


def _faulted(motion: Motion) -> int:
    return sum(int(mask.sum()) for mask in motion.faults.values())


def _rms(vectors: Floats) -> float:
    return float(np.sqrt(np.mean(vectors**2)))
