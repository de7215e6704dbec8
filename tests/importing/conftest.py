from collections.abc import Callable
from pathlib import Path

import pytest

from simsat.importing import ImportOptions, read_runs
from simsat.measurements.run import Run


@pytest.fixture
def warnings() -> list[str]:
    """What `read` was warned of."""
    return []


@pytest.fixture
def read(tmp_path: Path, warnings: list[str]) -> Callable[..., list[Run]]:
    """Import a log from its content, with that of a wheels file and any other options."""

    def read(content: str | bytes, wheels: str | None = None, **options) -> list[Run]:
        path = tmp_path / "log.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        if wheels is not None:
            options["wheels_file"] = tmp_path / "wheels.csv"
            options["wheels_file"].write_bytes(wheels.encode())
        return read_runs(path, ImportOptions(**options), warn=warnings.append)

    return read
