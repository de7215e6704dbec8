"""What `simsat calibrate` found, in words and as JSON."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path

from simsat.bringup.calibrate.actuators import ActuatorCalibration
from simsat.bringup.calibrate.allan import Allan
from simsat.bringup.calibrate.bias import Bias
from simsat.bringup.calibrate.motion import FinalMotion
from simsat.bringup.calibrate.mounting import Mounting
from simsat.bringup.calibrate.sensors import SensorCalibration
from simsat.output.text import table

_SIGN_ONLY = (
    "\n\nA vertical bearing shows only a wheel's sign. The line of its axis is the profile's."
)


@dataclass
class CalibrationResult:
    simulated: bool
    latitude_deg: float | None
    allan: Allan | None = None
    bias: Bias | None = None
    mountings: list[Mounting] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    overlay: Path | None = None
    plot: Path | None = None
    motion: FinalMotion | None = None
    """`None` if the wheels' stage was left out."""
    sensors: list[SensorCalibration] = field(default_factory=list)
    actuators: list[ActuatorCalibration] = field(default_factory=list)
    last_moves: str = "nudges"

    def as_fields(self) -> dict[str, object]:
        gyro = None
        if self.bias and self.allan:
            gyro = vars(self.bias) | {
                "bias_deg_h": list(self.bias.bias_deg_h),
                "random_walk_deg_sqrt_h": self.allan.random_walk_deg_sqrt_h,
                "allan_plot": str(self.plot),
            }
        return {
            "overlay": str(self.overlay),
            "simulated": self.simulated,
            "gyro": gyro,
            "wheels": [asdict(mounting) for mounting in self.mountings] or None,
            "sensors": [each.as_fields() for each in self.sensors] or None,
            "actuators": [each.as_fields() for each in self.actuators] or None,
            "failures": self.failures,
            "at_rest": self.motion and self.motion.at_rest,
            "final_rate_deg_s": self.motion and self.motion.rate_deg_s,
        }

    def as_text(self) -> str:
        parts = ["\n".join(self.gyro_lines()), self._wheel_table()]
        parts += ["\n".join(each.lines()) for each in self.sensors]
        if rows := [each.row() for each in self.actuators]:
            parts.append(table(["actuator", "as measured", "against the profile"], rows))
        closing = [f"Not done: {failure}" for failure in self.failures]
        closing += [f"Allan deviation: {self.plot}"] if self.plot else []
        closing += [f"Overlay{' (simulated)' if self.simulated else ''}: --profile {self.overlay}"]
        if self.motion and self.motion.at_rest:  # Any other is among the failures.
            closing.append(f"After the {self.last_moves} {self.motion.describe()}")
        return "\n\n".join(filter(None, [*parts, "\n".join(closing)]))

    def gyro_lines(self) -> list[str]:
        bias, allan = self.bias, self.allan
        if bias is None or allan is None:
            return []
        where = "with Earth rate, as the profile has no site.latitude_deg"
        if self.latitude_deg is not None:
            where = f"at latitude {self.latitude_deg:g}°"
        lines = [
            f"Gyro bias: {_listed(bias.bias_deg_h, 2)} °/h ({bias.method}, {where})",
            f"  vertical part: ± {bias.vertical_sigma_deg_h:.2f} °/h",
        ]
        if bias.horizontal_sigma_deg_h is None:
            lines += [
                "  horizontal part: not measured, and left as in the profile. One dwell cannot",
                "  tell it from Earth rate; give --heading or --two-headings",
            ]
        else:
            lines.append(f"  horizontal part: ± {bias.horizontal_sigma_deg_h:.2f} °/h")
        if bias.heading_deg is not None:
            lines.append(f"  body x first pointed {bias.heading_deg:.0f}° from true north")
        lines += [f"  warning: {warning}" for warning in bias.warnings]
        return [*lines, f"Random walk: {allan.random_walk_deg_sqrt_h:.3f} °/√h"]

    def _wheel_table(self) -> str:
        rows = [
            (
                each.wheel,
                ", ".join(f"{component:g}" for component in each.axis),
                _as_measured(each),
                "none expected" if each.response is None else f"{each.response:.2f} of predicted",
            )
            for each in self.mountings
        ]
        if not rows:
            return ""
        text = table(["wheel", "axis in the body", "as measured", "response"], rows)
        return text + _SIGN_ONLY * (self.mountings[0].measured_axis is None)


def _as_measured(mounting: Mounting) -> str:
    if mounting.measured_axis is None:
        return "not seen" if mounting.response is None else "sign only"
    return f"{_listed(mounting.measured_axis, 3)} ± {mounting.sigma_deg:.1f}°"


def _listed(values: Iterable[float], digits: int) -> str:
    return ", ".join(f"{value:+z.{digits}f}" for value in values)
