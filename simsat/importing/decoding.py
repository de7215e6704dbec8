"""From a text file's bytes to its characters."""

import codecs
from collections.abc import Sequence
from pathlib import Path

from simsat.errors import InputError
from simsat.importing.table import NotALogError, Warn

# The little-endian UTF-32 mark begins with the UTF-16 one, so it comes first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_TEXT_LINES = 10


def decode(content: bytes, path: Path, encoding: str | None, warn: Warn) -> str:
    encoding = encoding or _evident_encoding(content)
    try:
        text = content.decode(encoding) if encoding else _decode_unmarked(content, path, warn)
    except LookupError:
        raise InputError(f"--encoding {encoding} is not known; an example is cp1251") from None
    except UnicodeError as error:
        raise InputError(f"{path} is not valid {encoding} ({error}); give --encoding") from None
    # A logger that loses power leaves NULs at the end, and joined files keep their marks.
    return text.rstrip("\0\x1a").replace("\ufeff", "")


def refuse_binary(lines: Sequence[str], source: str) -> None:
    for number, line in enumerate(lines, start=1):
        if "\0" in line:
            # Binary data after lines of text is damage to what may well be a log.
            refusal = InputError if number > _TEXT_LINES else NotALogError
            raise refusal(f"{source} is not in a known format: line {number} holds binary data")


def _evident_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    even, odd = content[0:8:2], content[1:8:2]
    if all(even) and not any(odd):
        return "utf-16-le"
    if all(odd) and not any(even):
        return "utf-16-be"
    return None


def _decode_unmarked(content: bytes, path: Path, warn: Warn) -> str:
    try:
        return content.decode()
    except UnicodeDecodeError:
        warn(f"{path} is not UTF-8 and was read as cp1252; if names look wrong, give --encoding")
    # Windows-1250 to 1258 agree on digits, ° and µ, so only a name can come out wrong. Going byte
    # by byte keeps the rest of a UTF-8 file that was edited once in a code page.
    as_cp1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(256)}
    return content.decode(errors="surrogateescape").translate(as_cp1252)
