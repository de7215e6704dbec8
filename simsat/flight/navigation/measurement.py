"""What a user's attitude filter is given each tick."""

from collections.abc import Callable

from msgspec import Struct

from simsat.flight.algebra import Vec3
from simsat.flight.signals import unlogged


class Measurement(Struct, frozen=True, gc=False):
    """Means over one tick, in body axes and SI units."""

    rate: Vec3
    """The gyro's, with its bias and Earth rate. In a freeze, it is inferred from the wheels."""
    force: Vec3 | None
    """Specific force: (0, 0, -g) on a level table. None in a freeze."""
    dt: float
    time: float
    """From the first tick, as in the recording."""
    field: Vec3 | None = None
    """The magnetic field in µT, if it is measured."""
    log: Callable[..., None] = unlogged
    """`now.log(name=value)` records a number or a vector, as the column `filter_name`."""
