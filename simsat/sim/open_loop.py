"""Drives a scenario's table with wheel speeds that were measured, in place of its own motors."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from scipy.signal import savgol_filter

from hil.scenario import ZERO, Scenario
from simsat.analysis.model.motion import Motion
from simsat.analysis.twin.delay import sample_edges_s, wheel_angles
from simsat.measurements.run import Floats
from simsat.sim.connections import build_rig, too_violent

_LONGEST_STEP_RAD = 0.25  # Of the motion's phase, or of the body's turning.
_STATE_WINDOW_RAD = 1.5  # The same, for the samples that give the state at a start.
_FEWEST_STATE_SAMPLES = 5


class Driven(NamedTuple):
    """A row for each sample."""

    rate_rad_s: Floats
    """The mean over the sample."""
    attitude: Floats
    """A quaternion, scalar first, at the sample's end."""
    corrected_rad_s: Floats
    """What the restarts have added to the rate so far."""


def in_still_air(scenario: Scenario) -> Scenario:
    """Its best values, without the draught."""
    room = scenario.room.model_copy(update={"draught_nm": ZERO})
    return scenario.model_copy(update={"room": room}).with_draws(False)


def drive(
    scenario: Scenario, seed: int, motion: Motion, attitudes: Floats, starts: Collection[int]
) -> Driven:
    """The table starts from the measured state, and again at each sample of `starts`.

    Args:
        scenario: Its stops and the Earth's rate are left out: all is as the gyro saw it.
        seed: For the draught, and for the table if that is drawn.
        motion: With each wheel's own speed, in step with a gyro that has no bias.
        attitudes: Measured, as a quaternion at the start of each sample.
        starts: Must include 0.
    """
    stops = dict.fromkeys(("pedestal_deg", "cone_deg", "roll_stop_deg"))
    table = scenario.body.model_copy(update=stops | {"held": False, "attitude_deg": ZERO})
    room = scenario.room.model_copy(update={"latitude_deg": None})
    rig = build_rig(scenario.model_copy(update={"body": table, "room": room}), seed)
    body, per_speed = rig.body, rig.scenario.wheels.momentum_per_speed

    fastest_rad_s = max(motion.bandwidth_rad_s, float(np.abs(motion.rate_rad_s).max()))
    edges_s, angles = sample_edges_s(motion), wheel_angles(motion)
    split = math.ceil(motion.step_s / min(rig.longest_step_s, _LONGEST_STEP_RAD / fastest_rad_s))
    fine_s = np.interp(
        np.arange((len(edges_s) - 1) * split + 1) / split, range(len(edges_s)), edges_s
    )
    speeds = np.diff(angles(fine_s), axis=0) / np.diff(fine_s)[:, None]
    means, ends = (
        list(map(tuple, (each @ per_speed).tolist())) for each in (speeds, angles(fine_s, 1))
    )
    clock_s, mean_speeds = (fine_s - fine_s[0]).tolist(), speeds.tolist()

    total = motion.rate_rad_s @ body.inertia_kg_m2 + motion.wheel_rad_s @ per_speed
    measured_nms = _at_starts(total, _STATE_WINDOW_RAD / fastest_rad_s / motion.step_s)
    body.set_rate_in_room(ZERO, ends[0])
    rows, corrected_nms = [], np.zeros_like(total)
    for sample in range(len(total)):
        if sample in starts:
            w, x, y, z = attitudes[sample].tolist()
            corrected_nms[sample] = change = measured_nms[sample] - body.momentum
            body.attitude = w, x, y, z
            body.strike(change)
        for step in range(sample * split, (sample + 1) * split):
            end_s, step_s = clock_s[step + 1], clock_s[step + 1] - clock_s[step]
            try:
                rig.move_body(
                    end_s, step_s, mean_speeds[step], ends[step], means[step], ends[step + 1]
                )
            except ArithmeticError as error:
                raise too_violent(error) from error
        rows.append(body.turned_rad + body.attitude)
    turned, attitude = np.hsplit(np.array(rows), [3])
    rate = np.diff(turned, axis=0, prepend=0) / np.diff(edges_s)[:, None]
    corrected_nms[0] = 0
    return Driven(
        rate, attitude, np.cumsum(corrected_nms, axis=0) @ np.linalg.inv(body.inertia_kg_m2)
    )


def _at_starts(momentum_nms: Floats, window: float) -> Floats:
    """The total momentum changes smoothly whatever the wheels do, so its noise can be averaged."""
    width = min(max(round(window), _FEWEST_STATE_SAMPLES) | 1, len(momentum_nms) - 1 | 1)
    smooth = savgol_filter(momentum_nms, width, 2, axis=0)
    return np.asarray(smooth - np.gradient(smooth, axis=0) / 2)
