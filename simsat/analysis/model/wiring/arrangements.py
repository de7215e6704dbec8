"""The ways to reverse and exchange a sensor's three axes, as matrices that correct its readings."""

from itertools import permutations, product

import numpy as np

from simsat.analysis.remedies import Action, Message, Rewiring, Sensor, Substitution
from simsat.measurements.run import AXES, Floats

REVERSALS = [np.diag(signs) for signs in product((1.0, -1.0), repeat=3)]
ARRANGEMENTS = [signs[:, order] for order in permutations(range(3)) for signs in REVERSALS]
"""The first of each list changes nothing."""

# Ratios of two arrangements' residuals, in power.
CLEARLY_BETTER, AS_GOOD = 3.0, 1.3

WRONG_WHEEL_SIGN = Message(
    "wrong wheel sign: the body turns with the wheel, not against it", Action.REVERSE_WHEELS
)


def rewiring(sensor: Sensor, matrix: Floats) -> Rewiring:
    """The channels that an arrangement changes."""
    sources = np.abs(matrix).argmax(axis=1)
    return Rewiring(
        tuple(
            Substitution(sensor, AXES[axis], AXES[sources[axis]], int(matrix[axis].sum()))
            for axis in np.flatnonzero(np.diag(matrix) != 1)
        )
    )
