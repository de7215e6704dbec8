"""What a user's attitude filter is written against. docs/extending.md shows one."""

from simsat.flight.navigation.measurement import Measurement
from simsat.flight.navigation.user_filter import Filter, FilterFactory

__all__ = ["Filter", "FilterFactory", "Measurement"]
