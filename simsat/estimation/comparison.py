"""What every estimate from files shares: the runs, one profile, one scale, and the wording."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import TypeVar

from simsat.analysis.copies import distinct, same_run
from simsat.analysis.model.samples import axis_index
from simsat.analysis.series import Rule, Series, estimate_series
from simsat.estimation.gyro_correction import with_correction
from simsat.estimation.inputs import load_inputs
from simsat.estimation.methods import EXPLANATIONS, choose_estimator
from simsat.estimation.oblique_wheels import unseen_misalignment
from simsat.estimation.options import Files, Options, paths_of
from simsat.estimation.outputs import Outputs
from simsat.estimation.plausibility import far_from_profile
from simsat.estimation.plot import write_plot
from simsat.estimation.provenance import Provenance
from simsat.estimation.result import Result
from simsat.estimation.shared_profile import shared_profile
from simsat.estimation.windows import windowed
from simsat.estimation.wording import Topic, note_lines
from simsat.importing.momentum import momentum_of, nominal_inertia, with_wheels
from simsat.measurements.run import Run
from simsat.output.notation import significant
from simsat.settings.overrides import assignments

T = TypeVar("T")


class Comparison:
    """Groups of runs that share one profile, so that scale errors cancel between them."""

    def __init__(
        self, options: Options | None, *, needs_wheels: bool = True, **groups: Files
    ) -> None:
        self.options = options = options or Options()
        loaded = [
            load_inputs(paths_of(files), options.wheel_sign, needs_wheels=needs_wheels)
            for files in groups.values()
        ]
        self.warnings = [warning for inputs in loaded for warning in inputs.warnings]
        files = [file for inputs in loaded for file in inputs.files]
        recorded = [profile for inputs in loaded for profile in inputs.profiles]
        self.profile = shared_profile(options, loaded, self.warnings.append)
        for inputs in loaded:
            inputs.runs = with_correction(inputs, self.profile, self.warnings.append)
        self._loaded, self._shared_window = loaded, options.window
        self.wheel_inertia_kg_m2 = options.wheel_inertia or self.profile.wheels.inertia_kg_m2
        read = [run for inputs in loaded for run in inputs.runs]
        self.logs_momentum = all(map(momentum_of, read))
        if self.logs_momentum:
            self.wheel_inertia_kg_m2 = nominal_inertia(read, self.wheel_inertia_kg_m2)
        self.runs = {
            name: self.prepare(inputs.runs, options.window)
            for name, inputs in zip(groups, loaded, strict=True)
        }
        """By group: each run once, floating, and resolved by `profile.wheels.weighted_axes`."""
        for first, second in combinations(self.runs.values(), 2):
            self.warnings += [
                f"{run.name} is on both sides, so the errors are not independent"
                for run in first
                if any(same_run(run, other) for other in second)
            ]

        if len({profile.wheels.inertia_kg_m2 for profile in recorded}) > 1:
            self.warnings.append(
                "the recordings were flown with different wheel inertias; "
                f"{self.wheel_inertia_kg_m2:g} kg·m² is used for all"
            )
        # The default profile says nothing about the gyro or the gains in someone else's log.
        own_rig = options.profile is not None or len(recorded) == len(files)
        if options.method == "response-match" and not own_rig:
            self.warnings.append(
                f"a log does not say which gains flew it, so those of {self.profile.name} are "
                "assumed; if they differ, the result is wrong: give --profile"
            )
        self.own_rig = options.profile is not None or bool(recorded)
        """False if the profile is only the default one."""
        self._estimator = choose_estimator(
            options, self.profile, self.wheel_inertia_kg_m2, own_rig=self.own_rig
        )

    def source_of(self, part: Run) -> tuple[Run, Path | None]:
        """The whole run that one of `runs` was cut from, and its file if that is a recording."""
        for inputs in self._loaded:
            for run in inputs.runs:
                if part.name == run.name or part.name.startswith(f"{run.name} ("):
                    return run, inputs.recordings.get(run.name)
        raise KeyError(part.name)

    @property
    def provenance(self) -> Provenance:
        return Provenance(self._loaded, self.profile, self.options, self._shared_window)

    @property
    def simulated(self) -> bool:
        return self.provenance.simulated

    @property
    def origin_lines(self) -> list[str]:
        return self.provenance.lines()

    def sets(self, key: str) -> bool:
        """Whether an override changes this key of the profile."""
        changes = assignments(self.options.overrides)
        return any(change.removeprefix("profile.").startswith(key) for change in changes)

    def load(self, files: Files, window: str | Sequence[str] | None) -> list[Run]:
        """More runs, with a window of their own. They have no say in the profile."""
        inputs = load_inputs(paths_of(files), self.options.wheel_sign)
        inputs.runs = with_correction(inputs, self.profile, self.warnings.append)
        self._loaded.append(inputs)
        if window != self._shared_window:
            self._shared_window = None
        return self.prepare(inputs.runs, window)

    def prepare(self, runs: Sequence[Run], window: str | Sequence[str] | None) -> list[Run]:
        """Runs as they were read, to runs as the estimators take them."""
        axes = self.profile.wheels.weighted_axes
        sign, warn = self.options.wheel_sign, self.warnings.append
        inertia_kg_m2 = self.wheel_inertia_kg_m2
        runs = [with_wheels(run, axes, inertia_kg_m2, sign, warn) for run in distinct(runs, warn)]
        return windowed(runs, window, warn)

    def estimate(self, runs: Sequence[Run], *, keep_outliers: bool = False) -> Series:
        options = self.options
        default = Rule.PRECISION if options.method == "likelihood" else Rule.MEAN
        rule = Rule(options.combine or default)
        reject = not (keep_outliers or options.keep_outliers)
        return estimate_series(runs, self._estimator, rule, reject_outliers=reject)

    def implausible(self, moi: float, axis: str) -> list[str]:
        """A warning if an inertia is far from the profile's, unless that is of some other rig."""
        if (self.options.wheel_inertia is not None or self.logs_momentum) and not self.own_rig:
            return []
        return far_from_profile(
            self.over_profile(moi, axis), self.profile.name, chosen=self.own_rig
        )

    def over_profile(self, moi: float, axis: str) -> float:
        """An inertia over the profile's, both in wheel inertias."""
        profile, index = self.profile, axis_index(axis)
        expected = profile.inertia_kg_m2[index][index] / profile.wheels.inertia_kg_m2
        if self.logs_momentum:
            return moi / profile.inertia_kg_m2[index][index]
        return moi / self.wheel_inertia_kg_m2 / expected

    def scale_sigma(self, value: float) -> float | None:
        """The error of a result that comes from wheel inertia and gyro scale, if it is known."""
        percent = self.options.scale_sigma
        if percent is None and self.options.wheel_inertia is None and not self.logs_momentum:
            profile = self.profile
            percent = math.hypot(
                profile.wheels.inertia_sigma_percent, profile.gyro.scale_sigma_percent
            )
        return None if percent is None else abs(value) * percent / 100

    def scale_line(self, value: float, unit: str) -> str:
        sigma = self.scale_sigma(value)
        size = "unknown (give --scale-sigma)"
        if sigma is not None:
            size = f"± {significant(sigma, 2)} {unit} more"
        if self.logs_momentum:
            return f"Scale error: {size}; the wheels' momentum is as logged"
        given = self.options.wheel_inertia is not None
        origin = "as given" if given else f"from profile {self.profile.name}"
        return f"Scale error: {size}; wheel inertia {self.wheel_inertia_kg_m2:g} kg·m² {origin}"

    def page(
        self,
        topic: Topic,
        lines: Sequence[str],
        warnings: Sequence[str],
        groups: Mapping[str, Series],
    ) -> str:
        """The report on some series of these runs."""
        from simsat.estimation.report import report_page
        from simsat.estimation.sections import series_sections

        topic = Topic(topic.title, f"{topic.explanation} {EXPLANATIONS[self.options.method]}")
        return report_page(topic, lines, warnings, series_sections(groups), self.provenance)

    def result(
        self,
        topic: Topic,
        value: T,
        fields: Mapping[str, object],
        lines: Sequence[str],
        groups: Mapping[str, Series],
        warnings: Sequence[str] = (),
        listing: Sequence[str] = (),
    ) -> Result[T]:
        """Gather the warnings, and write any report or plot.

        The `listing` is for the text alone, since a report has its own table of the runs.
        """
        found = [warning for series in groups.values() for warning in series.warnings]
        found += self.implausible(next(iter(groups.values())).moi, self.options.axis)
        warnings = list(dict.fromkeys([*self.warnings, *found, *warnings]))
        notes = note_lines(groups.values())
        if self.options.method in ("rate-match", "response-match"):
            warnings.append(f"{self.options.method} is biased, and its error leaves that out")
        warnings += unseen_misalignment(self.profile, self.options.method)
        outputs = Outputs(warnings.append)
        outputs.write_report(
            self.options.report, partial(self.page, topic, [*lines, *notes], warnings, groups)
        )
        plot = partial(write_plot, groups=groups, simulated=self.simulated)
        outputs.write("Plot", self.options.plot, plot)
        shared = {
            "method": self.options.method,
            "axis": self.options.axis,
            "wheel_inertia_kg_m2": self.wheel_inertia_kg_m2,
            **self.provenance.fields(),
            "warnings": warnings,
        }
        text = "\n".join([*lines, *listing, *notes, *self.origin_lines])
        return Result(value, {**fields, **shared}, text, warnings, outputs)
