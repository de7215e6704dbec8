"""Flight software for the SimSAT air-bearing testbed. docs/python.md describes the API."""

from typing import TYPE_CHECKING

from simsat.version import __version__

if TYPE_CHECKING:
    from simsat.telemetry.recording import load

__all__ = ["__version__", "load"]


def __getattr__(name: str) -> object:
    """Numpy is imported on first use, so that `simsat --help` stays quick."""
    if name == "load":
        from simsat.telemetry.recording import load

        return load
    raise AttributeError(f"module 'simsat' has no attribute {name!r}")
