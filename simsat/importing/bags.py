"""ROS 1 and ROS 2 bags, as a stream for each topic."""

import math
import re
from array import array
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from simsat.importing.confined import Packed
from simsat.importing.extra import require_extra
from simsat.importing.limits import MB, check_shape
from simsat.importing.names import Rank, Role, words
from simsat.importing.signals import with_unit
from simsat.importing.table import Column, NotALogError, Table, Warn, list_names
from simsat.measurements.run import AXES, Floats

_LONGEST_ARRAY = 16
_LARGEST_MESSAGE_BYTES = 20_000  # Images and point clouds are passed over unread.
_DEFINITIONS_BYTES = 10 * MB  # Compiling message definitions takes as long as reading this much.
# Stamps that lie further than this from the recorder's clock are from another computer's.
_SAME_CLOCK_S = 0.25
_LEAST_ADVANCING = 0.1  # Of the stamps. A coarse clock repeats itself.
_IMU, _JOINTS = "sensor_msgs/msg/Imu", "sensor_msgs/msg/JointState"
_IMU_FIELDS = {"angular_velocity": ("rate", "rad/s"), "linear_acceleration": ("accel", "m/s2")}
_JOINT_UNITS = {"position": "rad", "velocity": "rad/s", "effort": ""}


@dataclass
class _Topic:
    name: str
    message_type: str
    received_ns: "array[int]" = field(default_factory=lambda: array("q"))
    stamps_ns: "array[int]" = field(default_factory=lambda: array("q"))
    fields: dict[str, "array[float]"] = field(default_factory=dict)

    def add(self, received_ns: int, stamp_ns: int, values: Mapping[str, float]) -> None:
        for path in values.keys() - self.fields.keys():
            self.fields[path] = array("d", [math.nan]) * len(self.received_ns)
        for path, column in self.fields.items():
            column.append(values.get(path, math.nan))
        self.received_ns.append(received_ns)
        self.stamps_ns.append(stamp_ns)


def is_bag_folder(path: Path) -> bool:
    try:
        with (path / "metadata.yaml").open("rb") as file:
            return b"rosbag2_bagfile_information" in file.read(1024)
    except OSError:
        return False


def read_bag(path: Path, source: str, warn: Warn) -> list[Table]:
    """`path` is a bag's folder, or a file whose suffix tells its storage."""
    require_extra("rosbags", source, "a ROS bag")
    from rosbags.highlevel import AnyReader
    from rosbags.typesys import Stores, get_typestore

    # Bags of ROS 2 before Iron hold no message definitions.
    standard = get_typestore(Stores.ROS2_HUMBLE)

    def parse(_: bytes) -> tuple[list[Table], list[str]]:
        with AnyReader([path], default_typestore=standard) as reader:
            types = reader.typestore.fielddefs
            known = [each for each in reader.connections if each.msgtype in types]
            unknown = [each.topic for each in reader.connections if each.msgtype not in types]
            topics = _read_topics(reader, known, source) if known else []
        return _tables(topics, source), unknown

    files = list(path.iterdir()) if path.is_dir() else [path]
    size_bytes = sum(file.stat().st_size for file in files) + _DEFINITIONS_BYTES
    advice = "; `ros2 bag reindex` or `rosbag reindex` mends one that was not closed"
    tables, unknown = Packed(source, size_bytes, bytes).parse(parse, "a ROS bag", advice)
    undefined = f"the bag does not define the messages of {list_names(unknown)}"
    if not tables:
        raise NotALogError(
            f"{source} holds no series of numbers" + (f": {undefined}" if unknown else "")
        )
    if unknown:
        warn(f"{source}: {undefined}, which are left out")
    return tables


def _read_topics(reader: Any, connections: Sequence[Any], source: str) -> list[_Topic]:
    topics: dict[tuple[str, str, frozenset[str]], _Topic] = {}
    cells = 0
    for connection, received_ns, data in reader.messages(connections):
        if len(data) > _LARGEST_MESSAGE_BYTES:
            continue
        kind = connection.msgtype
        message = reader.deserialize(data, kind)
        values = dict(_joint_numbers(message) if kind == _JOINTS else _numbers(message, ""))
        if not values:
            continue
        # Each wheel's driver may publish its own joint on the one topic.
        key = connection.topic, kind, frozenset(message.name if kind == _JOINTS else ())
        topic = topics.get(key) or topics.setdefault(key, _Topic(connection.topic, kind))
        stamp = getattr(getattr(message, "header", None), "stamp", None)
        topic.add(received_ns, stamp.sec * 10**9 + stamp.nanosec if stamp else 0, values)
        cells += len(topic.fields)
        check_shape(source, len(topic.received_ns), len(topic.fields), cells)
    return [topic for topic in topics.values() if len(topic.received_ns) > 1]


def _numbers(value: Any, path: str) -> Iterator[tuple[str, float]]:
    if isinstance(value, int | float):
        yield path, float(value)
    elif isinstance(value, np.ndarray | list):
        for index, item in enumerate(value if len(value) <= _LONGEST_ARRAY else ()):
            yield from _numbers(
                item.item() if isinstance(item, np.generic) else item, f"{path}[{index}]"
            )
    else:
        for name in getattr(value, "__dataclass_fields__", ()):
            if not (
                name in ("header", "layout")
                or name.isupper()
                or name.endswith(("covariance", "__"))
            ):
                yield from _numbers(getattr(value, name), f"{path}/{name}")


