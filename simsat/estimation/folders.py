"""The files of a folder that may hold runs."""

import re
from pathlib import Path

from simsat.errors import InputError
from simsat.importing.bags import is_bag_folder
from simsat.importing.formats import LOG_SUFFIXES, without_gz

# Hidden files, and the lock files that Office keeps beside an open workbook.
_HIDDEN = (".", "~$")


def sort_folder(folder: Path) -> tuple[list[Path], list[str]]:
    """The files named like recordings or logs, with any bags, and the names of all else in it."""
    try:
        # A trend needs run-2 to come before run-10.
        entries = sorted(
            folder.iterdir(), key=lambda f: re.sub(r"\d+", lambda n: n[0].zfill(20), f.name)
        )
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}") from None
    files, others = [], []
    for entry in entries:
        named_so = without_gz(entry).suffix.lower() in LOG_SUFFIXES
        if ((named_so and entry.is_file()) or is_bag_folder(entry)) and not entry.name.startswith(
            _HIDDEN
        ):
            files.append(entry)
        else:
            others.append(entry.name + "/" * entry.is_dir())
    return files, others
