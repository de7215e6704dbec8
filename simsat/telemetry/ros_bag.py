"""A recording as a ROS 2 bag, with standard messages and ROS's axes (docs/outside-law.md#ros-2).

ROS has x forward, y left and z up, in the body and in the room alike. That is half a turn about x
from ours, so y and z change sign in every vector and quaternion.
"""

import re
import shutil
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Final

import numpy as np
from scipy.spatial.transform import Rotation

from simsat.errors import InputError
from simsat.measurements.run import Floats
from simsat.measurements.wheel_axes import numbered_wheels
from simsat.output.new_file import require_creatable
from simsat.telemetry.recording import Recording
from simsat.telemetry.sensed import sensed_attitudes_deg

_TO_ROS = np.array([1.0, -1.0, -1.0])
_BODY, _ROOM = "base_link", "odom"
_BAG_VERSION: Final = 8  # The oldest that rosbags writes.

Topic = tuple[str, Floats, Callable[[int, Floats], Any]]
"""Its name, a row of numbers for each frame, and what makes a message of a time and a row."""


def write_ros_bag(recording: Recording, folder: Path) -> None:
    """A frame with a missing number is left out of that topic."""
    try:
        from rosbags.rosbag2 import Writer, WriterError
        from rosbags.typesys import Stores, get_typestore
    except ImportError as error:
        raise InputError(
            'a ROS 2 bag needs the `logs` extra: pip install "simsat[logs]"'
        ) from error

    require_creatable(folder)
    store = get_typestore(Stores.ROS2_HUMBLE)
    stamps_ns = recording.header.started_unix_ns + np.rint(recording.time_s * 1e9).astype(np.int64)
    try:
        with Writer(folder, version=_BAG_VERSION) as bag:
            bag.set_custom_data("origin", recording.origin)
            for topic, rows, make in _Messages(store.types).topics(recording):
                connection = None
                for frame in np.flatnonzero(np.isfinite(rows).all(axis=1)):
                    stamp_ns = int(stamps_ns[frame])
                    kind = (message := make(stamp_ns, rows[frame])).__msgtype__
                    connection = connection or bag.add_connection(topic, kind, typestore=store)
                    bag.write(connection, stamp_ns, store.serialize_cdr(message, kind))
    except WriterError as error:
        raise InputError(f"cannot write {folder}: {error}") from error
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise


class _Messages:
    def __init__(self, types: dict[str, Any]) -> None:
        self._types = {name.rpartition("/")[2]: kind for name, kind in types.items()}

    def topics(self, run: Recording) -> Iterator[Topic]:
        attitude = _quaternions(run.euler_deg)
        vectors = (each * _TO_ROS for each in (run.rate_rad_s, run.vectors("accel_{}_m_s2")))
        yield "/imu/data", np.hstack([attitude, *vectors]), self._imu
        if "field_x_ut" in run.columns:
            yield "/imu/mag", run.vectors("field_{}_ut") * _TO_ROS * 1e-6, self._field
        wheels = [f"wheel_{name}" for name in run.profile.wheels.names]
        speeds = np.column_stack([run.columns[name] for name in numbered_wheels(len(wheels))])
        yield "/joint_states", speeds, lambda ns, row: self._joints(ns, wheels, row)
        yield "/pose", attitude, self._pose
        yield "/target_pose", _quaternions(run.target_deg), self._pose
        yield "/torque", run.torque_nm * _TO_ROS, self._wrench
        for name, seen_deg in sensed_attitudes_deg(run).items():
            yield f"/sensors/{name}/pose", _quaternions(seen_deg), self._pose
        taken: set[str] = set()
        for column, values in run.signals.items():
            name = re.sub(r"[^A-Za-z0-9]+", "_", column)
            taken.add(name := f"{name}_{len(taken)}" if name in taken else name)
            yield f"/signals/{name}", values[:, None], lambda _, row: self._new("Float64", *row)

    def _new(self, kind: str, *fields: Any) -> Any:
        return self._types[kind](*fields)

    def _header(self, stamp_ns: int, frame: str = _BODY) -> Any:
        return self._new("Header", self._new("Time", *divmod(stamp_ns, 10**9)), frame)

    def _imu(self, stamp_ns: int, row: Floats) -> Any:
        unknown = np.zeros(9)
        return self._new(
            *("Imu", self._header(stamp_ns), self._new("Quaternion", *row[:4]), unknown),
            *(self._new("Vector3", *row[4:7]), unknown, self._new("Vector3", *row[7:]), unknown),
        )

    def _field(self, stamp_ns: int, row: Floats) -> Any:
        field = self._new("Vector3", *row)
        return self._new("MagneticField", self._header(stamp_ns), field, np.zeros(9))

    def _joints(self, stamp_ns: int, names: list[str], row: Floats) -> Any:
        return self._new("JointState", self._header(stamp_ns), names, np.zeros(0), row, np.zeros(0))

    def _pose(self, stamp_ns: int, row: Floats) -> Any:
        pose = self._new("Pose", self._new("Point", 0.0, 0.0, 0.0), self._new("Quaternion", *row))
        return self._new("PoseStamped", self._header(stamp_ns, _ROOM), pose)

    def _wrench(self, stamp_ns: int, row: Floats) -> Any:
        force, torque = self._new("Vector3", 0.0, 0.0, 0.0), self._new("Vector3", *row)
        return self._new(
            "WrenchStamped", self._header(stamp_ns), self._new("Wrench", force, torque)
        )


def _quaternions(euler_deg: Floats) -> Floats:
    """In ROS's axes and its order, which is x, y, z, w."""
    known, parts = np.isfinite(euler_deg).all(axis=1), np.full((len(euler_deg), 4), np.nan)
    if known.any():
        angles_deg = (euler_deg[known] * _TO_ROS)[:, ::-1]
        parts[known] = Rotation.from_euler("ZYX", angles_deg, degrees=True).as_quat()
    return parts
