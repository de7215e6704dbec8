"""A new file that outlasts a full disk, and being deleted while it is written."""

import contextlib
import io
import os
import shutil
import tempfile
from pathlib import Path

from simsat.errors import InputError, SimsatError
from simsat.output.new_file import refuse_existing


class Disk:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._waiting = bytearray()
        self._accepted = 0
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = io.FileIO(path, "x+")
        except OSError as error:
            refuse_existing(path)
            raise InputError(f"cannot create {path}: {error.strerror}") from error

    @property
    def waiting_bytes(self) -> int:
        return len(self._waiting)

    def write(self, data: bytes) -> None:
        self._waiting += data
        self._accepted += len(data)

    def tell(self) -> int:
        return self._accepted

    def flush(self) -> None:
        """Hand the system all that it will take. From then on, kill -9 cannot lose it."""
        try:
            while self._waiting and (written := self.put(self._waiting)):
                del self._waiting[:written]
        except OSError:
            return  # The caller sees `waiting_bytes`, and tries again.

    def put(self, data: bytearray) -> int:
        return self._file.write(data)

    def sync(self) -> None:
        """From then on, a power cut cannot lose it."""
        with contextlib.suppress(OSError):
            os.fsync(self._file.fileno())

    def close(self) -> None:
        """Sees to it that `path` holds the whole file.

        One that was deleted or moved is written again. If the disk is still full, or the name has
        been taken, it goes to the temporary folder, and `path` changes.
        """
        with self._file:
            self.flush()
            self.sync()
            if self._is_in_place() and not self._waiting:
                return None
            with contextlib.suppress(OSError):
                return self._copy_to(self.path)
            try:
                self._copy_to(Path(tempfile.mkdtemp(prefix="simsat-rescued-")) / self.path.name)
            except OSError as error:
                lost = f"{self.path} was deleted, and"
                if self._is_in_place():
                    lost = f"{self.path} is readable, but its last {len(self._waiting):,} bytes"
                raise SimsatError(
                    f"{lost} could not be written anywhere ({error.strerror})"
                ) from error

    def _is_in_place(self) -> bool:
        try:
            return os.path.samestat(os.fstat(self._file.fileno()), self.path.stat())
        except OSError:
            return False

    def _copy_to(self, path: Path) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        copy = path.open("xb")
        try:
            with copy:
                self._file.seek(0)
                shutil.copyfileobj(self._file, copy)
                copy.write(self._waiting)
        except OSError:
            path.unlink()
            raise
        self.path = path
