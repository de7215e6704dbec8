"""Logs whose columns are not what their names say. A fit to them would fail for no clear reason."""

import numpy as np

from simsat.analysis.model.unsigned_wheel import FOLLOWS, centred, cosine
from simsat.analysis.single_axis.pairing import time_scale
from simsat.measurements.run import AXES, Run, bridged

_LEAST_SWAPPED_RATIO = 8.0  # A leaning wheel can turn a light axis as fast as its own, no more.


def swapped_axis(run: Run, index: int) -> str | None:
    """Says so, if another of the gyro's axes follows this axis's wheel."""
    if not np.isfinite(run.wheel_rad_s[:, index]).any():
        return None
    rates, wheels = (
        np.column_stack([bridged(run.time_s, column) for column in vectors.T])
        for vectors in (run.rate_rad_s, run.wheel_rad_s)
    )
    if np.ptp(wheels[:, index]) <= np.ptp(wheels, axis=0).max() / _LEAST_SWAPPED_RATIO**2:
        return None
    lag = time_scale(wheels[:, index])
    rates, wheels = (centred(vectors[lag:] - vectors[:-lag]) for vectors in (rates, wheels))
    # What this wheel did that the others did not.
    others = np.delete(wheels, index, axis=1)
    others = others[:, others.std(axis=0) > wheels[:, index].std() / _LEAST_SWAPPED_RATIO]
    both = np.column_stack([rates, wheels[:, index]])
    own = both - others @ np.linalg.lstsq(others, both)[0]
    rates, wheel = own[:, :3].T, own[:, 3]
    response = rates @ wheel
    follower = int(np.abs(response).argmax())
    clearer = abs(response[follower]) > _LEAST_SWAPPED_RATIO * abs(response[index])
    if not (clearer and abs(cosine(rates[follower], wheel)) > FOLLOWS):
        return None
    axis, other = AXES[index], AXES[follower]
    unit = ":-1UNIT" if response[follower] > 0 else ""
    return (
        f"the axes are swapped: gyro {other} follows wheel {axis}, and gyro {axis} does not; give "
        f"simsat import --column rate_{axis}=NAME{unit}, with the NAME of the column that is now "
        f"gyro {other}, or correct gyro.axes in the profile"
    )
