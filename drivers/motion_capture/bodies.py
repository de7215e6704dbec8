"""Picks the table's pose from among the rigid bodies that a server streams."""

from collections.abc import Sequence

from drivers.sensor import SensorReading

_MOST_NAMES = 16
_OCCLUDED = "cannot see the table's markers"


class Bodies:
    """With no body `wanted`, there must be only one."""

    def __init__(self, wanted: str) -> None:
        self._wanted = wanted
        self._names: list[str] = []
        self._last: Sequence[float] = ()
        self._fresh = False

    def put(self, name: str, pose: Sequence[float], *, tracked: bool = True) -> None:
        """`pose` is a position, and a quaternion with its scalar last."""
        if name not in self._names and (len(self._names) < _MOST_NAMES or name == self._wanted):
            self._names.append(name)
        if name == self._chosen:
            # Some servers repeat the last pose of a body that they have lost.
            self._fresh = tracked and (self._fresh or pose != self._last)
            self._last = pose

    def reading(self, trouble: str) -> SensorReading:
        """Of all that was put since the last. `trouble` is any that the protocol itself has."""
        fresh, self._fresh = self._fresh and self._chosen is not None, False
        if fresh:
            x, y, z, w = self._last[3:]
            return SensorReading(attitude=(w, x, y, z))
        if trouble or not self._names:
            return SensorReading(trouble=trouble or "streams no rigid body")
        if self._chosen in self._names:
            return SensorReading(trouble=_OCCLUDED)
        names = ", ".join(repr(name[:40]) for name in self._names)
        return SensorReading(trouble=f"streams the bodies {names}; give the table's as its `body`")

    @property
    def _chosen(self) -> str | None:
        return self._wanted or (self._names[0] if len(self._names) == 1 else None)
