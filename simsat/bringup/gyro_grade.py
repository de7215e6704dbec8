"""A gyro is *coarse*, as MEMS gyros are, if its bias is less sure than Earth rate is large."""

from simsat.settings.gyro import Gyro

EARTH_RATE_DEG_H = 15.04107
_BIAS_SIGMAS = 4.0


def is_coarse(gyro: Gyro) -> bool:
    return gyro.bias_sigma_deg_h > EARTH_RATE_DEG_H


def bias_allowance_deg_h(gyro: Gyro) -> float:
    """How much more than a fine gyro this one may read on a table that is restrained."""
    return _BIAS_SIGMAS * gyro.bias_sigma_deg_h if is_coarse(gyro) else 0.0
