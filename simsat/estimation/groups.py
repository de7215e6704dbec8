"""An estimate for each value of a tag: `simsat estimate moi --by` and `estimate fuel --by`."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

from simsat.analysis.series import Series
from simsat.errors import InputError, NoEstimateError
from simsat.estimation.fuel import fuel_from_files
from simsat.estimation.moi import moi_from_files
from simsat.estimation.options import Files, Options
from simsat.estimation.outputs import Outputs
from simsat.estimation.plot import write_plot
from simsat.estimation.result import Result
from simsat.importing.table import list_names
from simsat.output.tables import Cell, Table
from simsat.telemetry.catalog import list_recordings
from simsat.telemetry.labels import tag_order

_Columns = Mapping[str, Callable[[Result[Any]], Cell]]
_MOI_COLUMNS: _Columns = {
    "runs": lambda result: len(result.value.estimates),
    "moi_kg_m2": lambda result: result.value.moi,
    "sigma_kg_m2": lambda result: result.value.sigma,
}
_FUEL_COLUMNS: _Columns = {
    "runs": lambda result: len(result.value.loaded.estimates),
    "mass_kg": lambda result: result.value.mass_kg,
    "sigma_kg": lambda result: result.value.sigma_kg,
}


@dataclass(frozen=True)
class Grouped:
    tag: str
    results: dict[str, Result[Any]]
    """By the tag's value, numbers first and in order of size."""
    table: Table
    warnings: list[str]
    outputs: Outputs = field(default_factory=Outputs, repr=False, compare=False)

    def as_fields(self) -> dict[str, Any]:
        groups = [{"value": value, **result.fields} for value, result in self.results.items()]
        return {"by": self.tag, "groups": groups, "warnings": self.warnings}

    def as_text(self) -> str:
        return self.table.as_text()


def moi_by_tag(files: Files, tag: str, options: Options | None = None) -> Grouped:
    """`moi_from_files` for each value that the recordings have of a tag."""
    warnings: list[str] = []
    groups = _groups(files, tag, options, warnings)
    results = _each(groups, tag, lambda paths: moi_from_files(paths, _no_plot(options)), warnings)
    series = {f"{tag}={value}": result.value for value, result in results.items()}
    outputs = _plot(options, results, series, warnings)
    return Grouped(tag, results, _table(tag, results, _MOI_COLUMNS, ""), warnings, outputs)


def fuel_by_tag(
    loaded: Files, tag: str, baseline: Files | None = None, options: Options | None = None
) -> Grouped:
    """`fuel_from_files` for each value that the recordings have of a tag.

    Without a `baseline`, it is the runs whose tag is 0 or "empty".
    """
    warnings: list[str] = []
    groups = _groups(loaded, tag, options, warnings)
    empty = [value for value in groups if tag_order(value)[0] == 0 or value.lower() == "empty"]
    if baseline is None:
        if len(empty) != 1:
            raise InputError(f"give --baseline, or tag the empty runs alone {tag}=0")
        baseline = groups.pop(empty[0])
    baseline = [baseline] if isinstance(baseline, str | Path) else list(baseline)
    taken = {Path(entry.path).resolve() for entry in list_recordings(baseline).recordings}
    groups = {
        v: paths for v, paths in groups.items() if any(p.resolve() not in taken for p in paths)
    }
    if not groups:
        raise InputError(f"every run with the tag {tag} is in the baseline")
    results = _each(
        groups, tag, lambda paths: fuel_from_files(baseline, paths, _no_plot(options)), warnings
    )
    loads = {f"{tag}={value}": result.value.loaded for value, result in results.items()}
    series = {"baseline": next(iter(results.values())).value.baseline, **loads}
    outputs = _plot(options, results, series, warnings)
    remark = " All rows share the baseline's error."
    return Grouped(tag, results, _table(tag, results, _FUEL_COLUMNS, remark), warnings, outputs)


def _groups(
    files: Files, tag: str, options: Options | None, warnings: list[str]
) -> dict[str, list[Path]]:
    if options is not None and options.report:
        raise InputError("--report is of one estimate, so it does not go with --by")
    catalog = list_recordings(files)
    recordings = list({entry.path: entry for entry in catalog.recordings}.values())
    tagged = [entry for entry in recordings if tag in entry.tags]
    if not tagged:
        known = sorted({key for entry in recordings for key in entry.tags})
        there = f"there are {list_names(known)}" if known else "tag them with run --tag KEY=VALUE"
        raise InputError(f"no recording has the tag {tag}; {there}")
    warnings += catalog.notes
    if others := [entry.path for entry in recordings if tag not in entry.tags]:
        warnings.append(f"skipped {list_names(others)}: no tag {tag}")
    tagged.sort(key=lambda entry: tag_order(entry.tags[tag]))
    alike = (list(each) for _, each in groupby(tagged, lambda entry: tag_order(entry.tags[tag])))
    return {entries[0].tags[tag]: [Path(entry.path) for entry in entries] for entries in alike}


def _each(
    groups: Mapping[str, list[Path]],
    tag: str,
    estimate: Callable[[Iterable[Path]], Result[Any]],
    warnings: list[str],
) -> dict[str, Result[Any]]:
    results = {}
    for value, paths in groups.items():
        try:
            results[value] = estimate(paths)
        except NoEstimateError as error:
            raise NoEstimateError(f"{tag}={value}: {error}") from error
        warnings += [f"{tag}={value}: {warning}" for warning in results[value].warnings]
    return results


def _no_plot(options: Options | None) -> Options | None:
    return options and replace(options, plot=None)


def _plot(
    options: Options | None,
    results: Mapping[str, Result[Any]],
    groups: Mapping[str, Series],
    warnings: list[str],
) -> Outputs:
    outputs = Outputs(warnings.append)
    plot = partial(write_plot, groups=groups, simulated=_simulated(results))
    outputs.write("Plot", options.plot if options else None, plot)
    return outputs


def _simulated(results: Mapping[str, Result[Any]]) -> bool:
    return any(result.fields["simulated"] for result in results.values())


def _table(tag: str, results: Mapping[str, Result[Any]], columns: _Columns, remark: str) -> Table:
    rows: list[list[Cell]] = [
        [value, *(column(result) for column in columns.values()), len(result.warnings)]
        for value, result in results.items()
    ]
    simulated = "Simulated. " * _simulated(results)
    remark = f"{simulated}Errors are 1 SD, without the scale error.{remark}"
    return Table([tag, *columns, "warnings"], rows, remark, digits=6)
