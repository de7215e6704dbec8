"""From a run as it was logged to the motion that the fit takes."""

from dataclasses import replace

import numpy as np

from simsat.analysis.model import sampling
from simsat.analysis.model.motion import SPIKE, Motion
from simsat.analysis.model.samples import FEWEST_SAMPLES, MISSING, AxisSamples, nearly_late, screen
from simsat.errors import InputError, NoEstimateError
from simsat.measurements.run import AXES, Floats, Mask, Run, bridged
from simsat.measurements.wheel_axes import own_speeds

_WHEELS_OFF = "wheels off"
_RESTRAINED = "table held"
# As a recording's `mode` column numbers them.
_STANDBY, _SPINDOWN, _CALIBRATION, _SPIN_UP = 0, 5, 6, 7
_ROW_LOST = 1.5  # in median intervals
_MOST_MISSING_IN_BLOCK = 0.25


def motion_of(run: Run, wheel_axes: Floats, *, needs_wheels: bool = True) -> Motion:
    """`wheel_axes` are those by which the run's wheel speeds were resolved into body axes."""
    vectors = run.rate_rad_s, run.wheel_rad_s, run.accel_m_s2
    if any(each is not None and each.shape != (len(run.time_s), 3) for each in vectors):
        raise InputError(f"{run.name}: each kind of measurement needs the shape (samples, 3)")
    samples = _screened(run, needs_wheels)
    usable = np.flatnonzero(samples.usable)
    if len(usable) < FEWEST_SAMPLES:
        raise NoEstimateError(f"too few samples: {len(usable)} are usable on all axes together")

    kept = slice(usable[0], usable[-1] + 1)
    time_s, lost = run.time_s[kept], ~samples.usable[kept, None]
    # A long step in a log is lost rows more often than a long average.
    step_s = float(np.median(samples.interval_s))
    interval_s = np.where(samples.interval_s > _ROW_LOST * step_s, step_s, samples.interval_s)[kept]
    speeds = own_speeds(run, wheel_axes)
    logged = np.hstack([run.rate_rad_s, speeds])[kept]
    logged = np.where(np.isnan(logged).all(axis=0), 0.0, np.where(lost, np.nan, logged))
    signals = np.column_stack([sampling.despiked(time_s, each) for each in logged.T])
    spikes = np.nan_to_num(signals - logged).any(axis=1)

    body_rad_s = sampling.bandwidth_rad_s(step_s, _bridged(time_s, signals[:, :3]))
    readings = [sampling.WheelReading.of(time_s, speed) for speed in signals.T[3:]]
    signals[:, 3:] = np.column_stack([reading.speed_rad_s for reading in readings])
    missing, signals = np.isnan(signals), _bridged(time_s, signals)
    missing[:, 3:] |= np.column_stack([nearly_late(absent) for absent in missing.T[3:]])
    motion_rad_s = max(body_rad_s, sampling.bandwidth_rad_s(step_s, signals[:, 3:]))

    length = sampling.block_length(len(time_s), step_s, body_rad_s, motion_rad_s)
    middle_s = sampling.block_means(time_s - interval_s / 2, length)
    signals = sampling.block_means(signals, length)
    flags = sampling.block_means(np.column_stack([missing, spikes]).astype(float), length)
    faulty = flags > _MOST_MISSING_IN_BLOCK
    return Motion(
        name=run.name,
        time_s=middle_s,
        interval_s=sampling.block_means(interval_s, length) * length,
        rate_rad_s=signals[:, :3],
        wheel_rad_s=signals[:, 3:],
        accel_m_s2=None
        if run.accel_m_s2 is None
        else sampling.block_means(run.accel_m_s2[kept], length),
        missing=faulty[:, :-1],
        faults={SPIKE: faulty[:, -1]},
        screened=samples.stretches(),
        warnings=samples.warnings,
        bandwidth_rad_s=motion_rad_s,
        resolution_s=max(step_s * length, *(reading.update_s for reading in readings)),
        rounding_rad2_s=np.array([reading.rounding_rad2_s for reading in readings]),
        delay_s=np.zeros(len(readings)),
        delay_left_s=np.zeros(len(readings)),
    )


def _screened(run: Run, needs_wheels: bool) -> AxisSamples:
    """Every rate enters every equation, so a fault in one rules the sample out for all."""
    turning = [_changes(each) for each in run.rate_rad_s.T]
    driven = np.array([_changes(each) for each in run.wheel_rad_s.T])
    if not (any(turning) and (driven.any() or not needs_wheels)):
        raise NoEstimateError("no excitation: on each axis, the gyro or the wheel never changes")
    # A stuck gyro shows against a wheel that changes or, with no wheel, against the other rates.
    witness = np.where(driven, run.wheel_rad_s, np.nansum(run.rate_rad_s, axis=1, keepdims=True))
    witness = np.column_stack([_bridged_in_order(each) for each in witness.T])
    beside = replace(run, wheel_rad_s=witness)
    axes = [screen(beside, axis) for axis, turns in zip(AXES, turning, strict=True) if turns]
    faults = {
        reason: np.any([samples.faults.get(reason, axes[0].usable & False) for samples in axes], 0)
        for reason in dict.fromkeys([MISSING, *(name for each in axes for name in each.faults)])
    }
    samples = replace(axes[0], faults=faults).without(_RESTRAINED, _restrained(run))
    return samples.without(_WHEELS_OFF, _wheels_off(run.wheel_rad_s) & needs_wheels)


def _changes(values: Floats) -> bool:
    known = values[np.isfinite(values)]
    return bool(known.size and np.ptp(known) > 0)


def _restrained(run: Run) -> Mask:
    """While the wheels are spun up or down, and in the standby before and after that."""
    mode = run.extras.get("mode")
    if mode is None or "gyro_packets" not in run.extras:
        return np.zeros(len(run.time_s), dtype=bool)
    restrained = np.isin(mode, (_SPINDOWN, _CALIBRATION, _SPIN_UP))
    return np.asarray(restrained | (restrained.any() & (mode == _STANDBY)))


def _wheels_off(wheel_rad_s: Floats) -> Mask:
    """The zeros at either end of a log, which may only mean that nobody was asking the wheels."""
    turning = np.asarray(np.nan_to_num(wheel_rad_s).any(axis=1))
    return ~(np.logical_or.accumulate(turning) & np.logical_or.accumulate(turning[::-1])[::-1])


def _bridged(time_s: Floats, vectors: Floats) -> Floats:
    return np.column_stack([bridged(time_s, column) for column in vectors.T])


def _bridged_in_order(values: Floats) -> Floats:
    """For time stamps that are not yet known to be sound."""
    return bridged(np.arange(len(values), dtype=float), values)
