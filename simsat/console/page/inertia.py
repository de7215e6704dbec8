"""The inertia from each maneuver that has ended, and the verdict against a baseline."""

from typing import Final

from nicegui import ui

from simsat.console.findings import Findings
from simsat.console.history import History, Moment
from simsat.console.messages import Finding, Flown, Question, Runs
from simsat.console.page.parts import box, button, card, choice, set_tone, text
from simsat.console.setup import Setup
from simsat.settings.maneuver import AXIS_NAMES

_NO_BASELINE = -1
_AXES: Final = ("x", "y", "z")


class Inertia:
    def __init__(self, setup: Setup, history: History, findings: Findings) -> None:
        self._setup, self._history, self._findings = setup, history, findings
        self._runs = list(setup.baselines)
        """The baselines that were given, then the maneuvers."""
        self._finding: Finding | None = None
        self._preselected = _NO_BASELINE
        """The baseline follows each new maneuver, until the user picks another."""
        axes = {axis: AXIS_NAMES[axis] for axis in setup.profile.free_axes}
        with card("inertia", "Inertia, simulated" if setup.simulated else "Inertia"):
            with box("line"):
                self._test = choice("Flown", {})
                self._baseline = choice("Baseline", self._baseline_options())
                self._axis = choice("Axis", axes).classes("narrow")
            with box("line"):
                self._inertia = text("Appears when a maneuver ends", "figure")
                self._open = button("Report", self._open_report, "narrow")
            self._verdict = text(classes="verdict")
            self._remarks = text(classes="hint remarks")
        self._axis.value = 2
        self._baseline.value = 0 if self._runs else _NO_BASELINE
        self._open.visible = False
        with ui.dialog() as self._dialog, box("sheet"):
            button("Close", self._dialog.close)
            # An empty sandbox lets nothing in the report run.
            self._report = ui.element("iframe").props('sandbox="" title=Report')

    def show(self, moment: Moment) -> None:
        self._offer_new_maneuvers()
        if self._test.value is None:
            return
        test, baseline = self._test.value, self._baseline.value
        question = Question(
            self._runs[test],
            None if baseline in (_NO_BASELINE, test) else self._runs[baseline],
            _AXES[self._axis.value],
            self._setup.simulated,
        )
        self._finding = finding = self._findings.get(question)
        self._open.visible = bool(finding and finding.report_html)
        self._inertia.text = (finding.inertia or "No estimate") if finding else "Estimating…"
        self._verdict.text = finding.verdict if finding else ""
        self._remarks.text = "\n".join(finding.remarks) if finding else ""
        set_tone(self._inertia, "good" if finding and finding.inertia else "idle")
        set_tone(self._verdict, "warning" if finding and finding.detected else "good")

    def _offer_new_maneuvers(self) -> None:
        given = len(self._setup.baselines)
        new = self._history.flown[len(self._runs) - given :]
        if not new:
            return
        for flown in new:
            self._runs.append(self._runs_of(len(self._runs) - given + 1, flown))
        labels = {index: runs.label for index, runs in enumerate(self._runs) if index >= given}
        self._test.set_options(labels, value=len(self._runs) - 1)
        self._baseline.set_options(self._baseline_options())
        if not given and self._baseline.value == self._preselected:
            self._baseline.value = self._preselected = self._first_like_the_last()

    def _first_like_the_last(self) -> int:
        *earlier, last = self._history.flown
        alike = (n for n, each in enumerate(earlier) if each.completed and each.name == last.name)
        return next(alike, _NO_BASELINE)

    def _runs_of(self, number: int, flown: Flown) -> Runs:
        label = f"{number}. {flown.name}{'' if flown.completed else ' (ended early)'}"
        return Runs(label, (str(self._setup.recording),), flown.window)

    def _baseline_options(self) -> dict[int, str]:
        return {_NO_BASELINE: "none"} | {n: runs.label for n, runs in enumerate(self._runs)}

    def _open_report(self) -> None:
        if self._finding:
            self._report.props["srcdoc"] = self._finding.report_html
            self._dialog.open()
