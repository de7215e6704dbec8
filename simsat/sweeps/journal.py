"""Keeps each result as it comes, so that an interrupted campaign can go on."""

import json
from pathlib import Path

from simsat.errors import InputError
from simsat.sweeps.cases import Case, Measurement
from simsat.version import __version__


class Journal:
    """JSON lines: one that names the study and the software, then one for each case."""

    def __init__(self, path: Path, study: str) -> None:
        self._results: dict[str, Measurement] = {}
        title = json.dumps({"study": study, "software_version": __version__})
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            lines = path.read_text("utf-8", "replace").splitlines() if path.exists() else []
            if lines and lines[0] != title:
                raise InputError(f"{path} is not a journal of {study} by this version of simsat")
            self._file = path.open("a", encoding="utf-8")
        except OSError as error:
            raise InputError(f"cannot keep results in {path}: {error.strerror}") from error
        for line in lines[1:]:
            try:
                case, measurement = json.loads(line)
            except ValueError:
                continue  # Cut by the interruption; that case runs again.
            self._results[_key(case)] = measurement
        if not lines:
            self._file.write(title)

    def __contains__(self, case: Case) -> bool:
        return _key(case) in self._results

    def __getitem__(self, case: Case) -> Measurement:
        return self._results[_key(case)]

    def add(self, case: Case, measurement: Measurement) -> None:
        line = json.dumps([case, measurement])
        self._results[_key(case)] = json.loads(line)[1]  # As a resumed campaign would see it.
        self._file.write(f"\n{line}")
        self._file.flush()

    def close(self) -> None:
        self._file.close()


def _key(case: Case) -> str:
    return json.dumps(case, sort_keys=True)
