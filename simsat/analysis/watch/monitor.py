"""Takes samples as they come, and keeps the track and the events up to date."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from simsat.analysis.estimate import Stretch
from simsat.analysis.model.samples import ACTUATED, spans
from simsat.analysis.watch.blocks import NO_BLOCKS, Averager, Blocks, Grid
from simsat.analysis.watch.changes import Trend, trend
from simsat.analysis.watch.findings import Event, Turn
from simsat.analysis.watch.steps import LOOK_AHEAD, StepSearch
from simsat.analysis.watch.table import TableModel
from simsat.analysis.watch.turns import SHORTEST_PIECE, learn_from, next_cut
from simsat.analysis.watch.verdicts import Verdicts, is_change
from simsat.defaults import FALSE_ALARMS_PER_HOUR
from simsat.errors import InputError
from simsat.measurements.run import Mask, Run, actuated

RESTRAINED, UNREAD, PUSHED = "table held", "no readings", "outside torque"

# In blocks.
_WINDOW, _FIRST_WINDOW, _STRIDE = 80, 64, 16
_LONGEST_FREEZE, _LONGEST_HOLE = 24, 4  # Of the gyro alone, and of the wheels too.
_AFTER_PUSH, _AFTER_STEP = 8, 2
_ONE_STRETCH = 40
_MOST_SPIKES = 6  # In one window.


class Watch:
    """A sequential test for steps of momentum and changes of inertia. It needs no baseline.

    Its findings do not depend on how the samples are divided between the calls to `add`, and a call
    costs no more after a day than after a minute. docs/watch.md gives the method.

    Args:
        inertia_kg_m2: The body's tensor, shape (3, 3), to within a third or so.
        wheel_inertia_kg_m2: Of one wheel. Every result but a percentage is in proportion to it.
        axes: Those to watch, from 0 to 2. The body must be free to turn about each.
        false_alarms_per_hour: How often quiet flight may give an event.

    Raises:
        InputError: The rate of false alarms is out of range.

    Example:
        >>> watch = Watch(profile.inertia_kg_m2, profile.wheels.inertia_kg_m2)
        >>> watch.begin(interval_s=0.05)
        >>> watch.add(recording.run)
        >>> watch.end()
        >>> [(event.time_s, event.kind) for event in watch.events]
    """

    def __init__(
        self,
        inertia_kg_m2: ArrayLike,
        wheel_inertia_kg_m2: float,
        axes: Sequence[int] = (0, 1, 2),
        false_alarms_per_hour: float = FALSE_ALARMS_PER_HOUR,
    ) -> None:
        if not 1e-9 <= false_alarms_per_hour <= 10:
            raise InputError("the false alarms an hour must lie between 1e-9 and 10")
        self.track: list[Turn] = []
        self.left_out: list[Stretch] = []
        self.watched_s = 0.0
        self.span_s = (np.inf, -np.inf)
        """From the first sample to the last."""
        each_test_per_s = false_alarms_per_hour / 3600 / 2
        self._table = TableModel(np.array(inertia_kg_m2, dtype=float), wheel_inertia_kg_m2, axes)
        self._search = StepSearch(self._table, each_test_per_s)
        self._verdicts = Verdicts(each_test_per_s)
        self._axes, self._wheel_inertia_kg_m2 = list(axes), wheel_inertia_kg_m2
        self.begin(1.0)

    @property
    def events(self) -> list[Event]:
        return self._verdicts.settled + self._verdicts.open

    def trends(self, most_turns: int | None = None) -> list[Trend]:
        """For each axis, over the whole track or over its end."""
        turns = self.track[-(most_turns or len(self.track)) :]
        changes_s = [event.time_s for event in self.events if is_change(event)]
        found = (trend([t for t in turns if t.axis == axis], changes_s) for axis in self._axes)
        return list(filter(None, found))

    def begin(self, interval_s: float) -> None:
        """Start a run whose samples are usually so far apart. Its times must follow the last's."""
        self._table.grid = grid = Grid(interval_s)
        self._averager = Averager(grid, self._wheel_inertia_kg_m2)
        self._coming = NO_BLOCKS
        self._blocks = NO_BLOCKS
        """Since the last break, as far back as they are needed."""
        self._searched = self._measured = 0
        """How many of those hold no anomaly, and how many of these have gone into the track."""
        self._outage = self._unread = 0
        self._now_s = 0.0
        self._actuated_s: list[tuple[float, float]] = []

    def add(self, run: Run, held: Mask | None = None) -> None:
        """Take the next samples. `held` marks those in which the table is restrained."""
        self.span_s = min(self.span_s[0], float(run.time_s[0])), float(run.time_s[-1])
        held = np.zeros(len(run.time_s), dtype=bool) if held is None else held
        acting = actuated(run)
        self._actuated_s += [(run.time_s[a], run.time_s[b - 1]) for a, b in spans(acting)]
        coming = self._coming + self._averager.add(run, held | acting)
        whole = len(coming) // _STRIDE * _STRIDE
        for first in range(0, whole, _STRIDE):
            self._take(coming[first : first + _STRIDE])
        self._coming = coming[whole:]

    def end(self) -> None:
        """Finish the run. Nothing is known of the momentum between it and the next."""
        self._take(self._coming)
        self._coming = NO_BLOCKS
        self._advance(last=True)

    def _take(self, blocks: Blocks) -> None:
        if not len(blocks):
            return
        self._now_s, first = float(blocks.time_s[-1]) + self._table.grid.block_s, 0
        outage = ~blocks.filled[:, self._axes].any(axis=1)
        unread = np.isnan(blocks.wheel_nms[:, self._axes]).all(axis=1)
        for row, (restrained, no_rate, no_wheel) in enumerate(
            np.c_[blocks.restrained, outage, unread].tolist()
        ):
            self._outage, self._unread = (self._outage + 1) * no_rate, (self._unread + 1) * no_wheel
            if restrained or self._outage > _LONGEST_FREEZE or self._unread > _LONGEST_HOLE:
                if row > first or len(self._blocks):
                    self._blocks += blocks[first:row]
                    self._advance(last=True)
                reason = self._what_acts(float(blocks.time_s[row])) if restrained else UNREAD
                self._leave_out(blocks[row : row + 1], reason)
                first = row + 1
        self._blocks += blocks[first:]
        self._advance(last=False)

    def _what_acts(self, time_s: float) -> str:
        """Actuators, like hands, are a known cause of a change of momentum."""
        near_s = 2 * self._table.grid.block_s
        self._actuated_s = [ends for ends in self._actuated_s if ends[1] > time_s - near_s]
        return (
            ACTUATED
            if self._actuated_s and self._actuated_s[0][0] < time_s + near_s
            else RESTRAINED
        )

    def _advance(self, *, last: bool) -> None:
        """Search what is new, and measure what is clear. The `last` blocks wait for no more."""
        if len(self._blocks) >= (SHORTEST_PIECE if last else _FIRST_WINDOW):
            self._table.meet(self._blocks[:_WINDOW])
        if any(noise.freedom for noise in self._table.noises.values()):
            while self._break_at_anomaly(last=last):
                pass
        if last:
            self._break(len(self._blocks), len(self._blocks))
        self._measure(self._searched)
        self._drop(max(min(self._measured, self._searched - _WINDOW), 0))

    def _break_at_anomaly(self, *, last: bool) -> bool:
        start = max(min(len(self._blocks) - _WINDOW, self._searched - 2 * _STRIDE), 0)
        ripe = len(self._blocks) - (0 if last else LOOK_AHEAD)
        for _ in range(_MOST_SPIKES):
            window = self._blocks[start:]
            anomaly = self._search.earliest(window, max(self._searched - _STRIDE - start, 1))
            if anomaly is None or start + anomaly.block >= ripe:
                self._searched = max(self._searched, ripe - (anomaly is not None) * _AFTER_PUSH)
                return False
            at = start + anomaly.block
            if found := self._search.step_at(window, anomaly.block, self._now_s):
                self._break(at - _AFTER_STEP, start + found[1] + _AFTER_STEP)
                self._verdicts.add_step(found[0])
                return True
            if anomaly.shape != "spike":
                break
            self._blocks = self._blocks.without(at, anomaly.axis)
        self._leave_out(self._blocks[at : at + _AFTER_PUSH], PUSHED)
        self._break(at - _AFTER_STEP, at + _AFTER_PUSH)
        return True

    def _break(self, clear: int, resume: int) -> None:
        """Measure what there is up to one block, and start afresh at another."""
        self._measure(clear)
        if clear - self._measured >= SHORTEST_PIECE:
            self._learn(clear)
        self._drop(resume)
        self._searched = self._measured = 0

    def _measure(self, clear: int) -> None:
        while cut := next_cut(self._blocks[self._measured : max(clear, 0)]):
            self._learn(self._measured + cut)

    def _learn(self, end: int) -> None:
        piece, self._measured = self._blocks[self._measured : end], end
        self.watched_s += len(piece) * self._table.grid.block_s
        if turns := learn_from(piece, self._table):
            self.track += turns
            self._verdicts.add_maneuver(turns, self._now_s)

    def _drop(self, count: int) -> None:
        self._blocks = self._blocks[count:]
        self._searched, self._measured = self._searched - count, self._measured - count

    def _leave_out(self, blocks: Blocks, reason: str) -> None:
        """Taking hold of the table, and letting go of it, count as restrained."""
        half_s = self._table.grid.block_s / 2
        start_s, end_s = float(blocks.time_s[0] - half_s), float(blocks.time_s[-1] + half_s)
        if self.left_out and start_s - self.left_out[-1].end_s < _ONE_STRETCH * 2 * half_s:
            earlier = self.left_out.pop()
            start_s, reason = (
                earlier.start_s,
                reason if reason in (RESTRAINED, ACTUATED) else earlier.reason,
            )
        self.left_out.append(Stretch(start_s, end_s, reason))
