"""Measures the cases of a study or a sweep on many cores, and keeps each result as it comes."""

import contextlib
from collections.abc import Sequence
from pathlib import Path

from simsat.sweeps.cases import Case, Results
from simsat.sweeps.journal import Journal
from simsat.sweeps.workers import Measure, Workers


def measure_all(
    title: str, cases: Sequence[Case], measure: Measure, journal_path: Path, workers: Workers
) -> Results:
    """In the order of `cases`. Those that the journal already holds are not measured again."""
    with contextlib.closing(Journal(journal_path, title)) as journal:
        left = [case for case in cases if case not in journal]
        if done := len(cases) - len(left):
            workers.say(f"Resuming from {journal_path}: {done} of {len(cases)} cases are done.")
        workers.progress(done, len(cases))
        for count, (case, measurement) in enumerate(workers.map(measure, left), start=done + 1):
            journal.add(case, measurement)
            workers.progress(count, len(cases))
        return [(case, journal[case]) for case in cases]
