"""Runs or resumes studies, and writes what each gives into its block in docs/figures.md.

A study's results are kept in JOURNALS/STUDY.jsonl, which is what `simsat campaign --output` writes.
Only the cases that it lacks are flown, so with the same seed a finished journal is only tabulated.
A journal of another version of simsat is refused.
"""

import argparse
import sys
from pathlib import Path

from simsat.campaigns.engine import run_campaign
from simsat.campaigns.study import StudyResult
from simsat.defaults import STUDIES
from simsat.errors import InputError, SimsatError
from simsat.version import __version__

PAGE = Path(__file__).resolve().parent.parent / "docs" / "figures.md"


def command(study: str, seed: int, runs: int | None) -> str:
    line = f"simsat campaign {study} --seed {seed}"
    return line if runs is None else f"{line} --runs {runs}"


def block(command_line: str, version: str, result: StudyResult) -> str:
    verdict = "Every target was met."
    if result.misses:
        verdict = "**Missed targets:**\n\n" + "\n".join(f"- {miss}" for miss in result.misses)
    origin = f"Simulated with simsat {version}, by `{command_line}`."
    return "\n\n".join([origin, result.text, verdict])


def around_block(page: str, study: str) -> tuple[str, str]:
    """The page up to and with the study's first marker, and from its second marker on."""
    begin, end = f"<!-- begin {study} -->", f"<!-- end {study} -->"
    if page.count(begin) != 1 or page.count(end) != 1 or page.index(end) < page.index(begin):
        raise InputError(f"{PAGE.name} needs one {begin}, and after it one {end}")
    return page[: page.index(begin) + len(begin)], page[page.index(end) :]


def with_block(page: str, study: str, text: str) -> str:
    before, after = around_block(page, study)
    return f"{before}\n\n{text}\n\n{after}"


def update(
    page: Path, study: str, seed: int, runs: int | None, journals: Path, jobs: int | None
) -> None:
    around_block(page.read_text("utf-8"), study)
    journal = journals / f"{study}.jsonl"
    result = run_campaign(study, runs, seed, jobs=jobs, output=journal, say=print).result
    text = block(command(study, seed, runs), __version__, result)
    # The page is read again, since it may have been edited in the hours that a study takes.
    page.write_text(with_block(page.read_text("utf-8"), study, text), "utf-8")
    print(f"{study}: written to {page}. Targets missed: {len(result.misses)}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="+", choices=STUDIES, metavar="STUDY", help="%(choices)s")
    parser.add_argument("--seed", type=int, default=0, help="the first seed (default: 0)")
    parser.add_argument("--runs", type=int, help="runs for each figure (default: the study's own)")
    parser.add_argument("--journals", type=Path, default=Path("runs"), help="(default: runs)")
    parser.add_argument("--jobs", type=int, help="processes (default: one a core)")
    given = parser.parse_args()
    if given.runs is not None and given.runs < 2:
        parser.error("--runs must be at least 2")
    try:
        for study in given.studies:
            update(PAGE, study, given.seed, given.runs, given.journals, given.jobs)
    except SimsatError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
