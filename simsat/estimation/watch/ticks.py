"""A watch that is fed with a recording's ticks, so that a live one and a later one agree."""

import numpy as np

from simsat.analysis.watch import Watch
from simsat.flight.modes import TABLE_HELD
from simsat.measurements.run import Run
from simsat.settings.profile import Profile
from simsat.telemetry.feed import Feed, SensorTick
from simsat.telemetry.format import Tick


def add_run(watch: Watch, run: Run) -> None:
    """A recording, and its export, say when the operator restrained the table."""
    watch.add(run, np.isin(run.extras["mode"], TABLE_HELD) if "mode" in run.extras else None)


class TickWatch:
    def __init__(
        self, profile: Profile, watch: Watch | None = None, feed: Feed | None = None
    ) -> None:
        """A `watch` that has seen earlier runs needs a `feed` that starts after them."""
        self.watch = watch or Watch(
            profile.inertia_kg_m2, profile.wheels.inertia_kg_m2, profile.free_axes
        )
        self._feed = feed or Feed(profile)
        self.watch.begin(1 / profile.rate_hz)

    def put(self, tick: Tick | SensorTick) -> bool:
        """True when the watch has been given more."""
        if piece := self._feed.put(tick):
            add_run(self.watch, piece)
        return piece is not None

    def end(self) -> None:
        if piece := self._feed.rest():
            add_run(self.watch, piece)
        self.watch.end()
