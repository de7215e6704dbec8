"""The water in the tanks."""

from simsat.analysis.fuel import Fuel, estimate_fuel, fuel_from_inertias
from simsat.estimation.comparison import Comparison
from simsat.estimation.methods import tanks_of
from simsat.estimation.options import Files, Options
from simsat.estimation.result import Result
from simsat.estimation.wording import Topic, describe, summarise
from simsat.output.notation import plus_minus
from simsat.settings.profile import Profile, Tanks

_TOPIC = Topic(
    "Water in the tanks",
    "The inertia about z is measured with the tanks empty (the baseline) and loaded. The "
    "difference gives the mass of the water, from the tanks' size and their distance from the "
    "axis in the profile. The scale error comes on top of the mass's own.",
)


def fuel_from_files(baseline: Files, loaded: Files, options: Options | None = None) -> Result[Fuel]:
    """The water in the tanks, from the change of yaw inertia: `simsat estimate fuel`.

    Args:
        baseline: Yaw runs with the tanks empty.
        loaded: Yaw runs with the water in.
        options: The method and the rest. Only the likelihood fit allows for slosh.

    Returns:
        `value.mass_kg` and `value.sigma_kg`, and the inertia of each side.

    Raises:
        InputError: A file or an option cannot be used.
        NoEstimateError: The runs allow no estimate. The message names the cause.
    """
    comparison = Comparison(options, baseline=baseline, loaded=loaded)
    method = comparison.options.method
    empty, full, tanks = (
        comparison.runs["baseline"],
        comparison.runs["loaded"],
        tanks_of(comparison.profile),
    )
    if method == "likelihood":
        water = estimate_fuel(
            empty, full, tanks, comparison.wheel_inertia_kg_m2, comparison.estimate
        )
    else:
        water = fuel_from_inertias(comparison.estimate(empty), comparison.estimate(full), tanks)
    lines = [
        f"Water: {plus_minus(water.mass_kg, water.sigma_kg)} kg",
        comparison.scale_line(water.mass_kg, "kg"),
        summarise("Empty", water.baseline),
        summarise("Loaded", water.loaded),
    ]
    groups = {"baseline": water.baseline, "loaded": water.loaded}
    fields = {
        "mass_kg": water.mass_kg,
        "sigma_kg": water.sigma_kg,
        "scale_sigma_kg": comparison.scale_sigma(water.mass_kg),
        **{name: describe(series) for name, series in groups.items()},
    }
    warnings = [*water.warnings, *_assumed_tanks(comparison.profile)]
    return comparison.result(_TOPIC, water, fields, lines, groups, warnings)


def _assumed_tanks(profile: Profile) -> list[str]:
    if profile.tanks != Tanks() or profile.testbed is not None:
        return []
    return [
        f"profile {profile.name} has SimSAT's tanks, {profile.tanks.arm_m:g} m from the axis, and "
        "the mass goes with the inverse square of that; give tanks.arm_m and tanks.diameter_m"
    ]
