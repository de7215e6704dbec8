"""Streams a recording's records in bounded memory, and keeps account of what is missing."""

import io
import struct
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO, Protocol, TypeVar

import msgspec
from mcap.data_stream import ReadDataStream
from mcap.exceptions import EndOfFile
from mcap.opcode import Opcode
from mcap.records import Header as McapHeader
from mcap.writer import MCAP0_MAGIC

from simsat.errors import InputError
from simsat.output.text import printable
from simsat.settings.document import Document
from simsat.settings.maneuver import Maneuver
from simsat.settings.problems import validated
from simsat.settings.profile import Profile
from simsat.telemetry.chunks import chunks, messages
from simsat.telemetry.format import (
    EVENT_CHANNEL,
    FORMAT_VERSION,
    HEADER_CHANNEL,
    TICK_CHANNEL,
    Header,
    LoggedEvent,
)
from simsat.telemetry.migrations import profile_as_flown


class _Indexed(Protocol):
    @property
    def index(self) -> int: ...


class _Versioned(msgspec.Struct):
    format_version: int


T = TypeVar("T", bound=_Indexed)
_OPENING_BYTES = 1024


class ForeignMcapError(InputError):
    """An MCAP file that another program wrote."""


def settings_in(header: Header, source: str) -> tuple[Profile, Maneuver | None]:
    """What was flown. `source` names the recording in an error."""
    profile = validated(Profile, Document(profile_as_flown(header), {(): source}))
    if not header.maneuver:
        return profile, None
    return profile, validated(Maneuver, Document(header.maneuver, {(): source}))


class _Growing:
    def __init__(self, file: BinaryIO, waiting: Callable[[], Callable[[], None] | None]) -> None:
        self._file, self._waiting = file, waiting

    def read(self, size: int, /) -> bytes:
        while not (data := self._file.read(size)) and (wait := self._waiting()):
            wait()
        return data


class RecordingReader:
    def __init__(self, path: str | Path, wait: Callable[[], None] | None = None) -> None:
        """With `wait`, it follows a file that is still being written, until that is closed."""
        self.path, self._wait = Path(path), wait
        self.notes: list[str] = []
        """What was lost. Complete once `records` has been read to its end."""
        self.outcome = ""
        """From the closing header, and so known as late."""
        self._damaged_chunks = 0
        self.header = self._first_header()
        self.profile, self.maneuver = settings_in(self.header, str(path))

    def records(self, tick_type: type[T]) -> Iterator[T | LoggedEvent]:
        """In the order written. `tick_type` is `Tick`, or a struct with some of its fields."""
        decode_tick = msgspec.json.Decoder(tick_type).decode
        self.notes, self._damaged_chunks = [], 0
        expected, header = 0, self.header
        try:
            for channel, data in self._messages():
                if channel == TICK_CHANNEL:
                    tick = decode_tick(data)
                    if tick.index > expected:
                        self._note_gap(expected, tick.index)
                    if tick.index >= expected:
                        expected = tick.index + 1
                        yield tick
                elif channel == EVENT_CHANNEL:
                    yield msgspec.json.decode(data, type=LoggedEvent)
                elif channel == HEADER_CHANNEL:
                    header = msgspec.json.decode(data, type=Header)
                    if header.closed:
                        self._wait = None
        except msgspec.DecodeError as error:
            raise InputError(f"{self.path} is not as simsat wrote it: {error}") from error

        self.outcome = header.outcome
        if header.frames_before > expected:
            self._note_gap(expected, header.frames_before)
        if not header.closed:
            self.notes.append(f"the run was cut short: whatever followed {expected} frames is lost")
        if self._damaged_chunks and not self.notes:
            self.notes.append("a damaged chunk was skipped, but no frame is lost")
        if header.closed and not self._has_footer():
            self.notes.append("the index is damaged; `simsat repair` restores it for other tools")

    def _note_gap(self, first: int, after: int) -> None:
        period_s = 1 / self.profile.rate_hz
        self.notes.append(
            f"frames {first} to {after - 1} are lost ({(after - first) * period_s:.2f} s, "
            f"from about {first * period_s:.2f} s)"
        )

    def _messages(self) -> Iterator[tuple[int, bytes]]:
        try:
            with self.path.open("rb") as file:
                for records in chunks(_Growing(file, lambda: self._wait)):
                    if records is None:
                        self._damaged_chunks += 1
                    else:
                        yield from messages(records)
        except OSError as error:
            raise InputError(f"cannot read {self.path}: {error.strerror}") from error

    def _has_footer(self) -> bool:
        with self.path.open("rb") as file:
            file.seek(-len(MCAP0_MAGIC), 2)
            return file.read() == MCAP0_MAGIC

    def _first_header(self) -> Header:
        for channel, data in self._messages():
            if channel == HEADER_CHANNEL:
                try:
                    version = msgspec.json.decode(data, type=_Versioned).format_version
                    if version > FORMAT_VERSION:
                        raise InputError(
                            f"{self.path} has format version {version}; this simsat reads up to "
                            f"{FORMAT_VERSION}. Update simsat"
                        )
                    return msgspec.json.decode(data, type=Header)
                except msgspec.DecodeError:
                    break
        if (library := self._library()) is not None and not library.startswith("simsat"):
            maker = f" (written with {printable(library[:60])})" if library else ""
            raise ForeignMcapError(
                f"{self.path} is not a simsat recording but another program's MCAP file{maker}; "
                "`simsat import` reads a ROS 2 bag, and any other log once it is saved as CSV"
            )
        raise InputError(f"{self.path} is not a simsat recording, or holds no whole chunk of one")

    def _library(self) -> str | None:
        """What an MCAP file's first record says that it was written with."""
        with self.path.open("rb") as file:
            opening = io.BytesIO(file.read(_OPENING_BYTES))
        if opening.read(len(MCAP0_MAGIC) + 1) != MCAP0_MAGIC + bytes([Opcode.HEADER]):
            return None
        stream = ReadDataStream(opening)
        try:
            length, header = stream.read8(), McapHeader.read(stream)
        except (EndOfFile, struct.error, UnicodeError):
            return None
        return header.library if length <= len(opening.getvalue()) - len(MCAP0_MAGIC) else None
