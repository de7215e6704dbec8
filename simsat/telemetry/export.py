"""Copies of a recording: plain CSV, MAT, and a repaired MCAP file."""

import io
import json
from pathlib import Path
from typing import Any

from simsat.errors import InputError
from simsat.telemetry.disk import Disk
from simsat.telemetry.plain_csv import plain_columns, write_plain_csv
from simsat.telemetry.reader import RecordingReader
from simsat.telemetry.recording import Recording
from simsat.telemetry.records import Tick
from simsat.telemetry.writer import RecordingWriter

_REPAIRED_CHUNK_S = 10.0


def export(recording: Recording, path: Path) -> None:
    match path.suffix.lower():
        case ".csv":
            write_plain_csv(recording.run, path)
        case ".mat":
            _write_mat(recording, path)
        case _:
            raise InputError(f"--output {path}: the name must end in .csv or .mat")


def repair(reader: RecordingReader, path: Path) -> int:
    """Write every whole record to a new, indexed file. Returns the number of frames."""
    writer, frames = RecordingWriter(Disk(path), reader.header, _REPAIRED_CHUNK_S), 0
    try:
        for record in reader.records(Tick):
            writer.put(record)
            frames += isinstance(record, Tick)
    finally:
        writer.close()
    _check_in_place(writer.disk, path)
    return frames


def _write_mat(recording: Recording, path: Path) -> None:
    from scipy.io import savemat

    text = {
        "origin": recording.header.origin,
        "profile_json": json.dumps(recording.header.profile),
        "maneuver_json": json.dumps(recording.header.maneuver),
        "events_json": json.dumps([[e.time_ns / 1e9, e.name, e.message] for e in recording.events]),
    }
    content = io.BytesIO()
    variables: dict[str, Any] = {**plain_columns(recording.run), **text}
    savemat(content, variables, oned_as="column", do_compression=True)  # type: ignore[arg-type]
    disk = Disk(path)
    disk.write(content.getvalue())
    disk.close()
    _check_in_place(disk, path)


def _check_in_place(disk: Disk, path: Path) -> None:
    if disk.path != path:
        path.unlink()
        raise InputError(f"there is no room for {path}; it was written to {disk.path} instead")
