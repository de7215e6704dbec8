"""Flight software for the SimSAT air-bearing testbed. docs/python.md describes the API."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING

from simsat.moved import MovedModules
from simsat.version import __version__

if TYPE_CHECKING:
    from simsat.sim.simulation import simulate
    from simsat.sweeps.running import sweep
    from simsat.telemetry.recording import load

__all__ = ["__version__", "load", "simulate", "sweep"]

sys.meta_path.append(MovedModules())

_HOMES = {
    "load": "simsat.telemetry.recording",
    "simulate": "simsat.sim.simulation",
    "sweep": "simsat.sweeps.running",
}


def __getattr__(name: str) -> object:
    """Numpy is imported on first use, so that `simsat --help` stays quick."""
    if name not in _HOMES:
        raise AttributeError(f"module 'simsat' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})
