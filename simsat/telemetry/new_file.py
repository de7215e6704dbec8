"""Results that are written in one piece, and never over another file."""

import os
from pathlib import Path

from simsat.errors import InputError
from simsat.telemetry.disk import refuse_existing


def require_creatable(path: Path) -> None:
    """Call it before long work, so that the work is not in vain."""
    refuse_existing(path)
    folder = next(each for each in path.absolute().parents if os.path.lexists(each))
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(f"cannot create {path}: {folder} is no folder open to writing")


def write_new(path: Path, content: bytes) -> None:
    """Makes any missing folders. A failure leaves no file."""
    require_creatable(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        file = path.open("xb")
        try:
            with file:
                file.write(content)
        except BaseException:
            path.unlink()
            raise
    except OSError as error:
        raise InputError(f"cannot create {path}: {error.strerror}") from None
