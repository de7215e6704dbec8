"""Fits an attitude sensor's mounting and delay, and the gyro's matrix, to one run of turns.

The gyro, corrected and integrated, must give the attitude that the sensor saw a delay later. That
alone cannot tell a turned sensor from a turned gyro, so the accelerometers, which define the body's
axes, must also give the sensor's vertical. Residuals are averaged over two seconds, and weighted by
the sensor's noise and the gyro's random walk. Weak priors hold what a run cannot show.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation, Slerp

from simsat.errors import SimsatError
from simsat.measurements.run import Floats

_BIN_S, _FEWEST_BINS = 2.0, 15
_LAG_S = 1.0
_WRONG_SHARE, _WRONG_RAD = 0.25, np.radians(0.5)
_EARTH_RAD_S = 7.3e-5
_GUESSED_RAD_S2 = 2e-3  # What the table's acceleration may change by while the gyro is out.
_LEAST_TILT_RAD = 1e-4  # No mean of the accelerometers is taken to be better.
_MOST_MISFIT = 6.0
_MOUNTING, _ROOM, _DELAY = slice(0, 3), slice(3, 5), 5
_MATRIX, _BIAS, _DRIFT, _START = slice(6, 15), slice(15, 18), slice(18, 21), slice(21, 24)
_DOWN = np.array([0.0, 0.0, 1.0])


@dataclass(frozen=True)
class Turns:
    """One row a tick, with NaN for what is missing."""

    time_s: Floats
    rate_rad_s: Floats
    """The mean over the tick, in body axes."""
    force_m_s2: Floats
    quaternion: Floats
    """The sensor's, scalar first."""


@dataclass(frozen=True)
class Beliefs:
    axes: Floats
    room_axes: Floats
    random_walk_rad_sqrt_s: float
    bias_sigma_rad_s: float
    bias_walk_rad_s_sqrt_s: float


@dataclass(frozen=True)
class CameraFit:
    axes: Floats
    room_axes: Floats
    mounting_sigma_deg: Floats
    """About each body axis."""
    delay_s: float
    delay_sigma_s: float
    noise_deg: float
    gyro_matrix: Floats
    """Times the rates as they were recorded, this gives the true ones."""
    gyro_sigma: Floats
    attitudes: Rotation
    """Of the body at each tick, in a room with z down."""


def fit_camera(turns: Turns, beliefs: Beliefs) -> CameraFit:
    """Raises `SimsatError` if the sensor saw too little, or does not move with the gyro."""
    problem = _Problem(turns, beliefs)
    guess = np.zeros(len(problem.priors))
    solution = least_squares(problem.residuals, guess, x_scale=problem.priors, method="lm")
    misfit = np.sqrt(2 * solution.cost / (len(solution.fun) - len(guess)))
    if misfit > _MOST_MISFIT:
        raise SimsatError(
            f"it differs from the gyro by {misfit:.0f} times their noise; check that its body is "
            "the table, that its markers are firm and not symmetric, and the gyro's noise"
        )
    x, scaled = solution.x, solution.jac * problem.priors
    sigma = np.sqrt(np.diag(np.linalg.inv(scaled.T @ scaled))) * problem.priors * max(misfit, 1)
    mounting, room, body = problem.rotations(x)
    return CameraFit(
        mounting.as_matrix().T,
        room.as_matrix().T,
        np.degrees(sigma[_MOUNTING]),
        float(x[_DELAY]),
        float(sigma[_DELAY]),
        float(np.degrees(problem.noise_rad)),
        np.eye(3) + x[_MATRIX].reshape(3, 3),
        sigma[_MATRIX].reshape(3, 3),
        body,
    )


