"""Lays out an indexed MCAP file in bounded memory, after https://mcap.dev/spec.

The library's writer keeps an object for every chunk until it closes, and a real-time run makes
24,000 chunks an hour. This one uses the library's records, and stores the index on the disk.
"""

import struct
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import zstandard
from mcap import records
from mcap.data_stream import RecordBuilder
from mcap.opcode import Opcode
from mcap.writer import MCAP0_MAGIC

from simsat.telemetry.chunk_index import ChunkIndexStore
from simsat.telemetry.disk import Disk

_FULL_CHUNK_BYTES = 2**24
_RECORD_PREFIX_BYTES = 9
# The records of every tick and every chunk are packed here, for speed. After opcode and length:
_MESSAGE = struct.Struct("<BQHIQQ")  # Channel, sequence, log time, publish time.
_MESSAGE_INDEX = struct.Struct("<BQHI")  # Channel, size of the entries.
_CHUNK_INDEX = struct.Struct("<BQQQQQI")  # Two times, the chunk's offset and length, map size.
_CHUNK_INDEX_END = struct.Struct("<QI4sQQ")  # The message indexes' length, compression, two sizes.
_MESSAGE_FIELD_BYTES = _MESSAGE.size - _RECORD_PREFIX_BYTES
_MESSAGE_OPCODE = int(Opcode.MESSAGE)
_CRC_BYTES = 4


class Topic(NamedTuple):
    name: str
    schema_name: str
    json_schema: bytes


class McapFile:
    """JSON messages in zstd chunks. The channels are numbered from 1, in the order of `topics`."""

    def __init__(self, disk: Disk, library: str, topics: Sequence[Topic]) -> None:
        self._disk, self._index = disk, ChunkIndexStore(disk.path.parent)
        self._compress = zstandard.ZstdCompressor(level=1).compress
        self._schemas = [
            records.Schema(
                id=n, name=topic.schema_name, encoding="jsonschema", data=topic.json_schema
            )
            for n, topic in enumerate(topics, 1)
        ]
        self._channels = [
            records.Channel(
                id=n, schema_id=n, topic=topic.name, message_encoding="json", metadata={}
            )
            for n, topic in enumerate(topics, 1)
        ]
        self._chunk = bytearray(_serialised(*self._schemas, *self._channels))
        self._places: defaultdict[int, list[int]] = defaultdict(list)
        """By channel: the time and then the offset of each message in the open chunk."""
        self._message_counts: Counter[int] = Counter()
        self._chunk_count = 0
        self._span_ns: tuple[int, ...] = ()
        self._summary_crc = 0
        disk.write(MCAP0_MAGIC + _serialised(records.Header(profile="", library=library)))

    def add(self, channel: int, stamp_ns: int, data: bytes) -> None:
        chunk, length = self._chunk, _MESSAGE_FIELD_BYTES + len(data)
        self._places[channel] += stamp_ns, len(chunk)
        chunk += _MESSAGE.pack(_MESSAGE_OPCODE, length, channel, 0, stamp_ns, stamp_ns)
        chunk += data
        if len(chunk) > _FULL_CHUNK_BYTES:
            self.end_chunk()

    def end_chunk(self) -> None:
        """Offer the disk every message so far."""
        if self._places:
            self._write_chunk()
        self._disk.flush()

    def finish(self) -> None:
        """Write the summary, which holds the index, and the footer."""
        self.end_chunk()
        self._disk.write(_serialised(records.DataEnd(data_section_crc=0)))
        summary_start = self._disk.tell()
        groups = [
            self._write_group(Opcode.SCHEMA, [_serialised(*self._schemas)]),
            self._write_group(Opcode.CHANNEL, [_serialised(*self._channels)]),
            self._write_group(Opcode.STATISTICS, [_serialised(self._statistics())]),
            self._write_group(Opcode.CHUNK_INDEX, self._index.take()),
        ]
        footer = records.Footer(summary_start, self._disk.tell(), summary_crc=0)
        self._write_summary(_serialised(*groups, footer)[:-_CRC_BYTES])
        self._disk.write(self._summary_crc.to_bytes(_CRC_BYTES, "little") + MCAP0_MAGIC)

    def _write_chunk(self) -> None:
        disk, places = self._disk, self._places
        stamps_ns = [stamp_ns for channel in places.values() for stamp_ns in channel[::2]]
        chunk = records.Chunk(
            compression="zstd",
            data=self._compress(self._chunk),
            message_start_time=min(stamps_ns),
            message_end_time=max(stamps_ns),
            uncompressed_crc=zlib.crc32(self._chunk),
            uncompressed_size=len(self._chunk),
        )
        start = disk.tell()
        disk.write(_serialised(chunk))
        end, index_offsets = disk.tell(), b""
        for channel, entries in places.items():
            index_offsets += struct.pack("<HQ", channel, disk.tell())
            disk.write(_message_index(channel, entries))
            self._message_counts[channel] += len(entries) // 2
        self._index.add(_chunk_index(chunk, start, end, index_offsets, disk.tell() - end))

        stamps_ns += self._span_ns
        self._span_ns = min(stamps_ns), max(stamps_ns)
        self._chunk_count += 1
        self._chunk.clear()
        places.clear()

    def _statistics(self) -> records.Statistics:
        return records.Statistics(
            attachment_count=0,
            metadata_count=0,
            schema_count=len(self._schemas),
            channel_count=len(self._channels),
            chunk_count=self._chunk_count,
            message_count=self._message_counts.total(),
            channel_message_counts=self._message_counts,
            message_start_time=min(self._span_ns, default=0),
            message_end_time=max(self._span_ns, default=0),
        )

    def _write_group(self, opcode: Opcode, blocks: Iterable[bytes]) -> records.SummaryOffset:
        start = self._disk.tell()
        for block in blocks:
            self._write_summary(block)
        return records.SummaryOffset(opcode, start, self._disk.tell() - start)

    def _write_summary(self, data: bytes) -> None:
        self._summary_crc = zlib.crc32(data, self._summary_crc)
        self._disk.write(data)
        self._disk.flush()


def _message_index(channel: int, entries: list[int]) -> bytes:
    packed = struct.pack(f"<{len(entries)}Q", *entries)
    length = _MESSAGE_INDEX.size - _RECORD_PREFIX_BYTES + len(packed)
    return _MESSAGE_INDEX.pack(Opcode.MESSAGE_INDEX, length, channel, len(packed)) + packed


def _chunk_index(
    chunk: records.Chunk, start: int, end: int, index_offsets: bytes, index_length: int
) -> bytes:
    rest = index_offsets + _CHUNK_INDEX_END.pack(
        index_length, len(b"zstd"), b"zstd", len(chunk.data), chunk.uncompressed_size
    )
    length = _CHUNK_INDEX.size - _RECORD_PREFIX_BYTES + len(rest)
    fields = chunk.message_start_time, chunk.message_end_time, start, end - start
    return _CHUNK_INDEX.pack(Opcode.CHUNK_INDEX, length, *fields, len(index_offsets)) + rest


def _serialised(*items: records.McapRecord) -> bytes:
    builder = RecordBuilder()
    for item in items:
        item.write(builder)
    data: bytes = builder.end()  # type: ignore[no-untyped-call]
    return data
