"""Refuses a fit that no table could have given."""

import numpy as np

from simsat.analysis.model.body import MOMENTS
from simsat.analysis.remedies import Message
from simsat.analysis.tensor.result import TensorEstimate
from simsat.analysis.validity import inertia_from_response
from simsat.errors import NoEstimateError
from simsat.measurements.run import AXES, Floats

_SIGMAS = 4.0
_SCALE_SHARE = 0.03  # A flat body is just possible, and its sensors' scales may differ by this.
_LARGEST_MISALIGNMENT_DEG = 25.0
_CAUSES = "check each axis's unit and sign, and the wheels' inertias and axes"


def require_a_possible_body(
    tensor: TensorEstimate, wheel_inertia_kg_m2: float, given_axes: Floats
) -> None:
    moments, sigmas = tensor.terms[MOMENTS], tensor.sigmas[MOMENTS]
    for axis in np.flatnonzero(np.isfinite(moments)):
        response = wheel_inertia_kg_m2 / moments[axis]
        sigma = abs(response * sigmas[axis] / moments[axis])
        try:
            inertia_from_response(response, sigma, wheel_inertia_kg_m2)
        except NoEstimateError as error:
            raise NoEstimateError(Message(f"about {AXES[axis]}: ", error)) from None
    if not np.isfinite(moments).all():
        return

    least, middle, most = np.linalg.eigvalsh(tensor.inertia_kg_m2)
    margin = _SIGMAS * np.linalg.norm(tensor.inertia_sigma_kg_m2) + _SCALE_SHARE * most
    if least <= 0 or most > least + middle + margin:
        raise NoEstimateError(
            f"no body has the principal moments that fit, {least:.3g}, {middle:.3g} and "
            f"{most:.3g} kg·m², as none can exceed the other two together; {_CAUSES}"
        )
    off_deg = np.degrees(np.arccos(np.clip(np.sum(tensor.wheel_axes * given_axes, axis=1), -1, 1)))
    if off_deg.max() > _LARGEST_MISALIGNMENT_DEG:
        raise NoEstimateError(
            f"wheel {off_deg.argmax() + 1} would lie {off_deg.max():.0f}° or more from the axis "
            f"that is given for it; {_CAUSES}"
        )
