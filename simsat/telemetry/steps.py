"""Finds the commanded turns in a recording or its export."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from simsat.flight.modes import STEERING
from simsat.measurements.run import Floats
from simsat.settings.maneuver import AXIS_NAMES
from simsat.telemetry.recording import AnyRun
from simsat.telemetry.step_response import StepResponse, step_response

_SMALLEST_TURN_DEG = 0.01
_FEWEST_FRAMES = 5
_MOST_DETOUR = 1.2


@dataclass(frozen=True)
class Turn:
    step: int
    """Of the maneuver. Zero for a `point` command."""
    axis: str
    start_s: float
    response: StepResponse


def turns(recording: AnyRun) -> list[Turn]:
    if not {"step", "mode"} <= recording.columns.keys():
        return []
    time_s, step, mode = (recording.columns[name] for name in ("time_s", "step", "mode"))
    pointed_s = [
        event.time_ns / 1e9
        for event in recording.events
        if (event.name, event.message) == ("accepted", "point")
    ]
    changes = np.flatnonzero((np.diff(step) != 0) | (np.diff(mode) != 0)) + 1
    pointed = set(np.searchsorted(time_s, pointed_s).tolist())
    edges = sorted({*changes.tolist(), *pointed, len(time_s)})
    angles, targets, torques = recording.euler_deg, recording.target_deg, recording.torque_nm

    found = []
    for first, end in pairwise(edges):
        # Arming and an abort move the target too, but ask for no turn.
        asked = first > 0 and (step[first] > 0 or first in pointed)
        if not asked or end - first < _FEWEST_FRAMES or mode[first] not in STEERING:
            continue
        rows = slice(first - 1, end)
        for axis, name in enumerate(AXIS_NAMES):
            angle, target = angles[rows, axis], targets[rows, axis]
            free = angle[-1] == target[-1]
            turned_deg = np.unwrap(target, period=360)[-1] - target[0]
            before_deg = targets[max(first - 2, 0) : end, axis]
            if not free and abs(turned_deg) >= _SMALLEST_TURN_DEG and _is_one_turn(before_deg):
                response = step_response(time_s[rows], angle, target, torques[rows, axis])
                found.append(Turn(int(step[first]), name, float(time_s[first]), response))
    return found


def _is_one_turn(target_deg: Floats) -> bool:
    """From rest to rest in one direction, unlike a trajectory. It begins two frames early."""
    before, *rest = np.diff(np.unwrap(target_deg, period=360))
    moves, turned = np.abs(rest), abs(sum(rest))
    starts_and_stops = abs(before) < turned / 2 and moves[-1] < moves.max() / 2
    return bool(starts_and_stops and moves.sum() < _MOST_DETOUR * turned)
