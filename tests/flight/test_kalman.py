import numpy as np
import pytest

from simsat.flight.navigation.kalman import ErrorFilter


def test_against_the_textbook_equations():
    random = np.random.default_rng(0)
    variances, noise = random.uniform(0.5, 2, (2, 7))
    ours, covariance = ErrorFilter(variances), np.diag(variances)
    for _ in range(5):
        transition, values = np.eye(7), random.normal(size=2)
        transition[:2, 2:] = random.normal(size=(2, 5))
        covariance = transition @ covariance @ transition.T + np.diag(noise)
        gain = covariance[:, :2] @ np.linalg.inv(covariance[:2, :2] + 0.3 * np.eye(2))
        covariance -= gain @ covariance[:2]
        ours.predict(transition[:2], noise)
        assert ours.measure(values, (0.3, 0.3)) == pytest.approx(gain @ values)
