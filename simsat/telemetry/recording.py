"""A recording as numpy arrays."""

from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from operator import attrgetter
from pathlib import Path

import numpy as np

from simsat.analysis.run import AXES, Floats, Run
from simsat.settings.maneuver import AXIS_NAMES, Maneuver
from simsat.settings.profile import Profile
from simsat.telemetry.plain_csv import STANDARD_COLUMNS
from simsat.telemetry.reader import RecordingReader
from simsat.telemetry.records import Header, LoggedEvent, Tick


def _each_axis(name: str, source: str, labels: tuple[str, ...] = AXES) -> dict[str, str]:
    return {name.format(n): source.format(a) for n, a in zip(labels, AXES, strict=True)}


_SOURCES = {
    "time_s": "inputs.time_ns",
    **_each_axis("rate_{}_rad_s", "frame.gyro.rate_rad_s.{}"),
    **_each_axis("accel_{}_m_s2", "frame.gyro.accel_m_s2.{}"),
    **_each_axis("newest_rate_{}_rad_s", "frame.gyro.newest_rate_rad_s.{}"),
    **_each_axis("{}_deg", "frame.euler_deg.{}", AXIS_NAMES),
    **_each_axis("target_{}_deg", "frame.target_deg.{}", AXIS_NAMES),
    **_each_axis("torque_{}_nm", "frame.torque_nm.{}"),
    **_each_axis("outside_torque_{}_nm", "frame.outside_torque_nm.{}"),
    **_each_axis("gyro_bias_{}_deg_h", "frame.gyro_bias_deg_h.{}"),
    **_each_axis("command_{}_rad_s", "frame.wheels.{}.command_rad_s"),
    "mode": "frame.mode",
    "step": "frame.step",
    "gyro_valid": "frame.gyro.valid",
    "gyro_packets": "frame.gyro.packets",
    "gyro_bad_packets": "frame.gyro.bad_packets",
    "late_us": "timing.late_us",
    "work_us": "timing.work_us",
    "missed_ticks": "timing.missed",
}
_COLUMNS = (*_SOURCES, "interval_s", *(f"wheel_{axis}_rad_s" for axis in AXES))
_row_of = attrgetter(*_SOURCES.values())


@dataclass
class Totals:
    """Counted over every frame, also when the arrays are thinned."""

    frames: int = 0
    duration_s: float = 0.0
    missed_ticks: int = 0
    gyro_packets: int = 0
    gyro_bad_packets: int = 0
    frames_without_gyro: int = 0


@dataclass(frozen=True)
class Recording:
    """One row a frame. Vectors have shape (frames, 3), and NaN is a missing measurement."""

    path: Path
    header: Header
    profile: Profile
    maneuver: Maneuver | None
    columns: dict[str, Floats]
    """Everything, under the names that `simsat export` gives it."""
    events: list[LoggedEvent]
    notes: list[str]
    """What was lost, if the file is cut or damaged."""
    totals: Totals

    def vectors(self, pattern: str, labels: tuple[str, ...] = AXES) -> Floats:
        """Three columns side by side, such as `vectors("command_{}_rad_s")`."""
        return np.column_stack([self.columns[pattern.format(label)] for label in labels])

    @property
    def time_s(self) -> Floats:
        return self.columns["time_s"]

    @property
    def rate_rad_s(self) -> Floats:
        return self.vectors("rate_{}_rad_s")

    @property
    def wheel_rad_s(self) -> Floats:
        return self.vectors("wheel_{}_rad_s")

    @property
    def euler_deg(self) -> Floats:
        return self.vectors("{}_deg", AXIS_NAMES)

    @property
    def target_deg(self) -> Floats:
        return self.vectors("target_{}_deg", AXIS_NAMES)

    @property
    def torque_nm(self) -> Floats:
        return self.vectors("torque_{}_nm")

    @property
    def run(self) -> Run:
        """The measurements, as the estimators take them."""
        extras = {name: v for name, v in self.columns.items() if name not in STANDARD_COLUMNS}
        accel = self.vectors("accel_{}_m_s2")
        return Run(self.time_s, self.rate_rad_s, self.wheel_rad_s, accel, extras, self.path.name)


def load(path: str | Path, *, most_frames: int | None = None) -> Recording:
    """Read a recording. `most_frames` bounds the memory, by keeping evenly spaced frames."""
    reader, totals = RecordingReader(path), Totals()
    events: list[LoggedEvent] = []
    values, width, stride = array("d"), len(_COLUMNS), 1
    for number, row in enumerate(_rows(reader, events, totals)):
        if number % stride == 0:
            values.extend(row)
        if most_frames and len(values) > most_frames * width:
            values, stride = array("d", np.reshape(values, (-1, width))[::2].tobytes()), 2 * stride
    columns = dict(zip(_COLUMNS, np.reshape(values, (-1, width)).T.copy(), strict=True))
    _finish(columns, reader.profile)
    return Recording(
        reader.path,
        reader.header,
        reader.profile,
        reader.maneuver,
        columns,
        events,
        reader.notes,
        totals,
    )


def _rows(
    reader: RecordingReader, events: list[LoggedEvent], totals: Totals
) -> Iterator[tuple[float, ...]]:
    """A wheel's speed over a tick arrives with the next one, so each row waits for that."""
    missing = (np.nan,) * 3
    last: Tick | None = None
    interval_s = np.nan
    for record in reader.records(Tick):
        if isinstance(record, LoggedEvent):
            events.append(record)
            continue
        time_s, gyro = record.inputs.time_ns / 1e9, record.frame.gyro
        if last is not None:
            follows = record.index == last.index + 1
            wheels = [w.speed_rad_s if w.valid else np.nan for w in record.frame.wheels]
            usable = follows and interval_s > 0
            yield *_row_of(last), interval_s, *(wheels if usable else missing)
            interval_s = time_s - totals.duration_s if follows else np.nan
        last = record
        totals.frames += 1
        totals.duration_s = time_s
        totals.missed_ticks += record.timing.missed
        totals.gyro_packets += gyro.packets
        totals.gyro_bad_packets += gyro.bad_packets
        totals.frames_without_gyro += not gyro.valid
    if last is not None:
        yield *_row_of(last), interval_s, *missing


def _finish(columns: dict[str, Floats], profile: Profile) -> None:
    columns["time_s"] /= 1e9
    # Packets that were held up, and then came in a burst, describe some other interval.
    covered = columns["gyro_packets"] / profile.gyro.packet_rate_hz / columns.pop("interval_s")
    unusable = ~((columns["gyro_valid"] > 0) & (abs(covered - 1) <= 0.5))
    for name, values in columns.items():
        if name.startswith(("rate_", "accel_", "newest_rate_")):
            values[unusable] = np.nan

    speeds = [columns[f"wheel_{axis}_rad_s"] for axis in AXES]
    for axis, shares in zip(AXES, np.transpose(profile.wheels.axes), strict=True):
        parts = [share * speed for share, speed in zip(shares, speeds, strict=True) if share]
        columns[f"wheel_{axis}_rad_s"] = np.sum(parts, axis=0)
