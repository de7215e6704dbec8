"""Impacts and changes of inertia, as `simsat watch` finds them. Newest first."""

from simsat.console.findings import Findings
from simsat.console.history import Moment
from simsat.console.messages import Sighting, WatchReport
from simsat.console.page.parts import box, card, clock_text, set_tone, text

_BEHIND_S = 15.0


class Watch:
    def __init__(self, findings: Findings, *, simulated: bool) -> None:
        self._findings = findings
        self._shown: tuple[Sighting, ...] = ()
        with card("watch"):
            with box("line"):
                text("Watch, simulated" if simulated else "Watch", "title narrow")
                self._status = text(classes="hint")
            self._warnings = text(classes="hint remarks").props("data-tone=warning")
            self._list = box("list").props("role=log")

    def show(self, moment: Moment) -> None:
        now_s = moment.sample.time_s
        report = self._findings.watch_at(now_s)
        allowed_s = _BEHIND_S if self._findings.live else 0.0
        behind = not (report.failed or report.finished) and now_s - report.read_s > allowed_s
        self._status.text = (
            f"Has read only as far as {clock_text(report.read_s)}" if behind else _summary(report)
        )
        self._warnings.text = "\n".join(each[:1].upper() + each[1:] for each in report.warnings)
        set_tone(self._status, "error" if report.failed else "warning" if behind else "idle")
        if report.events != self._shown:
            self._shown = report.events
            self._list.clear()
            for event in reversed(report.events):
                with self._list, box("event warning"):
                    text(clock_text(event.time_s), "time")
                    text(event.kind.replace("_", " "), "name")
                    text(event.text, "message")


def _summary(report: WatchReport) -> str:
    if report.failed or not report.read_s:
        return report.status
    count, listed = report.event_count, len(report.events)
    newest = f", the newest {listed} listed" if listed < count else ""
    return f"{count or 'No'} event{'s' * (count != 1)}{newest}. {report.status}"
