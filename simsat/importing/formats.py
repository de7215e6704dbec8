"""Opens a file, tells its format from its first bytes, and reads its tables."""

import gzip
import io
import os
import re
import tempfile
import zlib
from contextlib import ExitStack
from pathlib import Path
from typing import IO, cast

from simsat.errors import InputError
from simsat.importing.bags import is_bag_folder, read_bag
from simsat.importing.confined import Packed
from simsat.importing.decoding import decode, refuse_binary
from simsat.importing.delimited import read_delimited
from simsat.importing.labview import is_lvm, read_lvm, read_tdms
from simsat.importing.limits import MB, check_bytes, survey_text
from simsat.importing.matlab import read_mat, read_mat_73
from simsat.importing.options import ImportOptions
from simsat.importing.table import NotALogError, Table, Warn
from simsat.importing.ulog import read_ulog
from simsat.importing.workbook import read_workbook

LOG_SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".dat", ".log", ".lvm", ".tdms"),
    *(".mat", ".xlsx", ".xlsm", ".xls", ".ods"),
    *(".bag", ".db3", ".mcap", ".ulg", ".ulog"),
)
"""How the names of logs end, before any .gz."""

_GZIP = b"\x1f\x8b"
_BINARY_READERS = {
    b"MATLAB 5.0 MAT": read_mat,
    b"MATLAB 7.3 MAT": read_mat_73,
    b"MATLAB 7.0 MAT": read_mat_73,  # The first releases that wrote HDF5 said so.
    b"\x89HDF": read_mat_73,
    b"TDSm": read_tdms,
    b"ULog\x01\x12\x35": read_ulog,
}
# By the suffix that tells the library a bag's storage. An MCAP file begins with its profile.
_BAGS = {
    ".bag": re.compile(rb"#ROSBAG V"),
    ".db3": re.compile(rb"SQLite format 3\0"),
    ".mcap": re.compile(rb"\x89MCAP0\r\n\x01.{8}\x04\0\0\0ros2", re.S),
}
HEAD_BYTES = 32
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_NOT_LOGS = {
    (b"BZh9", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf", b"Rar!\x1a", _GZIP): (
        "an archive; unpack it"
    ),
    (b"\x89MCAP",): (
        "an MCAP file, but no ROS 2 bag. Estimators read a simsat recording as it is, and `simsat "
        "export` converts it; save the signals in another program's MCAP file as CSV"
    ),
}


def without_gz(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path


def bag_suffix(head: bytes) -> str | None:
    """The usual suffix of a ROS bag that begins with these bytes."""
    return next((suffix for suffix, start in _BAGS.items() if start.match(head)), None)


def read_tables(path: Path, options: ImportOptions, warn: Warn) -> list[Table]:
    """One table or more: one for each sheet, each run of a struct array, or each time axis."""
    try:
        if is_bag_folder(path):
            return read_bag(path, str(path), warn)
        with ExitStack() as stack:
            file: IO[bytes] = stack.enter_context(path.open("rb"))
            if not file.seekable():
                file = _copied(file, stack.enter_context(tempfile.TemporaryFile()), str(path))
            size_bytes = os.fstat(file.fileno()).st_size
            # A bag is read where it lies, so it may be of any size.
            if bag_suffix(_head(file)) == path.suffix and path.is_file():
                return read_bag(path, str(path), warn)
            check_bytes(str(path), size_bytes)
            if _head(file).startswith(_GZIP):
                file = cast(IO[bytes], stack.enter_context(gzip.open(file)))
            return _read(file, path, size_bytes, options, warn)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path} is a damaged gzip file ({error})") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _read(
    file: IO[bytes], path: Path, size_bytes: int, options: ImportOptions, warn: Warn
) -> list[Table]:
    source, head = str(path), _head(file)
    if not head:
        raise NotALogError(f"{path} is empty")
    if suffix := bag_suffix(head):
        with tempfile.TemporaryDirectory() as folder:
            with (copy := Path(folder, f"bag{suffix}")).open("wb") as target:
                _copied(file, target, source)
            return read_bag(copy, source, warn)
    for signatures, description in _NOT_LOGS.items():
        if head.startswith(signatures):
            raise NotALogError(f"{path} is {description}")
    packed = Packed(source, size_bytes, file.read)
    if head.startswith(_WORKBOOKS):
        return read_workbook(packed, options.decimal, warn)
    for signature, reader in _BINARY_READERS.items():
        if head.startswith(signature):
            return reader(packed, warn)
    if without_gz(path).suffix.lower() == ".mat" and b"\0" in _head(file, 128):
        return read_mat(packed, warn)  # Version 4 has no signature, and `save -ascii` writes text.

    length = survey_text(file, source)
    file.seek(0)
    lines = io.StringIO(decode(file.read(length), path, options.encoding, warn), None).readlines()
    if is_lvm(lines):
        refuse_binary(lines, source)
        return read_lvm(lines, source, options.decimal, warn)
    return read_delimited(lines, source, options.decimal, warn)


def _head(file: IO[bytes], length: int = HEAD_BYTES) -> bytes:
    head = file.read(length)
    file.seek(0)
    return head


def _copied(pipe: IO[bytes], file: IO[bytes], source: str) -> IO[bytes]:
    """A pipe can be read only once, and a log is measured before it is read."""
    while block := pipe.read(MB):
        file.write(block)
        check_bytes(source, file.tell())
    file.seek(0)
    return file
