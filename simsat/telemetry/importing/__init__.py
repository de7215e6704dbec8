"""Read CSV, TSV and MAT files into runs."""

from simsat.telemetry.importing.options import ImportOptions
from simsat.telemetry.importing.reader import read_runs

__all__ = ["ImportOptions", "read_runs"]
