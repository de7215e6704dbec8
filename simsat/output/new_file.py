"""Naming and creating result files, never over another file."""

import os
import re
import time
from itertools import chain, count
from pathlib import Path

from simsat.errors import InputError


def output_path(given: str | Path | None, name: str, suffix: str = ".mcap") -> Path:
    """The file that an `--output` or an `output=` asks for.

    Args:
        given: A file, a folder, or None for runs/. A folder that does not exist yet is known by
            the slash at its end, which only a string keeps.
        name: What the file holds, such as a maneuver's name. It goes into a fresh file's name.
        suffix: How a fresh file's name ends.

    Returns:
        `given` if it is a file, else a name in that folder that no file has yet.
    """
    if given is None:
        return fresh_path(name, suffix)
    return fresh_path(name, suffix, Path(given)) if is_folder(given) else Path(given)


def is_folder(given: str | Path) -> bool:
    """Whether it is a folder, or is written as one."""
    return str(given).endswith(("/", os.sep)) or os.path.isdir(given)  # noqa: PTH112


def fresh_path(name: str, suffix: str = ".mcap", folder: Path = Path("runs")) -> Path:
    """A name in the folder that no file has yet."""
    stem = time.strftime("%Y%m%d-%H%M%S-") + re.sub(r"[^\w.-]+", "-", name)[:60]
    stems = chain([stem], (f"{stem}-{number}" for number in count(2)))
    candidates = (folder / (stem + suffix) for stem in stems)
    return next(path for path in candidates if not os.path.lexists(path))


def refuse_existing(path: Path) -> None:
    if os.path.lexists(path):
        raise InputError(f"{path} already exists, and is never overwritten")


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
