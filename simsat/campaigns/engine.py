"""Runs one of our own studies, on the engine that sweeps use."""

import importlib
from dataclasses import dataclass
from pathlib import Path
from typing import cast

from simsat.campaigns.study import Study, StudyResult
from simsat.defaults import STUDIES
from simsat.errors import InputError
from simsat.output.text import Say, silent
from simsat.sweeps.engine import measure_all
from simsat.sweeps.workers import Progress, Workers, no_progress


@dataclass(frozen=True)
class Campaign:
    study: str
    cases: int
    result: StudyResult

    def as_fields(self) -> dict[str, object]:
        figures, misses = self.result.figures, self.result.misses
        return {"study": self.study, "cases": self.cases, "figures": figures, "misses": misses}

    def as_text(self) -> str:
        return f"Simulated.\n\n{self.result.text}"


def run_campaign(
    study: str,
    runs: int | None = None,
    seed: int = 0,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    output: Path | None = None,
    progress: Progress = no_progress,
    say: Say = silent,
) -> Campaign:
    """Measure one of simsat's own studies over many simulated runs. Call it again to resume.

    Args:
        study: The name of a module of this package.
        runs: For each figure. By default as many as the docs give.
        seed: The first seed.
        jobs: Processes on this machine. By default one a core.
        scheduler: The address of a Dask cluster to use instead.
        output: Keeps every run's result, as JSON lines.
        progress: Is told how many cases are done, and how many there are.
        say: Is told of a resumption.

    Returns:
        The tables, the same figures as numbers, and each target that was missed.

    Raises:
        InputError: No such study, no cluster at that address, or `output` is another file.
    """
    if study not in STUDIES:
        raise InputError(f"no study named {study}; there are {', '.join(STUDIES)}")
    module = cast(Study, importlib.import_module(f"{__package__}.{study.replace('-', '_')}"))
    cases = module.cases(runs or module.RUNS, seed)
    path = output or Path("runs", f"campaign-{study}.partial.jsonl")

    workers = Workers(jobs, scheduler, progress, say)
    result = module.tabulate(measure_all(study, cases, module.measure, path, workers))
    if output is None:
        path.unlink()
    return Campaign(study, len(cases), result)
