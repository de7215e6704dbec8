"""The water in the tanks, from the yaw inertia with and without it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from simsat.analysis.likelihood import estimate_likelihood
from simsat.analysis.series import Series, estimate_series, sigma_of_change
from simsat.analysis.tanks import Tanks, without_slosh
from simsat.measurements.run import Run
from simsat.measurements.wheel_axes import axes_of
from simsat.output.notation import significant

_IMPOSSIBLE_SIGMAS = 3.0


@dataclass(frozen=True)
class Fuel:
    mass_kg: float
    sigma_kg: float
    """Without the scale error, which is the same fraction of the mass as of an inertia."""
    baseline: Series
    loaded: Series
    warnings: tuple[str, ...]
    """About the mass. Each series has its own."""


def estimate_fuel(
    baseline: Sequence[Run],
    loaded: Sequence[Run],
    tanks: Tanks,
    wheel_inertia_kg_m2: float,
    estimate: Callable[[Sequence[Run]], Series] | None = None,
) -> Fuel:
    """Weigh the water as if it were still, then again with that much water's slosh taken out.

    The mass follows from the change of yaw inertia, after Hines (2007). Each tank sloshes as a
    pendulum.

    Args:
        baseline: Yaw runs with the tanks empty.
        loaded: Yaw runs with the tanks filled equally.
        tanks: Their radius and their distance from the axis, in m.
        wheel_inertia_kg_m2: Of one wheel about its spin axis.
        estimate: Turns runs into an inertia. By default the likelihood fit.

    Returns:
        `mass_kg` in all the tanks together, its standard error `sigma_kg`, and both inertias.

    Raises:
        NoEstimateError: One side allows no estimate.
    """
    if estimate is None:
        estimator = partial(estimate_likelihood, wheel_inertia_kg_m2=wheel_inertia_kg_m2)
        estimate = partial(estimate_series, estimator=estimator)
    empty = estimate(baseline)
    first = estimate(loaded)
    mass_kg = fuel_from_inertias(empty, first, tanks).mass_kg
    # A run that was refused stays as it is, and is refused again for the same reason.
    fitted = {each.name for each in first.estimates}
    # With the slosh among the wheels' momentum, a run's columns no longer show their axes.
    loaded = [replace(run, wheel_axes=axes_of(run)) for run in loaded]
    still = [
        without_slosh(run, tanks, mass_kg, wheel_inertia_kg_m2) if run.name in fitted else run
        for run in loaded
    ]
    return fuel_from_inertias(empty, estimate(still), tanks)


def fuel_from_inertias(baseline: Series, loaded: Series, tanks: Tanks) -> Fuel:
    """The formula of Hines (2007) for still water: m = (J_loaded - J_empty - J_water(m)) / d².

    Args:
        baseline: The yaw inertia with the tanks empty, in kg·m².
        loaded: The same with the water in.
        tanks: Their radius and their distance d from the axis, in m.

    Returns:
        `mass_kg` in all the tanks together, and its standard error `sigma_kg`.
    """
    added = loaded.moi - baseline.moi
    sigma = sigma_of_change(baseline, loaded)
    mass_kg = tanks.mass_kg(added)
    sigma_kg = (tanks.mass_kg(added + sigma) - tanks.mass_kg(added - sigma)) / 2

    warnings = []
    if mass_kg < -_IMPOSSIBLE_SIGMAS * sigma_kg:
        warnings.append("the loaded runs have less inertia than the baseline; are they swapped?")
    if mass_kg > tanks.capacity_kg + _IMPOSSIBLE_SIGMAS * sigma_kg:
        capacity = significant(tanks.capacity_kg)
        warnings.append(f"the tanks hold only {capacity} kg; something else was added")
    return Fuel(mass_kg, sigma_kg, baseline, loaded, tuple(warnings))
