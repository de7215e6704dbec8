import math
from types import SimpleNamespace

import pytest

from simsat.flight.algebra import ZERO, Mat3, Vec3
from simsat.flight.safety.rest import AT_REST_DEG_S, RestDetector
from tests.flight.stand_ins import profile


@pytest.mark.parametrize(("rate_hz", "unseen_s"), [(10, 0.2), (20, 0.15), (50, 0.12)])
@pytest.mark.parametrize(("share", "state"), [(0.95, "at_rest"), (1.05, "moving")])
def test_the_last_torque_counts_for_two_ticks_and_the_lag_of_the_smoothing(
    rate_hz, unseen_s, share, state
):
    believed = profile().model_copy(update={"rate_hz": rate_hz})
    sure = SimpleNamespace(bias_sigma_rad_s=0.0)
    detector = RestDetector(believed, SimpleNamespace(valid=True, rate_rad_s=ZERO, filter=sure))
    for _ in range(rate_hz):
        detector.update(1 / rate_hz)
    acceleration = Vec3(0.0, 0.0, share * math.radians(AT_REST_DEG_S) / unseen_s)
    assert detector.state(Mat3(believed.inertia_kg_m2) @ acceleration) == state
