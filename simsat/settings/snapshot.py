"""Users' files as they were first read, so that an edit cannot change a job that is under way."""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path

Snapshot = dict[Path, bytes]

_current: ContextVar[Snapshot | None] = ContextVar("snapshot", default=None)


@contextlib.contextmanager
def reading_from(snapshot: Snapshot) -> Iterator[None]:
    """Settings files and users' code come from the snapshot, which gains any that it lacks."""
    token = _current.set(snapshot)
    try:
        yield
    finally:
        _current.reset(token)


def read_bytes(path: Path, most: int = -1) -> bytes:
    snapshot, key = _current.get(), path.absolute()
    if snapshot is not None and key in snapshot:
        return snapshot[key]
    with path.open("rb") as file:
        data = file.read(most)
    if snapshot is not None:
        snapshot[key] = data
    return data


def is_file(path: Path) -> bool:
    return path.absolute() in (_current.get() or ()) or path.is_file()
