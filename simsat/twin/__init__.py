"""A scenario fitted to a table's runs, and the check of any scenario against a run.

This package flies scenarios through `simsat.sim`, and never looks into the rig that flew a run.
"""

from simsat.twin.comparing import compare_files
from simsat.twin.fitting import fit_scenario

__all__ = ["compare_files", "fit_scenario"]
