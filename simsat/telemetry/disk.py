"""A new file that outlasts a full disk: what cannot be written yet waits in memory."""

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
            self._file = io.FileIO(path, "x")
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
        """If the disk is still full, the whole file goes to the temporary folder: see `path`."""
        self.flush()
        self.sync()
        self._file.close()
        if not self._waiting:
            return
        try:
            rescue = Path(tempfile.mkdtemp(prefix="simsat-rescued-")) / self.path.name
            shutil.copyfile(self.path, rescue)
            with rescue.open("ab") as file:
                file.write(self._waiting)
        except OSError as error:
            raise SimsatError(
                f"the last {len(self._waiting):,} bytes of {self.path} could not be written "
                f"anywhere ({error.strerror}); the rest is readable. The wheels may still spin"
            ) from error
        self.path = rescue
