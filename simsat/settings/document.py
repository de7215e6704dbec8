"""Reads YAML into plain data, remembering where each value stood.

Scalars stay text, and the settings' models decide what each one is. That is how `1e-3` becomes a
number, `010` is ten, and a name may be `off`, none of which YAML 1.1 would allow.
"""

import codecs
import re
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import takewhile
from pathlib import Path
from typing import Any

import yaml

from simsat.errors import InputError
from simsat.settings.snapshot import read_bytes

MOST_BYTES = 256 * 1024
MOST_DEPTH = 16
MOST_VALUES = 50_000

Key = tuple[str | int, ...]
_NULLS = ("", "~", "null", "Null", "NULL")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What word processors and web pages put in the place of a space and a minus sign.
_LOOKALIKES = str.maketrans({"\u00a0": " ", "\u2212": "-", "\x1a": None})


@dataclass
class Document:
    data: Any
    places: dict[Key, str] = field(default_factory=dict)

    @property
    def file(self) -> Path:
        """For a document that was read from one."""
        return Path(self.place(()).rpartition(":")[0])

    def place(self, key: Key) -> str:
        """Where a value stood or, failing that, its nearest parent."""
        while key and key not in self.places:
            key = key[:-1]
        return self.places.get(key, "")


def merged(base: Document, overlay: Document) -> Document:
    """Mappings merge key by key. A list is replaced whole, and its items' places with it."""
    replaced = {key[:-1] for key in overlay.places if key[-1:] == (0,)}
    kept = {
        key: place
        for key, place in base.places.items()
        if not any(key[:length] in replaced for length in range(len(key)))
    }
    return Document(merge_values(base.data, overlay.data), kept | overlay.places)


def merge_values(base: Any, overlay: Any) -> Any:
    """Mappings merge key by key, and anything else is replaced."""
    if isinstance(base, dict) and isinstance(overlay, dict):
        return base | {key: merge_values(base.get(key), value) for key, value in overlay.items()}
    return overlay


def read(path: Path) -> Document:
    try:
        raw = read_bytes(path, MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    if len(raw) > MOST_BYTES:
        raise InputError(f"{path}: a settings file is at most {MOST_BYTES // 1024} KiB")
    document = parse(_text(raw), str(path))
    if not isinstance(document.data, dict):
        raise InputError(f"{path}: expected lines of the form `key: value`")
    return document


def opening_comments(path: Path) -> list[str]:
    """The lines of comment with which a file begins, without their marks."""
    lines = (line.strip() for line in _text(read_bytes(path, MOST_BYTES)).splitlines())
    return [line.lstrip("# ") for line in takewhile(lambda line: line.startswith("#"), lines)]


def parse(text: str, source: str) -> Document:
    shared = _parse_once(text, source)
    return Document(deepcopy(shared.data), dict(shared.places))


@lru_cache(maxsize=32)  # A sweep reads the same few files for every run.
def _parse_once(text: str, source: str) -> Document:
    text = re.sub(r"\r\n?", "\n", text).translate(_LOOKALIKES)
    text = re.sub(r"[ \t]+$", "", text, flags=re.MULTILINE)
    if tab := re.search(r"^ *\t(?![ \t]*#)", text, flags=re.MULTILINE):
        line = text.count("\n", 0, tab.start()) + 1
        raise InputError(f"{source}:{line}: indent with spaces, not tabs")
    events = yaml.parse(text.replace("\t", " "), Loader=yaml.SafeLoader)
    try:
        return _Builder(source, events).document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise InputError(f"{source}:{line}: not valid YAML: {error.problem}") from error
    except yaml.YAMLError as error:
        raise InputError(f"{source}: not a text file") from error


def _text(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return raw.decode(encoding, errors="replace")
    if b"\0" in raw[:2]:
        return raw.decode("utf-16-be" if raw[0] == 0 else "utf-16-le", errors="replace")
    # Bytes that are not UTF-8 are taken as Windows-1252. Keys and numbers are ASCII in any case.
    return re.sub(
        "[\udc80-\udcff]",
        lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", errors="replace"),
        raw.decode("utf-8-sig", errors="surrogateescape"),
    )


class _Builder:
    """Works from the parser's events, so that the limits hold before anything large is built."""

    def __init__(self, source: str, events: Iterator[yaml.Event]) -> None:
        self._source, self._events = source, events
        self._places: dict[Key, str] = {}
        self._anchors: dict[str | None, tuple[Any, int]] = {}
        self._values = 0

    def document(self) -> Document:
        data = None
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                value = self._value(event, ())
                if data is not None and value is not None:
                    raise InputError(f"{self._place(event)}: a file holds one YAML document")
                data = data if value is None else value
        return Document(data, self._places)

    def _value(self, event: yaml.Event, key: Key) -> Any:
        place, values_before = self._places.setdefault(key, self._place(event)), self._values
        if len(key) > MOST_DEPTH:
            raise InputError(f"{place}: nested more than {MOST_DEPTH} deep")
        value: Any
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise InputError(f"{place}: no anchor &{event.anchor} comes before this")
            value, size = self._anchors[event.anchor]
            self._values += size
        elif isinstance(event, yaml.ScalarEvent):
            value = _scalar(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._value(item, (*key, n)) for n, item in enumerate(self._members())]
        else:
            value = self._mapping(key)
        self._values += 1
        if self._values > MOST_VALUES:
            raise InputError(f"{place}: more than {MOST_VALUES:,} values")
        if isinstance(event, yaml.NodeEvent) and not isinstance(event, yaml.AliasEvent):
            self._anchors[event.anchor] = value, self._values - values_before
        return value

    def _mapping(self, key: Key) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for event in self._members():
            place = self._place(event)
            if not isinstance(event, yaml.ScalarEvent):
                raise InputError(f"{place}: a key is a plain word")
            name = event.value
            if name in mapping:
                first = self._places[*key, name]
                raise InputError(f"{place}: {name}: given twice; the first is at {first}")
            self._places[*key, name] = place
            mapping[name] = self._value(next(self._events), (*key, name))
        if isinstance(mapping.get("<<"), dict):
            return dict(mapping.pop("<<")) | mapping
        return mapping

    def _members(self) -> Iterator[yaml.Event]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _place(self, event: yaml.Event) -> str:
        return f"{self._source}:{event.start_mark.line + 1 if event.start_mark else 1}"


def _scalar(event: yaml.ScalarEvent) -> str | None:
    if not event.style and event.value in _NULLS:
        return None
    if not event.style and re.fullmatch(r"0[xX][0-9a-fA-F]{1,8}", event.value):
        return str(int(event.value, 16))
    return str(event.value)
