"""ROS bags and PX4 ULog files."""

import gzip
import sqlite3
import struct
import sys
from contextlib import closing

import numpy as np
import pytest
from numpy.testing import assert_allclose
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore

from simsat.errors import InputError
from simsat.estimation.inputs import load_inputs
from simsat.importing import ImportOptions, read_runs
from tests.importing.rig import rate_rad_s, wheel_rad, wheel_rad_s

TIME_S = np.arange(40) / 20
RATE, WHEEL = rate_rad_s(TIME_S), wheel_rad_s(TIME_S)
START_NS = 1_700_000_000 * 10**9
STORES = {True: get_typestore(Stores.ROS1_NOETIC), False: get_typestore(Stores.ROS2_HUMBLE)}


class Bag:
    """Messages reach the recorder some milliseconds after their stamps."""

    def __init__(self, storage="sqlite3"):
        self.storage, self.is_ros1, self.messages = storage, storage == "ros1", []
        self.types = STORES[self.is_ros1].types

    def header(self, time_s):
        stamp = divmod(START_NS + round(time_s * 1e9), 10**9)
        time = self.types["builtin_interfaces/msg/Time"](*stamp)
        return self.types["std_msgs/msg/Header"](*([0] if self.is_ros1 else []), time, "base")

    def add(self, topic, kind, fields):
        for row, time_s in enumerate(TIME_S):
            arrived_ns = START_NS + round(time_s * 1e9) + 3_000_000
            self.messages.append((arrived_ns, topic, self.types[kind](*fields(row, time_s))))
        return self

    def imu(self, topic="/imu/data", gain=1):
        vector, none = self.types["geometry_msgs/msg/Vector3"], np.zeros(9)
        level = self.types["geometry_msgs/msg/Quaternion"](0, 0, 0, 1)

        def fields(row, time_s):
            rate, force = vector(0, 0, gain * RATE[row]), vector(0, 0, 9.8 * gain)
            return self.header(time_s), level, none, rate, none, force, none

        return self.add(topic, "sensor_msgs/msg/Imu", fields)

    def joints(self, gains, topic="/joint_states", ahead_s=0.0, angles=False):
        def fields(row, time_s):
            names = list(gains)[:: 1 if row % 2 else -1]
            gain, none = np.array([gains[name] for name in names], float), np.zeros(0)
            moves = (gain * wheel_rad(time_s), none) if angles else (none, gain * WHEEL[row])
            return self.header(time_s + ahead_s), names, *moves, none

        return self.add(topic, "sensor_msgs/msg/JointState", fields)

    def number(self, topic, values):
        return self.add(topic, "std_msgs/msg/Float64", lambda row, _: [values[row]])

    def write(self, folder):
        store, path = STORES[self.is_ros1], folder / ("run.bag" if self.is_ros1 else "run")
        if self.is_ros1:
            writer, serialise = rosbag1.Writer(path), store.serialize_ros1
        else:
            plugin = rosbag2.StoragePlugin[self.storage.upper()]
            writer, serialise = (
                rosbag2.Writer(path, version=9, storage_plugin=plugin),
                store.serialize_cdr,
            )
        with writer:
            kinds = {topic: message.__msgtype__ for _, topic, message in self.messages}
            connections = {
                t: writer.add_connection(t, kind, typestore=store) for t, kind in kinds.items()
            }
            for arrived_ns, topic, message in sorted(self.messages, key=lambda each: each[0]):
                writer.write(connections[topic], arrived_ns, serialise(message, kinds[topic]))
        return path


def assert_is_the_rig(run):
    assert_allclose(run.time_s - run.time_s[0], TIME_S, atol=1e-6)
    assert_allclose([run.rate_rad_s[:, 2], run.wheel_rad_s[:, 2]], [RATE, WHEEL], atol=1e-4)
    assert_allclose(run.accel_m_s2[:, 2], 9.8, rtol=1e-6)


@pytest.mark.parametrize("storage", ["ros1", "sqlite3", "mcap"])
def test_a_bag_is_read_as_a_folder_a_file_or_one_of_many(tmp_path, storage):
    bag = Bag(storage).imu().joints({"rw": 1}).joints({"rw": 1.1}, "/joint_commands")
    path = bag.write(tmp_path)
    for given in {tmp_path, path, *path.glob("run*")}:
        assert_is_the_rig(*load_inputs([given]).runs)


def test_a_bag_is_told_by_its_content(tmp_path):
    [file] = Bag("mcap").imu().joints({"joint1": 1}).write(tmp_path).glob("*.mcap")
    (packed := tmp_path / "copy.gz").write_bytes(gzip.compress(file.read_bytes()))
    assert_is_the_rig(*read_runs(packed))
    file.write_bytes(file.read_bytes()[:100])
    with pytest.raises(InputError, match="damaged, or not a ROS bag"):
        read_runs(file)


def test_a_bag_without_definitions_has_the_standard_messages(tmp_path):
    [file] = Bag().imu().joints({"rw": 1}).write(tmp_path).glob("*.db3")
    with closing(sqlite3.connect(file)) as database, database:
        database.execute("UPDATE schema SET schema_version = 3")
        database.execute("DROP TABLE message_definitions")
    assert_is_the_rig(*read_runs(file))


