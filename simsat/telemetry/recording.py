"""A recording as numpy arrays."""

import struct
from array import array
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from msgspec.structs import astuple, replace

from simsat.measurements.plain_csv import STANDARD_COLUMNS, WHEEL_COLUMNS
from simsat.measurements.run import AXES, Floats, Run
from simsat.measurements.wheel_axes import numbered_wheels, resolve
from simsat.settings.maneuver import AXIS_NAMES, Maneuver
from simsat.settings.profile import Profile
from simsat.settings.wheels import wheel_names
from simsat.telemetry.columns import Columns, Log
from simsat.telemetry.format import Header, LoggedEvent, Record, Tick
from simsat.telemetry.gyro_clock import measure_clock
from simsat.telemetry.reader import RecordingReader, settings_in


def _each_axis(name: str, labels: tuple[str, ...] = AXES) -> list[str]:
    return [name.format(label) for label in labels]


def _column_names(wheels: int) -> tuple[str, ...]:
    """In the order of `RecordingBuilder._add_row`."""
    return (
        "time_s",
        *_each_axis("rate_{}_rad_s"),
        *_each_axis("accel_{}_m_s2"),
        *_each_axis("newest_rate_{}_rad_s"),
        *_each_axis("{}_deg", AXIS_NAMES),
        *_each_axis("target_{}_deg", AXIS_NAMES),
        *_each_axis("torque_{}_nm"),
        *_each_axis("outside_torque_{}_nm"),
        *_each_axis("gyro_bias_{}_deg_h"),
        *_each_axis("command_{}_rad_s", wheel_names(wheels)),
        *("mode", "step", "gyro_valid", "gyro_packets", "gyro_bad_packets"),
        *("late_us", "work_us", "missed_ticks", "interval_s", "packets_so_far"),
        *_FIELD_COLUMNS,
        *numbered_wheels(wheels),
    )


_FIELD_COLUMNS = _each_axis("field_{}_ut")
_NOTABLE_CLOCK_ERROR = 1e-3
_NO_FIELD = (np.nan,) * 3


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
class Recording(Columns):
    """One row a frame. Vectors have shape (frames, 3), and NaN is a missing measurement."""

    path: Path | None
    """None for a simulated run that was kept only in memory."""
    header: Header
    profile: Profile
    maneuver: Maneuver | None
    columns: dict[str, Floats]
    """Everything, under the names that `simsat export` gives it."""
    events: list[LoggedEvent]
    notes: list[str]
    """What was lost, if the file is cut or damaged."""
    totals: Totals

    @property
    def name(self) -> str:
        """The file's name or, without a file, the maneuver's."""
        return self.path.name if self.path else self.maneuver.name if self.maneuver else "unnamed"

    @property
    def simulated(self) -> bool:
        return self.header.simulated

    @property
    def origin(self) -> str:
        return self.header.origin

    @property
    def run(self) -> Run:
        """The measurements, as the estimators take them."""
        extras = {name: v for name, v in self.columns.items() if name not in STANDARD_COLUMNS}
        accel = self.vectors("accel_{}_m_s2")
        axes = np.array(self.profile.wheels.weighted_axes)
        return Run(self.time_s, self.rate_rad_s, self.wheel_rad_s, accel, extras, self.name, axes)


AnyRun = Recording | Log


