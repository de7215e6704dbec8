"""PX4's ULog files, as a stream for each topic."""

import contextlib
import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from simsat.importing.confined import Packed
from simsat.importing.extra import require_extra
from simsat.importing.limits import check_shape
from simsat.importing.names import Rank, Role
from simsat.importing.signals import with_unit
from simsat.importing.table import Column, NotALogError, Table, Warn
from simsat.measurements.run import AXES

# By topic and field: the quantity, its unit, and its rank. A field's group is its index or axis.
_FIELDS = {
    r"sensor_combined\.gyro_rad\[(\d)\]": ("rate", "rad/s", Rank.COMMON),
    r"vehicle_angular_velocity\.xyz\[(\d)\]": ("rate", "rad/s", Rank.COMMON),
    r"sensor_gyro(?:_\d)?\.([xyz])": ("rate", "rad/s", Rank.SHORT),
    r"sensor_combined\.accelerometer_m_s2\[(\d)\]": ("accel", "m/s2", Rank.COMMON),
    r"vehicle_acceleration\.xyz\[(\d)\]": ("accel", "m/s2", Rank.SHORT),
    r"esc_status(?:_\d)?\.esc\[(\d+)\]\.esc_rpm": ("wheel", "rpm", Rank.COMMON),
    r"wheel_encoders\.wheel_speed\[(\d)\]": ("wheel", "rad/s", Rank.COMMON),
    r"rpm(?:_\d)?\.(?:indicated_frequency_rpm|rpm_estimate)()": ("wheel", "rpm", Rank.SHORT),
}
_PATTERNS = [(re.compile(pattern), known) for pattern, known in _FIELDS.items()]
_CLOCKS = ("timestamp_sample", "timestamp")


def read_ulog(packed: Packed, warn: Warn) -> list[Table]:
    require_extra("pyulog", packed.source, "a PX4 ULog file")
    from pyulog import ULog

    def parse(content: bytes) -> tuple[list[Table], bool]:
        with contextlib.redirect_stdout(io.StringIO()):  # It prints its own warnings.
            log = ULog(io.BytesIO(content))
        tables, cells = [], 0
        for topic in log.data_list:
            name = f"{topic.name}_{topic.multi_id}" if topic.multi_id else topic.name
            rows = len(topic.data["timestamp"])
            check_shape(packed.source, rows, cells=(cells := cells + rows * len(topic.data)))
            if rows > 1:
                tables.append(_table(name, topic.data, packed.source))
        return tables, log.file_corruption

    tables, is_damaged = packed.parse(parse, "a ULog file")
    if not tables:
        raise NotALogError(f"{packed.source} holds no series of numbers")
    if is_damaged:
        warn(f"{packed.source} is damaged in places, and the samples there are left out")
    return _with_one_gyro(tables)


def _table(topic: str, fields: Mapping[str, Any], source: str) -> Table:
    clock = next((name for name in _CLOCKS if np.all(fields.get(name, 0))), "timestamp")
    columns = [Column(with_unit(clock, "us"), fields[clock].astype(np.float64), is_clock=True)]
    known: dict[str, tuple[str, str, Rank, str]] = {}
    for name, values in fields.items():
        for pattern, (quantity, unit, rank) in _PATTERNS:
            # An array has places for more motors than are fitted.
            if (match := pattern.fullmatch(f"{topic}.{name}")) and (
                quantity != "wheel" or values.any()
            ):
                known[name] = quantity, unit, rank, match[1]
    for name, values in fields.items():
        if name in _CLOCKS or "_padding" in name:
            continue
        unit, meaning = "", None
        if name in known:
            quantity, unit, rank, index = known[name]
            if quantity == "wheel":
                index = str(int(index) + 1) if index and len(known) > 1 else ""
            elif index.isdigit():
                index = AXES[int(index)]
            meaning = rank, Role(quantity, index)
        path = f"{topic}.{name}"
        columns.append(
            Column(with_unit(path, unit), values.astype(np.float64), path, meaning=meaning)
        )
    return Table(f"{source}, {topic}", columns, range(1, len(fields[clock]) + 1), stream=topic)


def _with_one_gyro(tables: Sequence[Table]) -> list[Table]:
    """PX4 logs the body rate under several topics. That with the most samples is preferred."""

    def is_rate(column: Column) -> bool:
        return bool(
            column.meaning and column.meaning[0] is Rank.COMMON and column.meaning[1][0] == "rate"
        )

    def demoted(column: Column) -> Column:
        return (
            replace(column, meaning=(Rank.SHORT, column.meaning[1]))
            if column.meaning and is_rate(column)
            else column
        )

    gyros = [table for table in tables if any(map(is_rate, table.columns))]
    best = max(gyros, key=lambda table: len(table.lines), default=None)
    return [
        table if table is best else replace(table, columns=list(map(demoted, table.columns)))
        for table in tables
    ]
