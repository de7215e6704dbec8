"""The console's estimator, as a program: a question on standard input, a finding on the output."""

import sys
import time
from dataclasses import replace
from pathlib import Path

import msgspec

from simsat.analysis.detection import FALSE_ALARM_RATE, detect_change
from simsat.analysis.series import Series
from simsat.console.messages import Finding, Question, Runs
from simsat.errors import SimsatError
from simsat.estimation import change, moi
from simsat.estimation.comparison import Comparison
from simsat.estimation.options import Options
from simsat.estimation.wording import Topic, note_lines, summarise
from simsat.measurements.run import Run
from simsat.output.notation import plus_minus

_DISK_DELAY_S = 0.3  # The maneuver's last frames are still on their way to the file.


def answer(question: Question) -> Finding:
    """What `simsat estimate moi` and `simsat detect` would say, with a window for each side."""
    options = Options(axis=question.axis, window=question.test.window)
    try:
        comparison = Comparison(options, test=[Path(path) for path in question.test.paths])
        test = comparison.estimate(_named(comparison.runs["test"], question.test))
    except SimsatError as error:
        return Finding(remarks=(str(error),))

    groups, verdict, detected = {"test": test}, "", None
    sides: list[str] = []
    remarks = [comparison.scale_line(test.moi, "kg·m²")]
    if question.baseline is not None:
        try:
            groups = {"baseline": _estimate(comparison, question.baseline), **groups}
        except SimsatError as error:
            remarks.insert(0, f"No verdict, for want of a baseline: {error}")
        else:
            found = detect_change(groups["baseline"], test)
            detected, verdict = found.detected, found.verdict
            sides = [
                _side("Baseline", question.baseline, groups["baseline"]),
                _side("Test", question.test, test),
                change.sensitivity_line(found),
            ]
            remarks.append(f"The verdict allows {100 * FALSE_ALARM_RATE:g} % false alarms")

    warnings = [warning for series in groups.values() for warning in series.warnings]
    warnings += comparison.implausible(test.moi, question.axis)
    remarks += note_lines(groups.values())
    lines = [summarise(name.capitalize(), series) for name, series in groups.items()]
    lines = [line for line in (verdict, *(sides or lines), *remarks) if line]
    topic = Topic(f"Inertia about {question.axis}", (change if verdict else moi).EXPLANATION)
    return Finding(
        f"{plus_minus(test.moi, test.sigma)} kg·m²",
        verdict,
        detected,
        (*sides, *warnings, *remarks),
        comparison.page(topic, lines, warnings, groups),
    )


def _side(role: str, runs: Runs, series: Series) -> str:
    if runs.window is None:
        return summarise(role, series)
    start, end = (f"{float(t):.1f} s" if t else "" for t in runs.window.split(":"))
    window = f"{start or 'the start'} to {end or 'the end'}"
    return f"{role}: {plus_minus(series.moi, series.sigma)} kg·m², from {window}"


def _estimate(comparison: Comparison, runs: Runs) -> Series:
    """With the test's profile, so that errors of scale cancel."""
    return comparison.estimate(_named(comparison.load(runs.paths, runs.window), runs))


def _named(loaded: list[Run], runs: Runs) -> list[Run]:
    """A file's name does not tell one of its maneuvers from another."""
    return [replace(run, name=runs.label) for run in loaded] if runs.window else loaded


if __name__ == "__main__":
    time.sleep(_DISK_DELAY_S)
    asked = msgspec.json.decode(sys.stdin.buffer.read(), type=Question)
    sys.stdout.buffer.write(msgspec.json.encode(answer(asked)))
