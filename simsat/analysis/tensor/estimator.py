"""From runs to a tensor, and the judgement of which terms they determine."""

from collections.abc import Iterator, Sequence

import numpy as np

from simsat.analysis.run import AXES, Floats, Run
from simsat.analysis.samples import DISTURBED, Mask
from simsat.analysis.tensor.joint import JointFit, fit_jointly
from simsat.analysis.tensor.record import Record
from simsat.analysis.tensor.result import IMBALANCE, MOMENTS, PRODUCTS, TERMS, TensorEstimate
from simsat.analysis.verdict import inertia_from_response, require_positive
from simsat.errors import NoEstimateError

_AXES_OF_PRODUCTS = np.array([(0, 1), (0, 2), (1, 2)])
_LARGEST_MOMENT_SIGMA = 0.08
_LARGEST_IMBALANCE_SIGMA_KG_M = 0.002
# The integrals are taken by the trapezoid rule, which shows once data are free of noise.
_MODEL_ERROR = 1e-5
_NOTABLE_CUT_SHARE = 0.02


def estimate_tensor(runs: Sequence[Run], wheel_inertia_kg_m2: float) -> TensorEstimate:
    """One fit to all the runs, which must be of the same body in the same trim."""
    require_positive("wheel inertia", wheel_inertia_kg_m2)
    records, warnings = _records(runs, wheel_inertia_kg_m2)
    fit, axes = _fit_excited_axes(records)
    for axis in axes:
        _require_inertia(fit, axis, wheel_inertia_kg_m2)

    known = _determined(fit, axes)
    moments = np.abs(fit.unknowns[MOMENTS])
    sizes = np.concatenate([moments, np.sqrt(moments[_AXES_OF_PRODUCTS].prod(axis=1)), np.zeros(3)])
    covariance = fit.covariance + np.diag((_MODEL_ERROR * sizes) ** 2)
    warnings += [warning for record in records for warning in _remarks(record)]
    warnings += _gaps_in_knowledge(known, records)
    if (excess := fit.excess[known].max()) > 1:
        cause = " (was the table trimmed or loaded between runs?)" * (len(records) > 1)
        warnings.append(
            f"parts of the data disagree by more than their noise{cause}; "
            f"the errors are widened up to {excess:.1f} times"
        )
    return TensorEstimate(
        np.where(known, fit.unknowns, np.nan),
        np.where(np.outer(known, known), covariance, np.nan),
        {record.motion.run.name: record.motion.samples.stretches() for record in records},
        tuple(warnings),
    )


def _records(runs: Sequence[Run], wheel_inertia_kg_m2: float) -> tuple[list[Record], list[str]]:
    records, refusals = [], []
    for run in runs:
        try:
            records.append(Record(run, wheel_inertia_kg_m2))
        except NoEstimateError as error:
            refusals.append(f"{run.name}: {error}")
    if not records:
        raise NoEstimateError("\n".join(refusals) or "there are no runs to fit")
    return records, [f"{refusal}; the run is left out" for refusal in refusals]


def _fit_excited_axes(records: Sequence[Record]) -> tuple[JointFit, list[int]]:
    """The equation of an axis that hardly moves fits its noise, and would mislead the others."""
    axes = sorted({axis for record in records for axis in record.motion.axes})
    while axes:
        fit = fit_jointly(records, axes)
        precise = _sigmas(fit)[MOMENTS] < _LARGEST_MOMENT_SIGMA * np.abs(fit.unknowns[MOMENTS])
        excited = [axis for axis in axes if fit.excited[axis] and precise[axis]]
        if excited == axes:
            return fit, axes
        axes = excited
    raise NoEstimateError(
        "no moment of inertia is determined: the body is held or pushed, or does not turn clearly "
        "about any one axis in answer to its wheels; fly identify-tensor, or for a weak run "
        "about one axis try `simsat estimate moi`"
    )


def _require_inertia(fit: JointFit, axis: int, wheel_inertia_kg_m2: float) -> None:
    moment, sigma = fit.unknowns[axis], _sigmas(fit)[axis]
    response = wheel_inertia_kg_m2 / moment
    try:
        inertia_from_response(response, abs(response * sigma / moment), wheel_inertia_kg_m2)
    except NoEstimateError as error:
        raise NoEstimateError(f"about {AXES[axis]}: {error}") from None


def _determined(fit: JointFit, axes: Sequence[int]) -> Mask:
    known = np.zeros(len(TERMS), dtype=bool)
    known[list(axes)] = True
    # A product drives motion about the other axis, whose effect only that axis's moment tells.
    known[PRODUCTS] = known[_AXES_OF_PRODUCTS].all(axis=1)
    known[IMBALANCE] = _sigmas(fit)[IMBALANCE] < _LARGEST_IMBALANCE_SIGMA_KG_M
    return known


def _sigmas(fit: JointFit) -> Floats:
    return np.sqrt(np.diag(fit.covariance))


def _remarks(record: Record) -> Iterator[str]:
    name, samples = record.motion.run.name, record.motion.samples
    yield from (f"{name}: {warning}" for warning in samples.warnings)
    if (share := samples.faults[DISTURBED].mean()) > _NOTABLE_CUT_SHARE:
        yield f"{name}: spikes or outside pushes spoil {share:.0%} of the samples, left out"
    if record.feels_unseen_field:
        yield f"{name}: an outside torque depends on attitude, as gravity's does; it is allowed for"


def _gaps_in_knowledge(known: Mask, records: Sequence[Record]) -> Iterator[str]:
    missing = [name for name, found in zip(TERMS, known, strict=True) if not found]
    if still := [axis for axis, found in zip(AXES, known, strict=False) if not found]:
        names = ", ".join(name for name in missing if name not in TERMS[IMBALANCE])
        yield f"{names} not determined: too little independent motion about {' and '.join(still)}"
    if all(record.motion.gravity_m_s2 is None for record in records):
        yield "imbalance not determined: there are no accelerometers that feel gravity"
    elif names := ", ".join(name for name in missing if name in TERMS[IMBALANCE]):
        yield f"{names} not determined: the table tilts too little"
