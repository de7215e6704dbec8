"""`simsat demo`."""

from simsat.cli.common import JsonFlag, OutputOption, SeedOption, emit
from simsat.errors import SimsatError

_MANEUVER = "detect-2deg"


def demo(seed: SeedOption = 0, output: OutputOption = None, as_json: JsonFlag = False) -> None:
    """Fly the simulated rig, replay the recording, and estimate the inertia."""
    from simsat.analysis.likelihood import estimate_likelihood
    from simsat.cli.devices import fresh_path
    from simsat.cli.simulate import simulate
    from simsat.flight.core import FlightCore
    from simsat.telemetry.plot import write_plot
    from simsat.telemetry.reader import RecordingReader
    from simsat.telemetry.replay import replay

    flown = simulate(_MANEUVER, seed=seed, output=output or fresh_path("demo"))
    recording, plot = flown.recording, flown.recording.path.with_suffix(".png")
    replayed = replay(RecordingReader(recording.path), FlightCore(recording.profile))
    estimate = estimate_likelihood(recording.run, recording.profile.wheels.inertia_kg_m2)
    true_moi = float(flown.true_inertia_kg_m2[2, 2])
    write_plot([recording], plot)

    result = {
        "recording": str(recording.path),
        "plot": str(plot),
        "frames": flown.flight.frames,
        "identical": replayed.identical,
        "moi": estimate.moi,
        "sigma": estimate.sigma,
        "true_moi": true_moi,
    }
    text = f"""\
Flew {_MANEUVER} on the simulated rig: {flown.outcome}, {flown.flight.frames} frames.
Replay: {"every command byte is identical" if replayed.identical else "different"}.
Yaw inertia, estimated: {estimate.moi:.2f} ± {estimate.sigma:.2f} kg·m²
Yaw inertia, true:      {true_moi:.2f} kg·m² ({estimate.moi / true_moi - 1:+.2%})
Recording: {recording.path}
Plot:      {plot}"""
    emit(result, text, as_json=as_json)
    if not replayed.identical:
        raise SimsatError("the replay differs from the flight")
