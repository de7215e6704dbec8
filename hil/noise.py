"""Gaussian noise, one number at a time."""

from collections.abc import Iterator
from math import cos, log, sin, sqrt, tau
from random import Random


def normals(random: Random) -> Iterator[float]:
    """What `random.gauss()` would give, by the Box-Muller transform, at half its cost."""
    while True:
        angle, radius = random.random() * tau, sqrt(-2.0 * log(1.0 - random.random()))
        yield cos(angle) * radius
        yield sin(angle) * radius