class RecordingBuilder:
    """Gathers records into arrays, from a file or straight from the loop."""

    behind_s = 0.0

    def __init__(
        self, header: Header, most_frames: int | None = None, source: str = "the recording"
    ) -> None:
        self._header, self._most_frames = header, most_frames
        self._settings = settings_in(header, source)
        self._no_wheels = [np.nan] * len(self._settings[0].wheels.axes)
        self._columns = _column_names(len(self._no_wheels))
        self._row = struct.Struct(f"{len(self._columns)}d")
        self._events: list[LoggedEvent] = []
        self._totals = Totals()
        self._values, self._stride = array("d"), 1
        self._sparse: dict[str, array[float]] = defaultdict(lambda: array("d"))
        """Columns that only some runs or frames have. Each may be shorter than the rest."""
        self._last: Tick | None = None
        self._interval_s = np.nan

    def put(self, record: Record) -> None:
        if isinstance(record, LoggedEvent):
            self._events.append(record)
            return
        totals, time_s, gyro = self._totals, record.inputs.time_ns / 1e9, record.frame.gyro
        # A wheel's speed over a tick arrives with the next one, so each row waits for that.
        if self._last is not None:
            follows = record.index == self._last.index + 1
            wheels = [w.speed_rad_s if w.valid else np.nan for w in record.frame.wheels]
            known = follows and self._interval_s > 0
            self._add_row(self._last, wheels if known else self._no_wheels)
            self._interval_s = time_s - totals.duration_s if follows else np.nan
        self._last = record
        totals.frames += 1
        totals.duration_s = time_s
        totals.missed_ticks += record.timing.missed
        totals.gyro_packets += gyro.packets
        totals.gyro_bad_packets += gyro.bad_packets
        totals.frames_without_gyro += not gyro.valid

    def close(self, outcome: str = "") -> None:
        self._header = replace(self._header, outcome=outcome)
        if self._last is not None:
            self._add_row(self._last, self._no_wheels)
            self._last = None

    def recording(self, path: Path | None = None, notes: Sequence[str] = ()) -> Recording:
        """Call it after `close`."""
        profile, maneuver = self._settings
        rows = np.reshape(self._values, (-1, len(self._columns)))
        columns = dict(zip(self._columns, rows.T.copy(), strict=True))
        if np.isnan(columns[_FIELD_COLUMNS[0]]).all():
            columns = {name: v for name, v in columns.items() if name not in _FIELD_COLUMNS}
        columns["time_s"] /= 1e9
        notes = [*notes, *_time_gyro(columns, profile, thinned=self._stride > 1)]
        _resolve_wheels(columns, profile)
        for name, values in self._sparse.items():
            columns[name] = np.pad(values, (0, len(rows) - len(values)), constant_values=np.nan)
        header, events, totals = self._header, self._events, self._totals
        return Recording(path, header, profile, maneuver, columns, events, notes, totals)

    def _add_row(self, tick: Tick, wheels_rad_s: Sequence[float]) -> None:
        if (self._totals.frames - 1) % self._stride == 0:
            frame, gyro = tick.frame, tick.frame.gyro
            row = self._row.pack(
                tick.inputs.time_ns,
                *astuple(gyro.rate_rad_s),
                *astuple(gyro.accel_m_s2),
                *astuple(gyro.newest_rate_rad_s),
                *astuple(frame.euler_deg),
                *astuple(frame.target_deg),
                *astuple(frame.torque_nm),
                *astuple(frame.outside_torque_nm),
                *astuple(frame.gyro_bias_deg_h),
                *[wheel.command_rad_s for wheel in frame.wheels],
                *(frame.mode, frame.step, gyro.valid, gyro.packets, gyro.bad_packets),
                *astuple(tick.timing),
                *(self._interval_s, self._totals.gyro_packets, *(gyro.field_ut or _NO_FIELD)),
                *wheels_rad_s,
            )
            for name, value in frame.signals.items():
                column = self._sparse[name]
                column.extend([np.nan] * (len(self._values) // len(self._columns) - len(column)))
                column.append(value)
            self._values.frombytes(row)
        if self._most_frames and len(self._values) > self._most_frames * len(self._columns):
            every_other = np.reshape(self._values, (-1, len(self._columns)))[::2]
            self._values, self._stride = array("d", every_other.tobytes()), 2 * self._stride
            self._sparse.update({name: values[::2] for name, values in self._sparse.items()})


def load(path: str | Path, *, most_frames: int | None = None) -> Recording:
    """Read a recording into numpy arrays, one row a frame.

    A cut or damaged file gives every frame that is whole, and says in `notes` what is lost.

    Args:
        path: An MCAP file that simsat wrote.
        most_frames: Bounds the memory, by keeping evenly spaced frames. Do not estimate from those.

    Raises:
        InputError: The file cannot be read, is no recording, or has a newer format.

    Example:
        >>> recording = simsat.load("a.mcap")
        >>> peak_yaw_deg = recording.euler_deg[:, 2].max()
    """
    reader = RecordingReader(path)
    builder = RecordingBuilder(reader.header, most_frames, str(path))
    for record in reader.records(Tick):
        builder.put(record)
    builder.close(reader.outcome)
    return builder.recording(reader.path, reader.notes)


def _time_gyro(columns: dict[str, Floats], profile: Profile, *, thinned: bool) -> list[str]:
    """Put the gyro's columns on the host's clock. Returns what the user should know of that."""
    time_s, nominal_hz = columns["time_s"], profile.gyro.packet_rate_hz
    valid, follows = columns["gyro_valid"] > 0, columns.pop("interval_s") > 0
    clock = measure_clock(time_s, columns.pop("packets_so_far"), valid & follows, nominal_hz)
    scale = clock.rate_hz / nominal_hz if profile.gyro.sends_angles else 1.0
    for name, values in columns.items():
        if name.startswith(("rate_", "accel_", "newest_rate_")):
            scaled = np.where(valid & follows, values * scale, np.nan)
            as_read = thinned or name.startswith("newest_")
            columns[name] = scaled if as_read else clock.over_ticks(time_s, scaled)

    if abs(clock.counted_hz / nominal_hz - 1) < _NOTABLE_CLOCK_ERROR:
        return []
    seen = (
        f"the gyro gave {clock.counted_hz:.1f} packets a second, not the profile's {nominal_hz:g}"
    )
    if not profile.gyro.sends_angles:
        return []
    if clock.rate_hz == nominal_hz:
        return [f"{seen}; they seem to be lost on the way, so its clock cannot be checked"]
    return [f"{seen}; its rates are corrected here, but were not in flight"]


def _resolve_wheels(columns: dict[str, Floats], profile: Profile) -> None:
    names = numbered_wheels(len(profile.wheels.axes))
    speeds = [columns.pop(name) for name in names]
    body = resolve(columns["time_s"], np.column_stack(speeds), profile.wheels.weighted_axes)
    columns.update(zip((*WHEEL_COLUMNS, *names), (*body.T.copy(), *speeds), strict=True))
