"""Which modules the compiled copy has, and their text there."""

import hashlib
import re
import sys
import sysconfig
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
"""Holds `simsat`, `drivers` and `hil`."""
PACKAGE = "simsat_compiled"

_COPIED = ("hil", "drivers", "simsat.flight", "simsat.settings.drivers")
# Compiled code checks each object's class, so what passes in or out must be of the source's own.
_SHARED = (
    "hil.scenario",
    *("drivers.board", "drivers.gyro", "drivers.sensor", "drivers.transmission", "drivers.wheel"),
    *("drivers.ln200.layout", "drivers.ln200.sample", "drivers.smartmotor.settings"),
    *("simsat.flight.algebra", "simsat.flight.commands", "simsat.flight.frame"),
    *("simsat.flight.laws", "simsat.flight.navigation.measurement", "simsat.flight.modes"),
    *("simsat.flight.signals", "simsat.flight.user_calls"),
)
_BUSY = {
    "hil": "body firmware flexing framing gyro motor noise oscillator restraint rig room sensor "
    "servo stops tanks wire",
    "drivers": "tachometer",
    "drivers.ln200": "board fixed_length gyro payload plausibility",
    "drivers.smartmotor": "motor polls replies",
    "simsat.flight": "control core supervisor",
    "simsat.flight.actuators": "allocation wheel wheel_set",
    "simsat.flight.guidance": "steps",
    "simsat.flight.navigation": "attitude kalman navigator observer packet_rate",
    "simsat.flight.safety": "monitors oscillation rest",
}
COMPILED = [f"{package}.{name}" for package, names in _BUSY.items() for name in names.split()]
"""These work in every tick. The rest of the copy stays Python."""

_READ = ("hil", "drivers", "simsat.flight", "simsat.settings", __package__)
_IMPORT = re.compile(r"^(\s*from )([\w.]+)(?= import (\w*))", re.MULTILINE)


def fingerprint() -> str:
    """Changes with this Python, and with any file that the copy is made from or by."""
    digest = hashlib.sha256(f"{sys.version} {sysconfig.get_config_var('EXT_SUFFIX')}".encode())
    for file in _files_of(*_READ):
        digest.update(file.relative_to(ROOT).as_posix().encode() + b"\0" + file.read_bytes())
    return digest.hexdigest()[:16]


def write_copy(folder: Path) -> None:
    """Make `PACKAGE` in this folder, beside as much of the source as the compiler needs to read.

    Only the imports differ from the source, so line numbers hold.
    """
    for file in _files_of(*_READ):
        path, text = file.relative_to(ROOT), file.read_text("utf-8")
        _write(folder, path, text)
        if _is_copied(".".join(path.with_suffix("").parts)):
            _write(folder, PACKAGE / path, _IMPORT.sub(_redirected, text))


def _write(folder: Path, module: Path, text: str) -> None:
    (folder / module.parent).mkdir(parents=True, exist_ok=True)
    for package in module.parents[:-1]:
        (folder / package / "__init__.py").touch()
    (folder / module).write_text(text, "utf-8")


def _files_of(*modules: str) -> Iterator[Path]:
    for module in modules:
        path = ROOT.joinpath(*module.split("."))
        for file in sorted(path.rglob("*.py")) if path.is_dir() else [path.with_suffix(".py")]:
            if file.stem.isidentifier():  # An editor's lock file or checkpoint is no module.
                yield file


def _is_copied(module: str) -> bool:
    def among(names: tuple[str, ...]) -> bool:
        return any(f"{module}.".startswith(f"{name}.") for name in names)

    return among(_COPIED) and not among(_SHARED)


def _redirected(statement: re.Match[str]) -> str:
    start, module, name = statement.groups()
    return f"{start}{PACKAGE}.{module}" if _is_copied(f"{module}.{name}") else statement[0]
