"""A solution's errors: corrected for noise in the rate, and widened where the data disagree."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.fft import idct

from simsat.analysis.model.body import MOMENTS
from simsat.analysis.model.joint import Joint, Solution
from simsat.analysis.series import excess_scatter
from simsat.measurements.run import Floats, Mask

_LARGEST_NOISE_SHARE = 0.3
LARGEST_MOMENT_SIGMA = 0.08
_PARTS_A_RUN = 4
_CHANCE_DISAGREEMENT = 1e-4


@dataclass(frozen=True)
class Assessed:
    unknowns: Floats
    covariance: Floats
    uneven: Floats
    """For each unknown, how many times its error grows where noise and exposure coincide."""
    excess: Floats
    """For each unknown, how many times more parts of the data disagree than they should, or 1."""

    @property
    def sigmas(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))


def excited(joint: Joint, solution: Solution) -> Mask:
    """The axes whose motion stands clear of the noise, and of the motion about the others.

    A gyro that shows only noise still gives a small moment with a small error. What betrays it is
    that the signal in one row is no larger than the noise in one row.
    """
    counts = np.zeros(3)
    for _, rows, _ in joint.blocks:
        counts[rows.axis] += len(rows.columns)
    variance, square = np.diag(solution.covariance)[MOMENTS], solution.unknowns[MOMENTS] ** 2
    precise = variance < LARGEST_MOMENT_SIGMA**2 * square
    return np.asarray((counts > 0) & precise & (counts * variance < _LARGEST_NOISE_SHARE * square))


def assess(joint: Joint, solution: Solution) -> Assessed:
    design, covariance = joint.design, solution.covariance
    residual = joint.target - design @ solution.unknowns
    rate_noise = _rate_noise(joint, solution)
    correction = covariance @ (rate_noise.T @ residual)
    # Noise that is stronger where an unknown is most exposed to it widens that unknown's error.
    in_time = _in_time_order(joint, residual, design @ covariance)
    uneven = sum((left**2 - 1) @ exposure**2 for _, left, exposure in in_time)
    uneven = np.sqrt(np.maximum(1 + uneven / (np.diag(covariance) + 1e-300), 1))

    # The shrinking pulls every part of the data the same way, and is no disagreement.
    residual, influence = residual - design @ correction, (design + rate_noise) @ covariance
    by_frequency = [
        (residual[octave] @ influence[octave], np.sum(influence[octave] ** 2, axis=0))
        for octave in joint.octaves
    ]
    by_time = list(_by_time(_in_time_order(joint, residual, influence)))
    excess = np.maximum(_disagreement(by_time), _disagreement(by_frequency))
    widening = np.maximum(uneven, excess)
    # Part of the wheel's noise may have been taken for the gyro's, so the correction is uncertain.
    covariance = covariance * np.outer(widening, widening) + np.outer(correction, correction) / 4
    return Assessed(solution.unknowns + correction, covariance, uneven, excess)


def _rate_noise(joint: Joint, solution: Solution) -> Floats:
    """The draught and the gyro's noise are in the measured rate, and shrink each moment.

    The residual shows what they were. Added to the design, this takes them out of the rate again,
    which makes it an instrumental variable.
    """
    noise = np.zeros((len(joint.weights), joint.size))
    for _, rows, place in joint.blocks:
        noise[place, rows.axis] = rows.in_rate * joint.weights[place] / solution.unknowns[rows.axis]
    return noise


def _in_time_order(
    joint: Joint, residual: Floats, influence: Floats
) -> list[tuple[int, Floats, Floats]]:
    """From cosine terms back to a slower series of innovations, and of their influence, by run."""
    return [
        (run, idct(residual[place], norm="ortho"), idct(influence[place], norm="ortho", axis=0))
        for run, _, place in joint.blocks
    ]


def _by_time(series: list[tuple[int, Floats, Floats]]) -> Iterator[tuple[Floats, Floats]]:
    for number in {run for run, _, _ in series}:
        for part in range(_PARTS_A_RUN):
            left, exposure = (
                np.concatenate(
                    [
                        np.array_split(each[k], _PARTS_A_RUN)[part]
                        for run, *each in series
                        if run == number
                    ]
                )
                for k in range(2)
            )
            yield left @ exposure, np.sum(exposure**2, axis=0)


def _disagreement(parts: list[tuple[Floats, Floats]]) -> Floats:
    """Each part is how far it would move each unknown, and the variance of that."""
    shifts, variances = np.transpose(parts, (1, 2, 0))
    return np.array(
        [
            excess_scatter(shift[weight > 0] / np.sqrt(weight[weight > 0]), 1, _CHANCE_DISAGREEMENT)
            for shift, weight in zip(shifts, variances, strict=True)
        ]
    )
