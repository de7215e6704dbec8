"""The inertia tensor and the imbalance, from motion about all three axes."""

from simsat.analysis.tensor.estimator import estimate_tensor
from simsat.analysis.tensor.result import TensorEstimate

__all__ = ["TensorEstimate", "estimate_tensor"]
