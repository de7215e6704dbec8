"""From files to published results: what `simsat estimate`, `detect` and `watch` do.

This package reads recordings and logs, settles the profile and the scale that they share, and words
the result. The methods themselves are in `simsat.analysis`, on arrays.
"""

from simsat.estimation.change import change_from_files
from simsat.estimation.density import density_from_file
from simsat.estimation.fuel import fuel_from_files
from simsat.estimation.groups import fuel_by_tag, moi_by_tag
from simsat.estimation.imbalance import imbalance_from_files
from simsat.estimation.moi import moi_from_files
from simsat.estimation.options import Options
from simsat.estimation.result import Result
from simsat.estimation.scale import scale_from_files
from simsat.estimation.tensor import tensor_from_files
from simsat.estimation.watch.files import watch_files

__all__ = [
    "Options",
    "Result",
    "change_from_files",
    "density_from_file",
    "fuel_by_tag",
    "fuel_from_files",
    "imbalance_from_files",
    "moi_by_tag",
    "moi_from_files",
    "scale_from_files",
    "tensor_from_files",
    "watch_files",
]
