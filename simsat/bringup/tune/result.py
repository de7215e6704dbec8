"""What `simsat tune` found, in words and as JSON."""

import json
import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from simsat.bringup.tune.design import Design, MeasuredWheel, Setting, TunedLoop
from simsat.bringup.tune.loop import LEAST_GAIN_DB, LEAST_PHASE_DEG
from simsat.output.text import table
from simsat.settings.overlay import profile_lines
from simsat.settings.plug_ins import BUILT_IN_LAWS

TARGET = f"{LEAST_GAIN_DB:g} dB and {LEAST_PHASE_DEG:g}°"
_SPINNING_RAD_S = 5.0
_RINGING_DAMPING = 0.25  # Below it, the servo more than doubles what is near its frequency.
_LEFT_OUT = (
    "The margins take the profile's inertia and a rigid body: a held table shows no flexing or\n"
    "slosh. They do not cover a maneuver that brings its own gains."
)


@dataclass(frozen=True)
class TuningResult:
    simulated: bool
    wheels: list[MeasuredWheel]
    design: Design
    changes: dict[str, Any]
    """The keys that tuning changed, nested as in a profile."""
    overlay: Path
    plot: Path

    @property
    def failures(self) -> list[str]:
        """Each loop for which no settings keep the margins."""
        return [
            f"no settings give {_name(each)} {TARGET}, so it keeps the profile's"
            for each in self.design.loops
            if not each.after.margins.kept
        ]

    @property
    def warnings(self) -> list[str]:
        warnings = [text for wheel in self.wheels if (text := self._fit_warning(wheel))]
        for wheel in self.wheels:
            if (servo := wheel.fit.servo) and servo.damping_ratio < _RINGING_DAMPING:
                warnings.append(
                    f"wheel {wheel.name}'s servo rings at {servo.frequency_rad_s / math.tau:.2g} "
                    "Hz, so a table that flexes near there may still oscillate"
                )
        if (law := self.design.profile.control.law) not in BUILT_IN_LAWS:
            warnings.append(f"the margins are those of the PD law, and hold for {law} if it is one")
        for name, profile in self.design.maneuvers.items():
            flags = " ".join(
                f"--set 'maneuver.{key}={json.dumps(getattr(profile.control, key))}'"
                for key in ("kp_nm_rad", "kd_nms_rad")
            )
            warnings.append(f"{name} has its own gains, which lack {TARGET}; fly it with {flags}")
        return warnings

    def as_fields(self) -> dict[str, object]:
        return {
            "wheels": [self._wheel_fields(wheel) for wheel in self.wheels],
            "margins": [
                {"axis": each.axis, "law": each.law}
                | {"before": _setting_fields(each.before), "after": _setting_fields(each.after)}
                for each in self.design.loops
            ],
            "changes": self.changes,
            "overlay": str(self.overlay),
            "plot": str(self.plot),
            "simulated": self.simulated,
            "warnings": self.warnings,
            "failures": self.failures,
        }

    def as_text(self) -> str:
        wheels = [
            (wheel.name, self.describe_servo(wheel), f"{1e3 * wheel.delay_s:.0f} ms")
            for wheel in self.wheels
        ]
        loops = [
            (
                _name(each),
                _change(each, lambda s: f"{s.gains.kp_nm_rad:.3g}"),
                _change(each, lambda s: f"{s.gains.kd_nms_rad:.3g}"),
                _change(each, lambda s: f"{s.margins.gain_db:.1f}"),
                _change(each, lambda s: f"{s.margins.phase_deg:.0f}"),
                "" if each.before.margins.stable else "could oscillate",
            )
            for each in self.design.loops
        ]
        if self.changes:
            verdict = f"To keep {TARGET}:\n{profile_lines(self.changes).rstrip()}"
        else:
            verdict = "" if self.failures else f"The profile's gains keep {TARGET} as they are."
        closing = [f"warning: {warning}" for warning in self.warnings]
        closing += [f"Not done: {failure}" for failure in self.failures]
        closing += [f"Plot: {self.plot}"]
        closing += [f"Overlay{' (simulated)' if self.simulated else ''}: --profile {self.overlay}"]
        parts = (
            table(["wheel", "servo", "delay"], wheels),
            table(["loop", "Kp", "Kd", "gain margin, dB", "phase margin, °", ""], loops),
            verdict,
            _LEFT_OUT,
            "\n".join(closing),
        )
        return "\n\n".join(filter(None, parts))

    def describe_servo(self, wheel: MeasuredWheel) -> str:
        if servo := wheel.fit.servo:
            return f"{servo.frequency_rad_s:.3g} rad/s, damping {servo.damping_ratio:.2f}"
        slowest, fastest = wheel.fit.range_rad_s
        if wheel.name in self.design.too_fast:
            return f"too fast to matter: above {slowest:.0f} rad/s"
        return f"uncertain: {slowest:.3g} to {fastest:.3g} rad/s"

    def _fit_warning(self, wheel: MeasuredWheel) -> str | None:
        if wheel.fit.large_residual:
            return (
                f"wheel {wheel.name} does not move like a second-order servo, so its margins are "
                "rough; see the plot, and check the motor's gains, torque and supply"
            )
        if wheel.fit.servo or wheel.name in self.design.too_fast:
            return None
        spinning = abs(wheel.speed_rad_s) > _SPINNING_RAD_S
        remedy = "run `simsat spindown` and tune again" if spinning else "run `simsat doctor`"
        return (
            f"timing noise hides wheel {wheel.name}'s servo at {wheel.speed_rad_s:z.0f} rad/s. The "
            f"gains allow for the worst that it may be, and may be lower than needed; {remedy}"
        )

    def _wheel_fields(self, wheel: MeasuredWheel) -> dict[str, object]:
        frequency_rad_s, damping_ratio = wheel.fit.servo or (None, None)
        return {
            "wheel": wheel.name,
            "servo_rad_s": frequency_rad_s,
            "damping_ratio": damping_ratio,
            "delay_s": wheel.delay_s,
            "servo_range_rad_s": list(wheel.fit.range_rad_s),
            "too_fast_to_matter": wheel.name in self.design.too_fast,
            "speed_rad_s": wheel.speed_rad_s,
        }


def _name(tuned: TunedLoop) -> str:
    return tuned.axis if tuned.law == "steering" else f"{tuned.axis} in safe mode"


def _change(tuned: TunedLoop, describe: Callable[[Setting], str]) -> str:
    before, after = describe(tuned.before), describe(tuned.after)
    return before if before == after else f"{before} -> {after}"


def _setting_fields(setting: Setting) -> dict[str, object]:
    gains, margins = setting.gains, setting.margins
    numbers = {
        "kp_nm_rad": gains.kp_nm_rad,
        "kd_nms_rad": gains.kd_nms_rad,
        "gain_margin_db": margins.gain_db,
        "phase_margin_deg": margins.phase_deg,
        "phase_crossover_rad_s": margins.phase_crossover_rad_s,
        "gain_crossover_rad_s": margins.gain_crossover_rad_s,
    }
    finite = {key: round(x, 6) if math.isfinite(x) else None for key, x in numbers.items()}
    return finite | {"stable": margins.stable}
