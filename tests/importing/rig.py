"""A table of 500 wheel inertias that turns about z, and its logs."""

import numpy as np

RATIO = 500


def wheel_rad_s(time_s):
    return 30 * np.sin(0.7 * time_s) + 12 * np.sin(1.9 * time_s)


def wheel_rad(time_s):
    return -30 * np.cos(0.7 * time_s) / 0.7 - 12 * np.cos(1.9 * time_s) / 1.9


def rate_rad_s(time_s):
    return -wheel_rad_s(time_s) / RATIO


def csv(header, *columns):
    rows = np.transpose(np.broadcast_arrays(*columns)).tolist()
    return header + "\n" + "".join(",".join(map(repr, row)) + "\n" for row in rows)


def ratio_of(run):
    """By plain least squares, which noise in the wheel's speed biases."""
    rate, wheel = run.rate_rad_s[:, 2], run.wheel_rad_s[:, 2]
    known = np.isfinite(rate + wheel)
    return -1 / np.polyfit(wheel[known], rate[known], 1)[0]
