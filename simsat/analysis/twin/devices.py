"""What a run shows of its gyro and its links, in the units of a scenario's keys.

Noises add in their squares, so those are what is given for the keys of `SQUARED`. A square may come
out negative. Each figure still holds what the devices and the recorder do to it.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from simsat.analysis.model.motion import Motion
from simsat.analysis.model.samples import FROZEN, spans
from simsat.analysis.twin.delay import wheel_delay_s
from simsat.analysis.twin.floor import noise_floor
from simsat.analysis.twin.values import Value, pooled
from simsat.measurements.run import Floats, Run, field_of
from simsat.measurements.wheel_axes import numbered_speeds, wheel_count
from simsat.settings.gyro import Gyro

RANDOM_WALK, VIBRATION = "gyro.random_walk_deg_sqrt_h", "gyro.vibration_rad_s"
ACCEL_COUNTS, ACCEL_NOISE = "gyro.accel_noise_counts", "gyro.accel_noise_m_s2"
FIELD_NOISE, CORRUPTION = "gyro.field_noise_ut", "gyro.corrupt_share"
CLOCK, BATCH = "gyro.clock_error_ppm", "adapters.batch_s"
LATENCY, LATE_REPLIES = "wheels.latency_s", "wheels.late_replies_per_minute"
FREEZES = "gyro.freezes"
SQUARED = (RANDOM_WALK, VIBRATION, ACCEL_COUNTS, ACCEL_NOISE, FIELD_NOISE, BATCH)

_BATCH_TICKS, _CLOCK_TICKS = 40, 400
_BATCH_ERROR = 0.3  # Of its square. Batches that keep step with the ticks look like a mere delay.
_SHORTEST_FREEZE_S, _FEWEST_FROZEN = 0.2, 3


def sensor_noise(run: Run, gyro: Gyro) -> Iterator[tuple[str, Value]]:
    """From any log that is fast enough to show it."""
    rate_hz = gyro.packet_rate_hz
    if floor := noise_floor(run.time_s, run.rate_rad_s):
        yield RANDOM_WALK, _times(floor.white, math.degrees(60) ** 2)
        yield VIBRATION, _times(floor.angle, 2 * rate_hz**2)
    if run.accel_m_s2 is not None and (floor := noise_floor(run.time_s, run.accel_m_s2)):
        if gyro.sends_angles:
            yield ACCEL_COUNTS, _times(floor.white, 1 / rate_hz / gyro.velocity_m_s_per_count**2)
        else:
            yield ACCEL_NOISE, _times(floor.white, rate_hz)
    if (field := field_of(run)) is not None and (floor := noise_floor(run.time_s, field)):
        yield FIELD_NOISE, _times(floor.white, rate_hz)


def link_faults(run: Run) -> Iterator[tuple[str, Value]]:
    """From a recording or its export."""
    if not {"gyro_valid", "gyro_packets", "gyro_bad_packets"} <= run.extras.keys():
        return
    valid = run.extras["gyro_valid"] > 0
    packets, bad = (run.extras[name][valid].sum() for name in ("gyro_packets", "gyro_bad_packets"))
    yield CORRUPTION, _counted(bad, max(packets, 1))
    if count := wheel_count(run):
        gaps = sum(len(list(spans(np.isnan(each[1:-1])))) for each in numbered_speeds(run, count).T)
        yield LATE_REPLIES, _counted(gaps, count * float(np.ptp(run.time_s)) / 60)


def link_timing(
    run: Run, motion: Motion, gyro: Gyro, inertia_kg_m2: Floats, wheel_momentum: Floats
) -> Iterator[tuple[str, Value]]:
    """From a recording. They are far from the keys' values, until the devices' part is off."""
    period_s = 1 / gyro.packet_rate_hz
    slopes = [np.polyfit(*each, 1)[0] for each in _arrivals(run, _CLOCK_TICKS)]
    if len(slopes) > 1:
        # The count shows the clock only in whole packets.
        ppm, sigma = _mean_of(1e6 * (np.multiply(slopes, period_s) - 1))
        yield CLOCK, Value(ppm, math.hypot(sigma, 1e6 * period_s / float(np.ptp(run.time_s))))
    spreads = [
        12 * np.var(count - np.polyval(np.polyfit(time_s, count, 1), time_s)) * period_s**2
        for time_s, count in _arrivals(run, _BATCH_TICKS)
    ]
    if len(spreads) < 2:
        return
    # A packet's phase against the ticks and the batches is new in each run.
    batch, phase_s = _mean_of(np.array(spreads)), period_s / math.sqrt(12)
    yield BATCH, Value(batch.mean, math.hypot(batch.sigma, period_s**2)).widened(_BATCH_ERROR)
    delay = wheel_delay_s(motion, inertia_kg_m2, wheel_momentum)
    if math.isfinite(delay.sigma):
        yield (
            LATENCY,
            Value(-delay.mean - math.sqrt(batch.mean) / 2, math.hypot(delay.sigma, phase_s)),
        )


def freezes(runs: Sequence[Run], motions: Sequence[Motion]) -> dict[str, Value]:
    """The keys of `FREEZES`, or none if the gyro never stopped."""
    outages = [_outages(run, motion) for run, motion in zip(runs, motions, strict=True)]
    lengths_s = np.array([end - start for each in outages for start, end in each])
    if not lengths_s.size:
        return {}
    step_s = float(np.median(np.diff(runs[0].time_s)))
    length = pooled([Value(each, step_s) for each in lengths_s])
    mean_s = sum(float(np.ptp(run.time_s)) for run in runs) / len(lengths_s)
    least_s, most_s, sigma_s = mean_s / 2, 1.5 * mean_s, mean_s / math.sqrt(len(lengths_s))
    apart_s = np.concatenate([np.diff([start for start, _ in each]) for each in outages])
    if (count := len(apart_s)) > 1:
        # Draws from a range fall short of each end by about the mean gap between them.
        gap_s = float(np.ptp(apart_s)) / (count - 1)
        least_s, most_s = max(apart_s.min() - gap_s, apart_s.min() / 2), apart_s.max() + gap_s
        sigma_s = math.hypot(gap_s, sigma_s / count)
    return {
        f"{FREEZES}.every_s.0": Value(least_s, sigma_s),
        f"{FREEZES}.every_s.1": Value(most_s, sigma_s),
        f"{FREEZES}.for_s": Value(length.mean, math.hypot(length.sigma, step_s / 2)),
    }


def _outages(run: Run, motion: Motion) -> list[tuple[float, float]]:
    time_s = run.time_s
    silent = np.asarray(np.isnan(run.rate_rad_s).all(axis=1))
    if "gyro_valid" in run.extras:
        silent = run.extras["gyro_valid"] == 0
    found = [
        (float(time_s[start - 1]), float(time_s[stop - 1]))
        for start, stop in spans(silent)
        if start > 0 and stop < len(time_s) and stop - start >= _FEWEST_FROZEN
    ]
    found += [(each.start_s, each.end_s) for each in motion.screened if each.reason == FROZEN]
    return sorted((start, end) for start, end in found if end - start >= _SHORTEST_FREEZE_S)


def _arrivals(run: Run, ticks: int) -> Iterator[tuple[Floats, Floats]]:
    """Unbroken stretches of this many ticks: their times, and the count of packets by then."""
    for start, stop in spans(run.extras["gyro_valid"] > 0):
        for first in range(start + 1, stop - ticks, ticks):
            time_s, packets = (
                each[first : first + ticks] for each in (run.time_s, run.extras["gyro_packets"])
            )
            yield time_s - time_s[0], np.cumsum(packets)


def _mean_of(values: Floats) -> Value:
    return Value(float(values.mean()), float(values.std(ddof=1)) / math.sqrt(len(values)))


def _counted(count: float, exposure: float) -> Value:
    return Value(count / exposure, math.sqrt(count + 1) / exposure)


def _times(value: Value, factor: float) -> Value:
    return Value(value.mean * factor, value.sigma * factor)