def hard_iron_ut(
    attitudes: Rotation, field_ut: Floats, believed_ut: Floats
) -> tuple[Floats, Floats]:
    """With its errors. The room's field is taken to be the same wherever the table turns."""
    known = np.flatnonzero(np.isfinite(field_ut).all(axis=1))
    to_body = attitudes[known].inv().as_matrix()
    rows = np.concatenate([np.broadcast_to(np.eye(3), to_body.shape), to_body], axis=2)
    rows, values = rows.reshape(-1, 6), (field_ut[known] - believed_ut).ravel()
    information = rows.T @ rows + np.diag([1e-3] * 3 + [0.0] * 3)
    x = np.linalg.solve(information, rows.T @ values)
    # What is left is seldom white, so only one sample in twenty counts as independent.
    variance = 20 * np.mean((values - rows @ x) ** 2)
    return believed_ut + x[:3], np.sqrt(variance * np.diag(np.linalg.inv(information))[:3])


class _Problem:
    def __init__(self, turns: Turns, beliefs: Beliefs) -> None:
        self._time_s = time_s = turns.time_s - turns.time_s[0]
        self._dt_s = np.diff(time_s, prepend=0.0)
        read = np.isfinite(turns.rate_rad_s).all(axis=1)
        self._rates = np.column_stack(
            [np.interp(time_s, time_s[read], each[read]) for each in turns.rate_rad_s.T]
        )
        seen = np.flatnonzero(np.isfinite(turns.quaternion).all(axis=1) & read)
        if len(np.unique(time_s[seen] // _BIN_S)) < _FEWEST_BINS:
            raise SimsatError(
                f"it saw the table for under {_FEWEST_BINS * _BIN_S:g} s of the turns"
            )
        sensed = Rotation.from_quat(turns.quaternion[seen][:, [1, 2, 3, 0]])
        self._mounting, agrees = self._first_mounting(seen, sensed, beliefs)
        self._seen, self._sensed = seen[agrees], sensed[agrees]
        force = turns.force_m_s2[self._seen]
        size = np.linalg.norm(force, axis=1, keepdims=True)
        self._down = np.divide(-force, size, out=np.tile(_DOWN, (len(force), 1)), where=size > 0)
        down_in_its_room = (self._sensed * self._mounting.inv()).apply(self._down).mean(axis=0)
        believed = Rotation.from_matrix(beliefs.room_axes.T)
        self._room = Rotation.align_vectors(_DOWN, believed.apply(down_in_its_room))[0] * believed
        at_each = self._room * self._sensed * self._mounting.inv()
        self._start = at_each[0] * _integrated(self._rates, self._dt_s)[self._seen[0]].inv()
        self.priors = np.array(
            [*[0.3] * 5, 0.3, *[0.05] * 9, *[3 * beliefs.bias_sigma_rad_s] * 3]
            + [_EARTH_RAD_S] * 3
            + [0.3] * 3
        )

        _, self._bins, counts = np.unique(
            time_s[self._seen] // _BIN_S, return_inverse=True, return_counts=True
        )
        self._counts = counts
        errors, tilts = self._errors(np.zeros(len(self.priors)))
        self.noise_rad = max(_white_noise(errors), 1e-6)
        self._tilt_sigma = np.hypot(_white_noise(tilts) / np.sqrt(counts), _LEAST_TILT_RAD)
        outage_s = np.zeros_like(time_s)
        for row in np.flatnonzero(~read)[np.flatnonzero(~read) > 0]:
            outage_s[row] = outage_s[row - 1] + self._dt_s[row]
        guessed = np.diff((_GUESSED_RAD_S2 * outage_s**2) ** 2, prepend=0.0).clip(0)
        walked = np.cumsum(beliefs.random_walk_rad_sqrt_s**2 * self._dt_s + guessed)
        walked, middle_s = self._binned(np.column_stack([walked, time_s])[self._seen]).T
        first_s, last_s = np.minimum.outer(middle_s, middle_s), np.maximum.outer(middle_s, middle_s)
        covariance = np.minimum.outer(walked, walked) + np.diag(self.noise_rad**2 / counts)
        covariance += beliefs.bias_walk_rad_s_sqrt_s**2 * first_s**2 * (last_s / 2 - first_s / 6)
        self._root = np.linalg.cholesky(covariance)

    def rotations(self, x: Floats) -> tuple[Rotation, Rotation, Rotation]:
        """The sensor in the body, its room in ours, and the body in ours at each tick."""
        rates = self._rates + self._rates @ x[_MATRIX].reshape(3, 3).T - x[_BIAS]
        drift = Rotation.from_rotvec(x[_START] + np.outer(self._time_s, x[_DRIFT]))
        return (
            Rotation.from_rotvec(x[_MOUNTING]) * self._mounting,
            Rotation.from_rotvec([*x[_ROOM], 0.0]) * self._room,
            drift * self._start * _integrated(rates, self._dt_s),
        )

    def residuals(self, x: Floats) -> Floats:
        errors, tilts = map(self._binned, self._errors(x))
        whitened = solve_triangular(self._root, errors, lower=True)
        return np.concatenate([*whitened, *(tilts / self._tilt_sigma[:, None]), x / self.priors])

    def _errors(self, x: Floats) -> tuple[Floats, Floats]:
        """From the gyro's attitude to the sensor's, and the tilt of the accelerometers' down."""
        mounting, room, body = self.rotations(x)
        time_s, at = self._time_s, Slerp(self._time_s, body)

        def earlier(by_s: Floats) -> Rotation:
            return at(np.clip(time_s[self._seen] - by_s, 0, time_s[-1]))

        error = room * self._sensed * mounting.inv() * earlier(x[_DELAY]).inv()
        down = (error * earlier(self._dt_s[self._seen] / 2)).apply(self._down)
        return error.as_rotvec(), down[:, :2]

    def _binned(self, values: Floats) -> Floats:
        return np.column_stack([np.bincount(self._bins, each) / self._counts for each in values.T])

    def _first_mounting(
        self, seen: np.ndarray, sensed: Rotation, beliefs: Beliefs
    ) -> tuple[Rotation, np.ndarray]:
        """From the turns within each second. Also which samples agree with it, unlike a flip's."""
        lag = max(round(_LAG_S / np.median(self._dt_s)), 1)
        body = _integrated(self._rates, self._dt_s)[seen]
        by_gyro, by_sensor = (
            (each[:-lag].inv() * each[lag:]).as_rotvec() for each in (body, sensed)
        )
        allowed = _WRONG_RAD + _WRONG_SHARE * np.linalg.norm(by_gyro, axis=1)
        good = np.linalg.norm(by_sensor, axis=1) < np.linalg.norm(by_gyro, axis=1) + allowed
        # The believed axes decide only about an axis that no turn shows.
        weight = 0.01 * np.sum(by_gyro**2)
        for _ in range(3):
            mounting = Rotation.align_vectors(
                np.vstack([by_gyro[good], beliefs.axes]),
                np.vstack([by_sensor[good], np.eye(3)]),
                np.append(np.ones(good.sum()), [weight / 3] * 3),
            )[0]
            good = np.linalg.norm(mounting.apply(by_sensor) - by_gyro, axis=1) < allowed
        # With a right mounting, the sensor's room stands still against the gyro's, but for drift.
        rooms = sensed * mounting.inv() * body.inv()
        middle = rooms[:: max(len(rooms) // 40, 1)]
        usual = min(middle, key=lambda each: np.median((middle * each.inv()).magnitude()))
        apart = (rooms * usual.inv()).magnitude()
        return mounting, apart < 5 * np.median(apart) + 4 * _WRONG_RAD


def _integrated(rates_rad_s: Floats, dt_s: Floats) -> Rotation:
    """The attitude after each tick, by a product that doubles its reach in each round."""
    turns = Rotation.from_rotvec(rates_rad_s * dt_s[:, None]).as_matrix()
    reach = 1
    while reach < len(turns):
        turns[reach:], reach = turns[:-reach] @ turns[reach:], 2 * reach
    return Rotation.from_matrix(turns)


def _white_noise(values: Floats) -> float:
    return float(np.median(np.abs(np.diff(values, axis=0))) / 0.6745 / np.sqrt(2))
