"""Datagrams as a port's bytes: each stands behind its length, as a little-endian uint16."""

import struct
from collections.abc import Iterator

_LENGTH = struct.Struct("<H")


def framed(datagram: bytes) -> bytes:
    return _LENGTH.pack(len(datagram)) + datagram


def datagrams(data: bytes) -> Iterator[bytes]:
    """A `udp://` port only ever gives whole ones."""
    start = 0
    while start + _LENGTH.size <= len(data):
        end = start + _LENGTH.size + _LENGTH.unpack_from(data, start)[0]
        yield data[start + _LENGTH.size : end]
        start = end
