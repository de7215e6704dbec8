import json
import random
from pathlib import Path

import msgspec
import numpy as np
import pytest
from mcap.reader import make_reader

import simsat
from simsat.errors import InputError
from simsat.settings.maneuver import Maneuver
from simsat.sim.simulation import simulate
from simsat.telemetry.disk import Disk
from simsat.telemetry.format import Tick
from simsat.telemetry.reader import RecordingReader
from simsat.telemetry.writer import RecordingWriter

FORMAT_1 = Path(__file__).parents[1] / "data" / "format-1.mcap"
JSON_TYPES = {"boolean": bool, "integer": int, "number": float, "string": str}


def conforms(value, schema):
    if schema["type"] == "object":
        parts = schema["properties"]
        keys = {*schema.get("required", ()), *(value if parts else ())}
        return all(conforms(value[key], parts[key]) for key in keys)
    if schema["type"] == "array":
        assert "contentEncoding" not in schema["items"]  # Foxglove would refuse the channel.
        return all(conforms(item, schema["items"]) for item in value)
    return isinstance(value, JSON_TYPES[schema["type"]])


def ticks_by_the_mcap_library(path):
    with path.open("rb") as file:
        count = 0
        for schema, channel, message in make_reader(file, validate_crcs=True).iter_messages():
            assert (schema.encoding, channel.message_encoding) == ("jsonschema", "json")
            value = json.loads(message.data, parse_constant=pytest.fail)
            assert conforms(value, json.loads(schema.data))
            count += channel.topic == "/tick"
    return count


def test_other_tools_can_read_it(flown):
    assert ticks_by_the_mcap_library(flown.recording.path) == flown.result.flight.frames


def test_it_holds_its_settings_and_events(recording):
    assert (recording.header.format_version, recording.header.software_version) == (
        1,
        simsat.__version__,
    )
    assert (recording.profile.name, recording.maneuver.name) == ("simsat-2007", "steps")
    assert "simulated" in recording.header.origin
    assert "gyro_frozen" in [event.name for event in recording.events]
    assert recording.notes == []


def test_rates_and_wheels_are_means_over_the_interval_that_ends_at_their_time():
    truth = []

    def watch(_, rig):
        truth.append((rig.body.turned_rad[2], rig.motors[2].servo.angle_rad))

    step = Maneuver(steps=[{"yaw_deg": 2, "hold_s": 5}])
    recording = simulate(step, scenario="ideal", watch=watch).recording
    rate, wheel = np.diff(truth, axis=0)[30:-1].T / 0.05
    assert recording.rate_rad_s[31:-1, 2] == pytest.approx(rate, abs=1.2e-4)  # A tick off: 8e-4.
    assert recording.wheel_rad_s[31:-1, 2] == pytest.approx(wheel, abs=0.1)  # A tick off: 2.6.


def test_thinning_keeps_even_steps_and_exact_totals(recording):
    thinned = simsat.load(recording.path, most_frames=100)
    assert np.array_equal(thinned.wheel_rad_s, recording.wheel_rad_s[::8], equal_nan=True)
    assert thinned.totals == recording.totals


def test_format_version_1_opens(simsat_command):
    recording = simsat.load(FORMAT_1)
    assert (recording.totals.frames, recording.notes) == (157, [])
    assert recording.target_deg[60, 2] == pytest.approx(1)
    assert recording.profile.wheels.inertia_kg_m2 == 0.019762
    assert json.loads(simsat_command("replay", FORMAT_1, "--json")[1])["compared"] == 157


def test_an_old_recording_keeps_the_behaviour_from_before_each_newer_setting():
    profile = simsat.load(FORMAT_1).profile
    control, wheels = profile.control, profile.wheels
    assert (control.braking_inertia_factor, control.stop_cancels_outside_torque) == (1, False)
    assert (wheels.setpoint_before_status, wheels.keep_direction) == (False, False)


def rewritten(recording, path, chunk_s, **header):
    reader = RecordingReader(recording.path)
    writer = RecordingWriter(Disk(path), msgspec.structs.replace(reader.header, **header), chunk_s)
    for record in reader.records(Tick):
        writer.put(record)
    writer.close()
    return path


def test_a_newer_format_is_refused_by_name(recording, tmp_path):
    with pytest.raises(InputError, match="format version 3"):
        simsat.load(rewritten(recording, tmp_path / "new.mcap", 10, format_version=3))


def chunk_spans(path):
    """The first byte, end and last time of each chunk, from the file's own index."""
    with path.open("rb") as file:
        return [
            (c.chunk_start_offset, c.chunk_start_offset + c.chunk_length, c.message_end_time)
            for c in make_reader(file).get_summary().chunk_indexes
        ]


@pytest.mark.parametrize("harm", ["cut", "flip", "zero", "drop"])
def test_every_whole_chunk_survives_damage_anywhere(recording, tmp_path, harm):
    whole, spans = recording.path.read_bytes(), chunk_spans(recording.path)
    stamps = recording.header.started_unix_ns + np.round(recording.time_s * 1e9).astype(np.int64)
    chunk_of = np.searchsorted([end_time for _, _, end_time in spans[1:]], stamps) + 1
    places = [0, 9, 60, spans[1][0] + 3, spans[-2][0] + 3, len(whole) - 600]
    for at in places + random.Random(harm).sample(range(len(whole)), 10):
        size = {"cut": len(whole), "flip": 1, "zero": 4096, "drop": 500}[harm]
        patch = {"flip": bytes([whole[at] ^ 0x40]), "zero": bytes(size)}.get(harm, b"")
        if harm == "cut" and at < spans[0][1]:
            continue
        (tmp_path / "hurt.mcap").write_bytes(whole[:at] + patch + whole[at + size :])
        hurt = simsat.load(tmp_path / "hurt.mcap")
        untouched = [
            n for n, (start, end, _) in enumerate(spans) if end <= at or start >= at + size
        ]
        assert set(recording.time_s[np.isin(chunk_of, untouched)]) <= set(hurt.time_s)
        assert hurt.notes or hurt.totals.frames == recording.totals.frames


@pytest.mark.parametrize("harm", ["cut", "hole"])
def test_every_command_opens_a_damaged_file_and_says_what_is_lost(
    recording, simsat_command, tmp_path, harm
):
    whole = recording.path.read_bytes()
    at = len(whole) * 3 // 4
    damaged = whole[:at] if harm == "cut" else whole[:at] + bytes(99) + whole[at + 99 :]
    Path("hurt.mcap").write_bytes(damaged)
    for command in (
        ["show", "hurt.mcap"],
        ["export", "hurt.mcap", "--output", "hurt.csv"],
        ["estimate", "moi", "hurt.mcap"],
        ["repair", "hurt.mcap", "--output", "mended.mcap"],
    ):
        status, out, err = simsat_command(*command)
        assert status == 0
        assert " lost" in out + err
    status, out, _ = simsat_command("replay", "hurt.mcap", "--json")
    replayed = json.loads(out)
    assert (status, replayed["identical"]) == ((0, True) if harm == "cut" else (1, None))
    assert Path("hurt.mcap").read_bytes() == damaged
    assert ticks_by_the_mcap_library(Path("mended.mcap")) == replayed["frames"]


@pytest.mark.parametrize("content", [b"", b"time_s,x\n1,2\n", b"\x89MCAP0\r\n"])
def test_what_is_no_recording_is_named(tmp_path, content):
    (tmp_path / "odd.mcap").write_bytes(content)
    with pytest.raises(InputError, match=r"odd\.mcap is not a simsat recording"):
        simsat.load(tmp_path / "odd.mcap")
