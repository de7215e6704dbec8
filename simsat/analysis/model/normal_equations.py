"""The inverse of a normal matrix, whatever the units of its unknowns."""

from collections.abc import Callable
from typing import Any

import numpy as np

from simsat.measurements.run import Floats

_LEAST_SCALE = 1e-30  # For a column of zeros.


def scaled_inverse(matrix: Floats, invert: Callable[[Floats], Any] = np.linalg.pinv) -> Floats:
    """`invert` gets a unit diagonal, so that a cut-off or a ridge treats all unknowns alike.

    The default gives what the data leave open no variance at all. A ridge gives it a vast one.
    """
    size = np.sqrt(np.abs(np.diag(matrix))) + _LEAST_SCALE
    scale = np.outer(size, size)
    return np.asarray(invert(matrix / scale) / scale)
