"""Copies of a recording: plain CSV, MAT, a ROS 2 bag, and a repaired MCAP file."""

import io
import json
import re
from collections.abc import Container
from dataclasses import dataclass, replace
from itertools import chain, count
from pathlib import Path
from typing import Any

import numpy as np

from simsat.errors import InputError
from simsat.measurements.plain_csv import plain_columns, write_plain_csv
from simsat.output.new_file import output_path
from simsat.telemetry.columns import SIMULATED_COLUMN
from simsat.telemetry.disk import Disk
from simsat.telemetry.format import Tick
from simsat.telemetry.reader import RecordingReader
from simsat.telemetry.recording import Recording, load
from simsat.telemetry.writer import RecordingWriter

_REPAIRED_CHUNK_S = 10.0
_LONGEST_MATLAB_NAME = 60  # Of 63, so that a number fits behind it.


@dataclass(frozen=True)
class Copy:
    frames: int
    output: Path
    notes: list[str]
    """What the original had lost, if it is cut or damaged."""

    def as_fields(self) -> dict[str, Any]:
        return {"frames": self.frames, "output": str(self.output), "notes": self.notes}

    def as_text(self) -> str:
        return f"Wrote {self.frames} frames to {self.output}"


def export(recording: Recording | str | Path, output: str | Path) -> Copy:
    """Write a recording's columns, in SI units but for angles, as CSV, MAT or a ROS 2 bag.

    Args:
        recording: A recording, or its file.
        output: A new file whose name ends in .csv or .mat, or a new bag whose name ends in .ros2.
            A folder gets a new CSV file.

    Raises:
        InputError: The recording cannot be read, or `output` exists or cannot be written.
    """
    if not isinstance(recording, Recording):
        recording = load(recording)
    path = output_path(output, Path(recording.name).stem, ".csv")
    match path.suffix.lower():
        case ".csv":
            run, mark = recording.run, np.ones_like(recording.time_s)
            marks = {SIMULATED_COLUMN: mark} if recording.header.simulated else {}
            write_plain_csv(replace(run, extras={**run.extras, **marks}), path)
        case ".mat":
            _write_mat(recording, path)
        case ".ros2":
            from simsat.telemetry.ros_bag import write_ros_bag

            write_ros_bag(recording, path)
        case _:
            raise InputError(
                f"--output {path}: the name must end in .csv or .mat, or .ros2 for a bag"
            )
    return Copy(recording.totals.frames, path, recording.notes)


def repair(file: str | Path, output: str | Path) -> Copy:
    """Write every whole message of a cut or damaged recording to a new, indexed file.

    Args:
        file: The recording.
        output: A new file, or a folder for one.

    Raises:
        InputError: The recording cannot be read, or `output` exists or cannot be written.
    """
    reader, path = RecordingReader(file), output_path(output, f"{Path(file).stem}-repaired")
    writer, frames = RecordingWriter(Disk(path), reader.header, _REPAIRED_CHUNK_S), 0
    try:
        for record in reader.records(Tick):
            writer.put(record)
            frames += isinstance(record, Tick)
    finally:
        writer.close(reader.outcome)
    _check_in_place(writer.disk, path)
    return Copy(frames, path, reader.notes)


def _write_mat(recording: Recording, path: Path) -> None:
    from scipy.io import savemat

    text = {
        "origin": recording.header.origin,
        "profile_json": json.dumps(recording.header.profile),
        "maneuver_json": json.dumps(recording.header.maneuver),
        "events_json": json.dumps([[e.time_ns / 1e9, e.name, e.message] for e in recording.events]),
    }
    content = io.BytesIO()
    variables: dict[str, Any] = dict(text)
    for name, values in plain_columns(recording.run).items():
        variables[_matlab_name(name, variables)] = values
    savemat(content, variables, oned_as="column", do_compression=True)  # type: ignore[arg-type]
    disk = Disk(path)
    disk.write(content.getvalue())
    disk.close()
    _check_in_place(disk, path)


def _matlab_name(name: str, taken: Container[str]) -> str:
    """A signal's name may be any text, and a variable's may not."""
    plain = re.sub(r"[^A-Za-z0-9_]", "_", name)[:_LONGEST_MATLAB_NAME]
    numbered = (f"{plain}_{number}" for number in count(2))
    return next(each for each in chain([plain], numbered) if each not in taken)


def _check_in_place(disk: Disk, path: Path) -> None:
    if disk.path != path:
        path.unlink()
        raise InputError(f"there is no room for {path}; it was written to {disk.path} instead")
