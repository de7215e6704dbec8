"""The whole chain in one go: fly, replay, estimate, plot."""

from dataclasses import dataclass
from pathlib import Path

from simsat.analysis.estimate import Estimate
from simsat.defaults import DEFAULT_PROFILE
from simsat.estimation.methods import choose_estimator
from simsat.estimation.options import Options
from simsat.output.new_file import output_path
from simsat.output.notation import plus_minus
from simsat.runtime.replay import replay
from simsat.sim.simulation import Simulation, simulate
from simsat.telemetry.plot import write_plot

_MANEUVER = "detect-2deg"


@dataclass(frozen=True)
class Demo:
    flown: Simulation
    identical: bool | None
    estimate: Estimate
    plot: Path

    @property
    def true_moi(self) -> float:
        return float(self.flown.truth.inertia_kg_m2[2, 2])

    def as_fields(self) -> dict[str, object]:
        return {
            "recording": str(self.flown.recording.path),
            "plot": str(self.plot),
            "frames": self.flown.recording.totals.frames,
            "identical": self.identical,
            "moi": self.estimate.moi,
            "sigma": self.estimate.sigma,
            "true_moi": self.true_moi,
        }

    def as_text(self) -> str:
        recording, found = self.flown.recording, self.estimate
        rig = f"the simulated {recording.profile.name}"
        return f"""\
Flew {_MANEUVER} on {rig}: {self.flown.outcome}, {recording.totals.frames} frames.
Replay: {"every command byte is identical" if self.identical else "different"}.
Yaw inertia, estimated: {plus_minus(found.moi, found.sigma)} kg·m²
Yaw inertia, true:      {self.true_moi:.5g} kg·m² ({found.moi / self.true_moi - 1:+.2%})
Recording: {recording.path}
Plot:      {self.plot}"""


def demonstrate(
    seed: int = 0, output: str | Path | None = None, profile: str | Path = DEFAULT_PROFILE
) -> Demo:
    """Fly 2° steps on the simulated rig, replay them, and estimate the yaw inertia.

    The recording goes to `output`, a file or a folder (by default runs/), and its plot beside it.
    """
    path = output_path(output, "demo")
    flown = simulate(_MANEUVER, profile, seed=seed, output=path)
    recording, plot = flown.recording, path.with_suffix(".png")
    estimator = choose_estimator(
        Options(), recording.profile, recording.profile.wheels.inertia_kg_m2
    )
    estimate = estimator(recording.run)
    write_plot([recording], plot)
    return Demo(flown, replay(recording.path or path).identical, estimate, plot)
