"""Pairs the steps of momentum with the changes of inertia.

    step   inertia         verdict
    yes    rose or fell    docking or release
    yes    the same        impact
    yes    not measured    undecided
    no     changed         load_change

After each maneuver the recent track is divided afresh, one change at a time. A change needs less
evidence at a step, where the instant is known, than between any two turns. Whatever lies more than
`_OPEN_TURNS` back is settled, which bounds the work.
"""

import math
from bisect import bisect
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.special import chdtri

from simsat.analysis.watch.changes import Track, dispersion
from simsat.analysis.watch.findings import Change, Event, Kind, Step, Turn
from simsat.analysis.watch.location import locate

_OPEN_TURNS = 16
_KEPT_TURNS = 40  # For each axis.
_MOST_OPEN_STEPS = 64
_MISTAKEN_IMPACTS = 0.002
_AS_LIKELY, _FAR_LIKELIER = 6.0, 9.0  # In chi squared.
_MOST_CHANCE = 0.002  # Of a false alarm at one pause, however long the wait for it.


@dataclass(frozen=True)
class _Pause:
    """The time between two maneuvers."""

    start_s: float
    end_s: float
    steps: tuple[Step, ...]

    @property
    def time_s(self) -> float:
        return (self.start_s + self.end_s) / 2


