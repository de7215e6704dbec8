"""What every estimating command does: load runs, settle the scale, estimate, publish."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

from simsat.analysis.notation import plus_minus
from simsat.analysis.run import Run
from simsat.analysis.series import Rule, Series, estimate_series
from simsat.cli.common import DEFAULT_PROFILE, emit, say
from simsat.cli.estimate_methods import choose_estimator
from simsat.cli.estimate_options import Choices
from simsat.cli.inputs import load_inputs
from simsat.errors import InputError
from simsat.settings.files import load_profile, overridden
from simsat.telemetry.new_file import require_creatable, write_new

_WHEEL_INERTIA_RANGE_KG_M2 = (1e-12, 1e12)


class Job:
    """Groups of runs that share one profile, so that scale errors cancel between them."""

    def __init__(self, choices: Choices, **groups: Sequence[Path]) -> None:
        _check(choices)
        self._choices = choices
        loaded = [load_inputs(p, choices.window, choices.wheel_sign) for p in groups.values()]
        self.runs = {name: inputs.runs for name, inputs in zip(groups, loaded, strict=True)}
        self.warnings = [warning for inputs in loaded for warning in inputs.warnings]
        files = [file for inputs in loaded for file in inputs.files]
        if len(set(files)) < len(files):
            self.warnings.append("a file is on both sides, so the errors are not independent")

        recorded = [profile for inputs in loaded for profile in inputs.profiles]
        changes = [each.removeprefix("profile.") for each in choices.overrides or ()]
        if choices.profile is None and recorded:
            self.profile = overridden(recorded[0], changes)
        else:
            self.profile = load_profile(choices.profile or DEFAULT_PROFILE, changes)
        self.wheel_inertia_kg_m2 = choices.wheel_inertia or self.profile.wheels.inertia_kg_m2
        if len({profile.wheels.inertia_kg_m2 for profile in recorded}) > 1:
            self.warnings.append(
                "the recordings were flown with different wheel inertias; "
                f"{self.wheel_inertia_kg_m2:g} kg·m² is used for all"
            )
        # The default profile says nothing about the gyro or the gains in someone else's log.
        own_rig = choices.profile is not None or len(recorded) == len(files)
        gyro_range = self.profile.gyro.max_rate_rad_s if own_rig else math.inf
        if choices.method == "response-match" and not own_rig:
            self.warnings.append(
                f"a log does not say which gains flew it, so those of {self.profile.name} are "
                "assumed; if they differ, the result is wrong: give --profile"
            )
        self._estimator = choose_estimator(
            choices, self.profile, self.wheel_inertia_kg_m2, gyro_range
        )

    def estimate(self, runs: Sequence[Run], *, keep_outliers: bool = False) -> Series:
        choices = self._choices
        usual = Rule.PRECISION if choices.method == "likelihood" else Rule.MEAN
        rule = Rule(choices.combine or usual)
        reject = not (keep_outliers or choices.keep_outliers)
        return estimate_series(runs, self._estimator, rule, reject_outliers=reject)

    def scale_sigma(self, value: float) -> float | None:
        """The error of a result that comes from wheel inertia and gyro scale, if it is known."""
        percent = self._choices.scale_sigma
        if percent is None and self._choices.wheel_inertia is None:
            profile = self.profile
            percent = math.hypot(
                profile.wheels.inertia_sigma_percent, profile.gyro.scale_sigma_percent
            )
        return None if percent is None else abs(value) * percent / 100

    def scale_line(self, value: float, unit: str) -> str:
        sigma = self.scale_sigma(value)
        size = "unknown (give --scale-sigma)" if sigma is None else f"± {sigma:.2g} {unit} more"
        given = self._choices.wheel_inertia is not None
        origin = "as given" if given else f"from profile {self.profile.name}"
        return f"Scale error: {size}; wheel inertia {self.wheel_inertia_kg_m2:g} kg·m² {origin}"

    def publish(
        self,
        title: str,
        result: Mapping[str, object],
        lines: Sequence[str],
        groups: Mapping[str, Series],
        warnings: Sequence[str] = (),
        *,
        as_json: bool,
    ) -> None:
        """Print the result, warn on standard error, and write the report if one is wanted."""
        found = [warning for series in groups.values() for warning in series.warnings]
        warnings = list(dict.fromkeys([*self.warnings, *found, *warnings]))
        if self._choices.method in ("rate-match", "response-match"):
            warnings.append(f"{self._choices.method} is biased, and its error leaves that out")
        for warning in warnings:
            say(f"warning: {warning}")
        if path := self._choices.report:
            from simsat.analysis.report import render_report

            page = render_report(title, lines, warnings, groups)
            write_new(path, page.encode(errors="replace"))
            say(f"Report: {path}")
        shared = {
            "method": self._choices.method,
            "axis": self._choices.axis,
            "wheel_inertia_kg_m2": self.wheel_inertia_kg_m2,
            "warnings": warnings,
        }
        emit({**result, **shared}, "\n".join(lines), as_json=as_json)


def describe(series: Series) -> dict[str, object]:
    """A series as JSON."""
    runs = [
        {"name": each.name, "moi": each.moi, "sigma": each.sigma, "weight": weight}
        | {"left_out": [vars(stretch) for stretch in each.left_out], **each.details}
        for each, weight in zip(series.estimates, series.weights, strict=True)
    ]
    return {"moi": series.moi, "sigma": series.sigma, "runs": runs}


def summarise(label: str, series: Series) -> str:
    used = sum(weight > 0 for weight in series.weights)
    return (
        f"{label}: {plus_minus(series.moi, series.sigma)} kg·m² "
        f"({100 * series.sigma / series.moi:.2g} %) from {used} run{'s' * (used > 1)}"
    )


def _check(choices: Choices) -> None:
    least, most = _WHEEL_INERTIA_RANGE_KG_M2
    if choices.wheel_inertia is not None and not least <= choices.wheel_inertia <= most:
        raise InputError(f"the wheel inertia must lie between {least:g} and {most:g} kg·m²")
    if not 0 <= (choices.scale_sigma or 0) <= 100:
        raise InputError("--scale-sigma is a percentage between 0 and 100")
    if choices.report:
        if choices.report.suffix.lower() not in (".html", ".htm"):
            raise InputError(f"--report needs a name that ends in .html, not {choices.report}")
        require_creatable(choices.report)
