"""The banded algebra against dense covariances that are written from their definitions."""

import numpy as np
import pytest

from simsat.analysis.model.noise import NoiseModel

VARIANCES = {"rate": 0.3, "angle": 0.02, "jitter": 0.001, "buffeting": 0.5, "draught": 2.0}
COUNT = 40


@pytest.fixture
def sampling():
    random = np.random.default_rng(1)
    interval_s = random.uniform(0.05, 0.15, COUNT)
    usable = random.random(COUNT) > 0.2
    return np.cumsum(interval_s), interval_s, usable


def test_whitening_matches_the_dense_covariance(sampling):
    time_s, interval_s, usable = sampling
    model = NoiseModel(time_s, interval_s, np.full(COUNT, 3.0), usable, np.zeros(COUNT, bool))

    middle_s = time_s - interval_s / 2
    early, late = np.minimum.outer(middle_s, middle_s), np.maximum.outer(middle_s, middle_s)
    to_rate = np.diff(np.eye(COUNT + 1), axis=0) / interval_s[:, None]
    dense = (
        VARIANCES["rate"] * np.diag(1 / interval_s)
        + (VARIANCES["angle"] + 9 * VARIANCES["jitter"]) * to_rate @ to_rate.T
        + VARIANCES["buffeting"] * early
        + VARIANCES["draught"] * early**2 * (3 * late - early) / 6
    )
    white = model.whitener(VARIANCES).whiten(model.difference(np.eye(COUNT)))
    np.testing.assert_allclose(white @ dense @ white.T, np.eye(usable.sum() - 2), atol=1e-8)


def test_nothing_carries_over_a_break(sampling):
    time_s, interval_s, usable = sampling
    broken = np.arange(COUNT) == 20
    model = NoiseModel(time_s, interval_s, np.ones(COUNT), usable, broken)
    middle_s = time_s - interval_s / 2
    two_lines = np.where(np.arange(COUNT) < 20, 1 + 2 * middle_s, 7 - 3 * middle_s)
    two_lines[broken | ~usable] = np.nan
    np.testing.assert_allclose(model.difference(two_lines), 0, atol=1e-10)