def _joint_numbers(message: Any) -> Iterator[tuple[str, float]]:
    for quantity in _JOINT_UNITS:
        for index, value in enumerate(getattr(message, quantity)):
            joint = message.name[index] if index < len(message.name) else f"joint{index + 1}"
            yield f"/{joint}/{quantity}", float(value)


def _tables(topics: Sequence[_Topic], source: str) -> list[Table]:
    stamped = [topic for topic in topics if _has_stamps(topic)]
    reference = max(
        stamped, key=lambda each: (each.message_type == _IMU, len(each.stamps_ns)), default=None
    )
    joints = {p.rpartition("/")[0] for t in topics if t.message_type == _JOINTS for p in t.fields}
    tables = []
    for topic in topics:
        clock, notes = _clock(topic, reference)
        times = np.asarray(clock.cells)
        # Messages may overtake each other on their way, but a long step back is a new run.
        late_s = np.max(np.maximum.accumulate(times) - times)
        order = np.argsort(times, kind="stable") if late_s < _SAME_CLOCK_S else slice(None)
        columns = [Column(clock.name, times[order], clock.alias, is_clock=True)]
        for path in sorted(topic.fields):
            columns.append(_column(topic, path, np.array(topic.fields[path])[order], joints))
        lines = range(1, len(times) + 1)
        tables.append(
            Table(f"{source}, {topic.name}", columns, lines, stream=topic.name, notes=notes)
        )
    return tables


def _has_stamps(topic: _Topic) -> bool:
    """A driver may leave them at zero, or never advance them."""
    return bool(np.mean(np.diff(topic.stamps_ns) != 0) > _LEAST_ADVANCING)


def _clock(topic: _Topic, reference: _Topic | None) -> tuple[Column, list[str]]:
    """Its own stamps if they are on the reference's clock, or else its arrivals on that clock."""
    arrived_s = np.array(topic.received_ns) / 1e9
    if reference is None:
        return Column("received (s)", arrived_s), []
    # A simulator's clock may run at another speed than the recorder's.
    origin_s = reference.received_ns[0] / 1e9
    received_s = np.array(reference.received_ns) / 1e9 - origin_s
    ahead_s = np.array(reference.stamps_ns) / 1e9 - origin_s - received_s
    blocks = np.array_split(np.arange(len(ahead_s)), min(len(ahead_s), 1 + int(np.ptp(received_s))))
    knots_s, offsets_s = ([np.median(each[b]) for b in blocks] for each in (received_s, ahead_s))
    arrived_s = arrived_s + np.interp(arrived_s - origin_s, knots_s, offsets_s)
    if not _has_stamps(topic):
        return Column("received (s)", arrived_s), []
    stamps_s = np.where(np.array(topic.stamps_ns) > 0, np.array(topic.stamps_ns) / 1e9, math.nan)
    if abs(apart_s := np.nanmedian(stamps_s - arrived_s)) < _SAME_CLOCK_S:
        return Column("header/stamp (s)", stamps_s), []
    note = (
        f"its stamps lie {apart_s:+.3g} s from those of {reference.name}, and are shifted by that, "
        "assuming that both topics reach the recorder equally fast"
    )
    return Column("header/stamp (s)", stamps_s - apart_s), [note]


def _column(topic: _Topic, path: str, values: Floats, joints: set[str]) -> Column:
    """With the unit and the meaning that its message type gives it."""
    parent, _, last = path.rpartition("/")
    unit, meaning = "", None
    if topic.message_type == _IMU and parent[1:] in _IMU_FIELDS:
        quantity, unit = _IMU_FIELDS[parent[1:]]
        # A driver leaves at zero what its sensor does not measure.
        is_filled = any(any(topic.fields[f"{parent}/{axis}"]) for axis in AXES)
        meaning = Rank.COMMON, Role(quantity, last)
        values = values if is_filled else np.full_like(values, math.nan)
    elif topic.message_type == _JOINTS:
        unit = _JOINT_UNITS[last]
        is_speed = np.any(topic.fields.get(f"{parent}/velocity", ()))
        is_angle = not is_speed and np.ptp(topic.fields.get(f"{parent}/position", [0])) > 0
        if last == ("position" if is_angle else "velocity"):
            meaning = _joint_meaning(parent, joints)
    elif parent.endswith("/angular") and re.search("Twist|Odometry", topic.message_type):
        unit = "rad/s"
    name = topic.name + path
    shown = topic.name if path == "/data" else name
    return Column(with_unit(shown, unit), values, name, meaning=meaning)


def _joint_meaning(joint: str, joints: set[str]) -> tuple[Rank, Role] | None:
    """A joint is a wheel if its name says so or, failing all else, if it is the only one."""
    wheels = {each for each in joints if re.search(r"wheel|\brwa?[xyz]?\b", words(each))}
    if joint not in wheels:
        return (Rank.LAST_RESORT, Role("wheel")) if len(joints) == 1 else None
    named = words(joint).replace("roll", "x").replace("pitch", "y").replace("yaw", "z")
    if axis := re.search(r"(?:\b|rw|wheel)([xyz])\b", named):
        return Rank.COMMON, Role("wheel", axis[1])
    number = re.search(r"\d+", named)
    return Rank.COMMON, Role("wheel", str(int(number[0])) if number and len(wheels) > 1 else "")
