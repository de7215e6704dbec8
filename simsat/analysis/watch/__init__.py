"""Keeps watch for impacts and for changes of inertia, in one pass and in bounded time.

    blocks       averages the samples over a quarter of a second
    equation     fits the momentum equation to a window of blocks, with the `terms` and the `noise`
    steps        searches each window for a step of momentum
    turns        measures the inertia in each maneuver
    changes      tests that track for a change, apart from a leak
    verdicts     pairs steps with changes; `location` says where a mass sits
    monitor      runs them all

docs/watch.md describes the method.
"""

from simsat.analysis.watch.findings import Event, Turn
from simsat.analysis.watch.monitor import Watch

__all__ = ["Event", "Turn", "Watch"]
