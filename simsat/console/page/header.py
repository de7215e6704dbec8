"""The bar that stays in view: the mode, the time, a place for SAFE, any alarm and the ending."""

from simsat.console.history import Moment
from simsat.console.messages import EndReport
from simsat.console.page.parts import Tone, box, clock_text, set_tone, text
from simsat.console.setup import Setup
from simsat.flight.modes import Mode

_TONES: dict[int, Tone] = {
    Mode.HOLD: "good",
    Mode.MANEUVER: "good",
    Mode.SAFE: "error",
    Mode.STOPPING: "warning",
    Mode.SPINDOWN: "warning",
    Mode.CALIBRATION: "warning",
    Mode.SPINUP: "warning",
    Mode.DUMP: "warning",
    Mode.DETUMBLE: "warning",
}
_COULD_DAMP = "the cause has cleared, but the wheels still coast: press SAFE to damp it"
_NO_REPORT = EndReport(
    (
        "The flight software has ended without a report",
        "Catch the table. The wheels keep their speed.",
    ),
    in_order=False,
)


class Header:
    def __init__(self, setup: Setup) -> None:
        with box("header") as self.bar:
            with box("identity"):
                with box("line"):
                    text("SimSAT", "brand")
                    text("simulated" if setup.simulated else "hardware", "chip")
                text(f"{setup.profile.name} · {setup.recording.name}", "hint").tooltip(setup.origin)
            self._mode = text(classes="mode").props("role=status")
            with box("progress"):
                self._time = text(classes="clock")
                self._step = text(classes="hint")
        with box("alarm-banner").props("role=alert") as self._banner:
            text("CATCH THE TABLE", "call")
            self._alarm = text()
        self._banner.visible = False
        with box("stale-banner").props("role=alert"):
            self.stale_reason = text(classes="from-server")
            text("No contact with the console. What you see is old.", "from-browser")
        self._report = box("end-report").props("role=alert")

    def show_report(self, report: EndReport | None) -> None:
        report = report or _NO_REPORT
        set_tone(self._report, "good" if report.in_order else "error")
        with self._report:
            text("The run has ended", "call")
            for line in report.lines:
                text(line)

    def show(self, moment: Moment) -> None:
        frame = moment.sample.frame
        self._mode.text = frame.mode_name.upper()
        set_tone(self._mode, _TONES.get(frame.mode, "idle"))
        self._time.text = clock_text(moment.sample.time_s)
        self._step.text = f"step {frame.step}" if frame.step else ""
        left_moving = frame.finished and frame.rest != "at_rest"
        alarm = frame.alarm or ("the run ended before it was seen at rest" if left_moving else "")
        alarm = _COULD_DAMP if moment.sample.could_damp and not frame.finished else alarm
        self._alarm.text, self._banner.visible = f"{alarm[:1].upper()}{alarm[1:]}.", bool(alarm)
