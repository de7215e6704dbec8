import numpy as np
import pytest

from simsat.bringup.tune.restraint import RestraintCheck
from simsat.errors import SimsatError
from simsat.flight.algebra import Vec3
from simsat.settings.files import load_profile

PROFILE = load_profile("simsat-2003")


def test_the_gyro_s_noise_is_no_answer_even_as_a_probe_begins():
    random, speeds = np.random.default_rng(0), [0.0] * 10 + [0.1 * n for n in range(12)]
    for noise in random.normal(0, 2e-4, (1500, len(speeds), 3)).tolist():
        check = RestraintCheck(PROFILE, "z")
        for rate, speed in zip(noise, speeds, strict=True):
            check.update(Vec3(*rate), speed, speed)


def test_a_slow_turn_is_seen_by_its_angle():
    check = RestraintCheck(PROFILE, "z")
    with pytest.raises(SimsatError, match=r"turned by 1\.0°"):
        for _ in range(200):
            check.update(Vec3(0.0, 0.0, 0.002), 0.0, 0.0)
