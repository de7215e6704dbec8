"""Measures cases on this machine's cores or on a Dask cluster, in whatever order they finish."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from simsat.errors import InputError
from simsat.output.text import Say, silent
from simsat.sweeps.cases import Case, Measurement

Measure = Callable[[Case], Measurement]
Progress = Callable[[int, int], None]
"""Is told how many cases are done, and how many there are."""

_CONNECT_TIMEOUT_S = 10


def no_progress(done: int, total: int) -> None:
    """The `Progress` that shows nothing."""


@dataclass(frozen=True)
class Workers:
    """Where cases are measured, and who hears how it goes."""

    jobs: int | None = None
    scheduler: str | None = None
    progress: Progress = no_progress
    say: Say = silent

    def map(self, measure: Measure, cases: Sequence[Case]) -> Iterator[tuple[Case, Measurement]]:
        if self.scheduler:
            return _on_cluster(measure, cases, self.scheduler, self.say)
        return _on_cores(measure, cases, self.jobs)


def _on_cores(
    measure: Measure, cases: Sequence[Case], jobs: int | None
) -> Iterator[tuple[Case, Measurement]]:
    from joblib import Parallel, delayed

    parallel = Parallel(n_jobs=jobs or -1, return_as="generator_unordered", batch_size=1)
    yield from parallel(delayed(_paired)(measure, case) for case in cases)


def _on_cluster(
    measure: Measure, cases: Sequence[Case], address: str, say: Say
) -> Iterator[tuple[Case, Measurement]]:
    """The workers need this version of simsat, and any settings files that the cases name."""
    try:
        from distributed import Client, as_completed
    except ImportError as error:
        raise InputError("--scheduler needs Dask: pip install '.[cluster]'") from error
    try:
        client = Client(address, timeout=_CONNECT_TIMEOUT_S)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: no Dask scheduler answers ({error})") from error
    with client:
        if not client.nthreads():
            say(f"The cluster at {address} has no workers. Waiting for one; Ctrl-C gives up.")
        for future in as_completed(client.map(partial(_paired, measure), list(cases), pure=False)):
            yield future.result()


def _paired(measure: Measure, case: Case) -> tuple[Case, Measurement]:
    return case, measure(case)
