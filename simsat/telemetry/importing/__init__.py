"""Read CSV, TSV and MAT files into runs."""

from simsat.telemetry.importing.reader import read_runs

__all__ = ["read_runs"]
