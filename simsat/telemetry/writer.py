"""Writes records as MCAP chunks."""

import msgspec

from simsat.telemetry.disk import Disk
from simsat.telemetry.format import (
    EVENT_CHANNEL,
    HEADER_CHANNEL,
    TICK_CHANNEL,
    TOPICS,
    TRANSFORM_CHANNEL,
    Header,
    Record,
    Tick,
)
from simsat.telemetry.maneuver_log import ManeuverLog
from simsat.telemetry.mcap_file import McapFile, Topic
from simsat.telemetry.schemas import json_schema
from simsat.telemetry.transform import body_in_room

_SECOND_HEADER_NS = 2 * 10**9
_HEADER_PERIOD_NS = 60 * 10**9
_MOST_WAITING_BYTES = 256 * 2**20


class RecordingWriter:
    """Ends a chunk whenever it spans `chunk_s` of flight, so that is the most a crash can lose."""

    def __init__(self, disk: Disk, header: Header, chunk_s: float) -> None:
        self.disk = disk
        self.saved_ns = 0
        """The flight time up to which the system has the data."""
        self._header, self._chunk_ns = header, round(chunk_s * 1e9)
        self._encode = msgspec.json.Encoder().encode
        self._time_ns = self._chunk_start_ns = self._frames = 0
        self._header_due_ns = _SECOND_HEADER_NS
        self._maneuvers = ManeuverLog()
        self._unwritten: list[Record] = []

        topics = [
            Topic(name, schema_name, self._encode(json_schema(record, header.format_version)))
            for name, (schema_name, record) in TOPICS.items()
        ]
        self._mcap = McapFile(disk, f"simsat {header.software_version}", topics)
        self._add_header(0, closed=False)
        self._end_chunk()

    @property
    def behind_s(self) -> float:
        return (self._time_ns - self.saved_ns) / 1e9 if self.disk.waiting_bytes else 0.0

    def put(self, record: Record) -> None:
        self._unwritten.append(record)  # Encoded in a row, they take half the time.
        if isinstance(record, Tick):
            self._time_ns = record.inputs.time_ns
            if self._time_ns - self._chunk_start_ns >= self._chunk_ns:
                self._end_chunk()

    def close(self, outcome: str = "") -> None:
        self._end_chunk()
        flown = tuple(self._maneuvers.flown)
        self._header = msgspec.structs.replace(self._header, outcome=outcome, flown=flown)
        self._add_header(self._time_ns, closed=True)
        try:
            self._mcap.finish()
        finally:
            self.disk.close()

    def _add_record(self, record: Record) -> None:
        if not isinstance(record, Tick):
            self._maneuvers.put(record)
            self._add(EVENT_CHANNEL, record.time_ns, record)
            return
        time_ns, self._frames = record.inputs.time_ns, record.index + 1
        self._add(TICK_CHANNEL, time_ns, record)
        stamp_ns = self._header.started_unix_ns + time_ns
        self._add(TRANSFORM_CHANNEL, time_ns, body_in_room(record.frame.attitude, stamp_ns))
        if time_ns >= self._header_due_ns:
            self._header_due_ns = time_ns + _HEADER_PERIOD_NS
            self._add_header(time_ns, closed=False)

    def _add_header(self, time_ns: int, *, closed: bool) -> None:
        header = msgspec.structs.replace(self._header, frames_before=self._frames, closed=closed)
        self._add(HEADER_CHANNEL, time_ns, header)

    def _add(self, channel: int, time_ns: int, record: object) -> None:
        if self.disk.waiting_bytes < _MOST_WAITING_BYTES:
            stamp_ns = self._header.started_unix_ns + time_ns
            self._mcap.add(channel, stamp_ns, self._encode(record))

    def _end_chunk(self) -> None:
        records, self._unwritten = self._unwritten, []
        for record in records:
            self._add_record(record)
        self._mcap.end_chunk()
        self._chunk_start_ns = self._time_ns
        if not self.disk.waiting_bytes:
            self.saved_ns = self._time_ns