def test_joints_are_matched_by_name(tmp_path):
    bag = Bag().imu().joints({"wheel_x_joint": 2, "gimbal": 7, "rw_yaw": 1}).joints({"rwY": 3})
    [run] = read_runs(bag.write(tmp_path))
    assert_allclose(run.wheel_rad_s, np.outer(WHEEL, [2, 3, 1]))


def test_numbered_joints_with_only_their_angles(tmp_path):
    [run] = read_runs(Bag().imu().joints({"rw1": 1, "rw2": 2}, angles=True).write(tmp_path))
    assert_allclose(run.extras["wheel_2_rad_s"][1:], 40 * np.diff(wheel_rad(TIME_S)), rtol=1e-4)


def test_stamps_from_another_clock_are_shifted(tmp_path, warnings):
    path = Bag().imu().joints({"rw": 1}, ahead_s=0.6).write(tmp_path)
    assert_is_the_rig(*read_runs(path, warn=warnings.append))
    assert "+0.6 s" in "".join(warnings)


def test_flags_choose_among_topics(tmp_path):
    bag = Bag().imu("/other", gain=2).imu().number("/drive/x", -WHEEL).number("/drive/z", WHEEL)
    path = bag.write(tmp_path)
    with pytest.raises(InputError, match=r"(?s)could be rate_z.*no column for wheel.*'/drive/z'"):
        read_runs(path)
    flags = [
        "rate_z=/imu/data/angular_velocity/z",
        "wheel_x=/drive/x/data:rad/s",
        "wheel_z=/drive/z:rad/s",
    ]
    [run] = read_runs(path, ImportOptions(flags))
    assert_is_the_rig(run)
    assert_allclose(run.wheel_rad_s[:, 0], -WHEEL, atol=1e-4)


def ulog(motors):
    """As PX4 lays it out: formats, then subscriptions, then data."""

    def message(kind, payload):
        return struct.pack("<HB", len(payload), ord(kind)) + payload

    formats = {
        "vehicle_angular_velocity": "uint64_t timestamp_sample;float[3] xyz;",
        "sensor_combined": "float[3] gyro_rad;float[3] accelerometer_m_s2;",
        "vehicle_rates_setpoint": "float yaw;",
        "esc_status": "esc_report[4] esc;",
        "esc_report": "int32_t esc_rpm;",
    }
    parts = [b"ULog\x01\x12\x35\x01" + bytes(8)]
    parts += (
        message("F", f"{name}:uint64_t timestamp;{f}".encode()) for name, f in formats.items()
    )
    parts += (
        message("A", struct.pack("<BH", 0, n) + name.encode())
        for n, name in enumerate(list(formats)[:4])
    )
    for row, (rate, wheel) in enumerate(zip(RATE, WHEEL, strict=True)):
        time_us = 7_000_000 + 50_000 * row
        fields = {
            1: struct.pack("<6f", 0, 0, rate, 0, 0, 9.8),
            2: struct.pack("<f", 1),
            3: b"".join(
                struct.pack("<Qi", time_us, round(gain * wheel * 30 / np.pi)) for gain in motors
            ),
        }
        if row % 2:
            fields[0] = struct.pack("<Q3f", time_us - 100, 0, 0, 2 * rate)
        parts += (message("D", struct.pack("<HQ", n, time_us) + f) for n, f in fields.items())
    return b"".join(parts)


def test_a_ulog_gives_its_fastest_gyro_and_the_motors_that_turn(read):
    [run] = read(ulog([0, 1, 0, 0]))
    assert_allclose(run.time_s, 7 + TIME_S)
    assert_allclose(run.rate_rad_s[:, 2], RATE, atol=1e-7)
    assert_allclose(run.wheel_rad_s[:, 2], WHEEL, atol=0.06)
    assert_allclose(run.accel_m_s2[:, 2], 9.8, rtol=1e-6)
    [run] = read(ulog([1, 2, 3, 0]), columns=["rate_z=vehicle_angular_velocity.xyz[2]"])
    assert_allclose(run.rate_rad_s[:, 2], 2 * RATE[1::2], atol=1e-7)
    assert_allclose(run.extras["wheel_3_rad_s"], 3 * WHEEL[1::2], atol=0.1)


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (b"#ROSBAG V2.0\n", "a ROS bag"),
        (b"SQLite format 3\0", "a ROS bag"),
        (b"\x89MCAP0\r\n\x01" + bytes(8) + b"\x04\0\0\0ros2", "a ROS bag"),
        (b"ULog\x01\x12\x35\x01", "a PX4 ULog file"),
    ],
)
def test_a_missing_extra_is_named_with_the_format(tmp_path, monkeypatch, content, kind):
    monkeypatch.setitem(sys.modules, "rosbags", None)
    monkeypatch.setitem(sys.modules, "pyulog", None)
    (tmp_path / "a.log").write_bytes(content)
    with pytest.raises(InputError, match=f"is {kind}, and reading one needs the `logs` extra"):
        load_inputs([tmp_path])