class Verdicts:
    def __init__(self, false_alarms_per_s: float) -> None:
        self.settled: list[Event] = []
        self.open: list[Event] = []
        self._false_alarms_per_s = false_alarms_per_s
        self._turns = [deque[Turn](maxlen=_KEPT_TURNS) for _ in range(3)]
        self._maneuvers: deque[tuple[float, float]] = deque(maxlen=_OPEN_TURNS + 1)
        self._steps: list[Step] = []
        self._last_change_s = -math.inf
        self._tracks: dict[tuple[float, float], list[Track]] = {}

    def add_step(self, step: Step) -> None:
        self._steps.append(step)
        if len(self._steps) > _MOST_OPEN_STEPS:
            self._settle(self._steps[1].time_s)
        self._classify(step.found_s)

    def add_maneuver(self, turns: Sequence[Turn], now_s: float) -> None:
        for turn in turns:
            self._turns[turn.axis].append(turn)
        self._maneuvers.append((min(t.start_s for t in turns), max(t.end_s for t in turns)))
        if len(self._maneuvers) > _OPEN_TURNS:
            self._settle(self._maneuvers[0][1])
        self._classify(now_s)

    def _settle(self, until_s: float) -> None:
        for event in (event for event in self.open if event.time_s < until_s):
            self.settled.append(replace(event, settled=True))
            if is_change(event):
                self._last_change_s = event.time_s
        self.open = [event for event in self.open if event.time_s >= until_s]
        self._steps = [step for step in self._steps if step.time_s >= until_s]

    def _classify(self, now_s: float) -> None:
        self._tracks.clear()
        pauses = [
            _Pause(start_s, end_s, tuple(s for s in self._steps if start_s <= s.time_s < end_s))
            for (_, start_s), (end_s, _) in pairwise(self._maneuvers)
            if start_s > self._last_change_s
        ]
        chosen: list[_Pause] = []
        while best := self._best(pauses, chosen):
            chosen.append(best)
        # The first was placed while the others were still unknown.
        for pause in chosen[:-1]:
            chosen.remove(pause)
            chosen += filter(None, [self._best(pauses, chosen)])

        events = [self._load_change(p, pauses, chosen, now_s) for p in chosen if not p.steps]
        events += [self._at_step(step, chosen) for step in self._steps]
        self.open = sorted(events, key=lambda event: event.time_s)

    def _best(self, pauses: Sequence[_Pause], chosen: Sequence[_Pause]) -> _Pause | None:
        """A step does not get the credit for a change that far more likely came at another time."""
        weighed = {pause: self._weigh(pause, chosen) for pause in pauses if pause not in chosen}
        strongest = max((evidence for evidence, _ in weighed.values()), default=0.0)
        margins = {
            pause: evidence - needed
            for pause, (evidence, needed) in weighed.items()
            if evidence > max(needed, strongest - _FAR_LIKELIER)
        }
        return max(margins, key=margins.__getitem__, default=None)

    def _weigh(self, pause: _Pause, chosen: Sequence[_Pause]) -> tuple[float, float]:
        """The evidence for a change, and what it needs. One wild turn is none."""
        changes = self._changes(pause.time_s, chosen, fewest=1 if pause.steps else 2)
        chance = _MISTAKEN_IMPACTS
        if not pause.steps:
            # Each maneuver brings a test at every open pause.
            spacing_s = np.median(np.diff([start_s for start_s, _ in self._maneuvers]))
            chance = min(self._false_alarms_per_s * spacing_s / _OPEN_TURNS, _MOST_CHANCE)
        evidence = sum(change.evidence for change in changes)
        return evidence, float(chdtri(max(len(changes), 1), chance))

    def _changes(self, time_s: float, chosen: Sequence[_Pause], fewest: int = 1) -> list[Change]:
        span = self._span(time_s, chosen)
        if span not in self._tracks:
            self._tracks[span] = [
                Track(within, dispersion(*np.transpose([(t.moi, t.sigma) for t in turns])))
                for turns in self._turns
                if len(within := [t for t in turns if span[0] < t.time_s < span[1]]) > 1
            ]
        return list(filter(None, (track.change_at(time_s, fewest) for track in self._tracks[span])))

    def _span(self, time_s: float, chosen: Sequence[_Pause]) -> tuple[float, float]:
        """From the change before an instant to the one after it."""
        others = (p.time_s for p in chosen if not p.start_s <= time_s < p.end_s)
        edges = [self._last_change_s, *sorted(others), math.inf]
        place = bisect(edges, time_s)
        return edges[place - 1], edges[place]

    def _at_step(self, step: Step, chosen: Sequence[_Pause]) -> Event:
        changes = self._changes(step.time_s, chosen)
        changes.sort(key=lambda change: change.sigma_percent)
        kind: Kind = "impact" if changes else "undecided"
        event = Event(kind, step.time_s, step.between_s, step.found_s, step, tuple(changes))
        if not (pause := next((p for p in chosen if step in p.steps), None)):
            return event
        event = self._changed(event, chosen)
        if len(pause.steps) > 1:  # Any of them may have brought the mass.
            return replace(event, kind="undecided")
        return replace(event, kind="docking" if event.changes[0].percent > 0 else "release")

    def _load_change(
        self, pause: _Pause, pauses: Sequence[_Pause], chosen: Sequence[_Pause], now_s: float
    ) -> Event:
        others, (first_s, last_s) = (
            [p for p in chosen if p != pause],
            self._span(pause.time_s, chosen),
        )
        evidence = {p: self._weigh(p, others)[0] for p in pauses if first_s < p.time_s < last_s}
        likely = [p for p in evidence if evidence[p] > evidence[pause] - _AS_LIKELY]
        start_s, end_s = likely[0].start_s, likely[-1].end_s
        alarms_s = [
            event.found_s
            for event in self.open
            if not event.step and event.between_s[0] < end_s and start_s < event.between_s[1]
        ]
        found_s = min(alarms_s, default=now_s)
        event = Event("load_change", pause.time_s, (start_s, end_s), found_s, None, ())
        return self._changed(event, chosen)

    def _changed(self, event: Event, chosen: Sequence[_Pause]) -> Event:
        changes = self._changes(event.time_s, chosen)
        changes.sort(key=lambda change: -change.evidence)
        (first_s, last_s), location = self._span(event.time_s, chosen), None
        if len(changes) == 3:
            turns = [turn for each in self._turns for turn in each]
            before = [turn for turn in turns if first_s < turn.time_s <= event.time_s]
            after = [turn for turn in turns if event.time_s < turn.time_s < last_s]
            location = locate(changes, before, after)
        return replace(event, changes=tuple(changes), location=location)


def is_change(event: Event) -> bool:
    """Whether the inertia is another after it."""
    return event.kind != "impact" and bool(event.changes)
