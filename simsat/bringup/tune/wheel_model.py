"""Predicts a probed wheel's angle at each poll, for any second-order servo.

The motor acts on each command a lag after the poll that goes with it.
"""

from collections.abc import Iterable

import numpy as np
from scipy.linalg import cholesky_banded, solve_banded

from simsat.analysis.servo_response import STEP_S, ramped_rad_s, trailing_rad, turned_rad
from simsat.bringup.tune.loop import Servo
from simsat.bringup.tune.probe import Probe
from simsat.measurements.run import Floats

_JITTER_SIGMA_S = 0.001  # Only weighs jitter against the encoder's counts; the size is fitted.
_SPEED_SIGMA_RAD_S = 0.02


class WheelModel:
    """Residuals are whitened, and in units of their prior sigma.

    A poll's timing error counts with the wheel's speed, and a command's stays in the angle for
    good. So the angle's differences have a tridiagonal covariance, by which they are whitened.
    In a sum of speeds each one's error stays for good too, and a steady speed needs no timing.
    A drift, for the motor's clock, and an error in the ramp's slope are fitted along the way.
    """

    def __init__(self, probe: Probe) -> None:
        answered = np.isfinite(probe.angle_rad)
        self.time_s, self._angle_rad = probe.time_s[answered], probe.angle_rad[answered]
        self._fine_s = np.arange(0, probe.time_s[-1] + 2 * STEP_S, STEP_S)
        self._speed_rad_s = ramped_rad_s(
            probe.time_s, probe.command_rad_s, probe.ramp_rad_s2, self._fine_s
        )
        self._trajectory_rad = turned_rad(self._speed_rad_s)

        def before_each_poll(steps: Floats) -> Floats:
            return (np.cumsum(steps) - steps)[answered]

        steps = np.diff(probe.command_rad_s, prepend=0)
        steady_rad_s = 0.0 if probe.summed else probe.found_rad_s
        at_poll = (_JITTER_SIGMA_S * (steady_rad_s + before_each_poll(steps))) ** 2
        at_poll += probe.count_rad**2 / 12
        for_good = _JITTER_SIGMA_S**2 * np.diff(before_each_poll(steps**2))
        if probe.summed:
            for_good += (_SPEED_SIGMA_RAD_S * np.diff(self.time_s)) ** 2
        bands = np.array([at_poll[1:] + at_poll[:-1] + for_good, -at_poll[1:]])
        self._factor = cholesky_banded(bands, lower=True)
        self._nuisances = np.column_stack([self.time_s, before_each_poll(steps * np.abs(steps))])
        self._basis = np.linalg.qr(self.whitened(self._nuisances))[0]

    def whitened(self, angles_rad: Floats) -> Floats:
        return np.asarray(solve_banded((1, 0), self._factor, np.diff(angles_rad, axis=0)))

    def error_rad(self, servo: Servo, lag_s: float) -> Floats:
        return self._at_polls(self._fine_error_rad(servo), lag_s)

    def measured_error_rad(self, servo: Servo, lag_s: float) -> Floats:
        miss_rad = self._miss_rad(self._fine_error_rad(servo), lag_s)
        sizes = np.linalg.lstsq(self.whitened(self._nuisances), self.whitened(miss_rad), None)[0]
        miss_rad = miss_rad - self._nuisances @ sizes
        return np.asarray(self.error_rad(servo, lag_s) - miss_rad + miss_rad.mean())

    def residual(self, servo: Servo, lag_s: float) -> Floats:
        return self._unexplained(self._miss_rad(self._fine_error_rad(servo), lag_s))

    def chi2(self, servos: Iterable[Servo], lag_s: float) -> Floats:
        """For each servo, which may move the lag a little from `lag_s`."""
        columns = []
        for servo in servos:
            error_rad = self._fine_error_rad(servo)
            columns += [self._miss_rad(error_rad, lag_s + more_s) for more_s in (0, STEP_S)]
        misses = self._unexplained(np.array(columns).T)
        miss, slope = misses[:, ::2], misses[:, 1::2] - misses[:, ::2]
        chi2 = (miss**2).sum(axis=0) - (miss * slope).sum(axis=0) ** 2 / (slope**2).sum(axis=0)
        return np.asarray(chi2)

    def _fine_error_rad(self, servo: Servo) -> Floats:
        return trailing_rad(self._speed_rad_s, *servo)

    def _miss_rad(self, fine_error_rad: Floats, lag_s: float) -> Floats:
        return self._angle_rad - self._at_polls(self._trajectory_rad - fine_error_rad, lag_s)

    def _at_polls(self, fine: Floats, lag_s: float) -> Floats:
        return np.asarray(np.interp(self.time_s - lag_s, self._fine_s, fine))

    def _unexplained(self, miss_rad: Floats) -> Floats:
        white = self.whitened(miss_rad)
        return np.asarray(white - self._basis @ (self._basis.T @ white))
