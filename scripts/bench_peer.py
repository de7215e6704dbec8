"""The share of a loopback peer's replies that come in time, at 100 Hz in real time.

Usage: bench_peer.py [SECONDS]
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import simsat

PEER = Path(__file__).resolve().parent.parent / "examples" / "tracking" / "peer.py"
FAST_TABLE = ("rate_hz=100", "gyro.packet_rate_hz=200", "gyro.baud=460800", "wheels.baud=921600")


def main() -> None:
    seconds = float(sys.argv[1]) if sys.argv[1:] else 120.0
    with (
        subprocess.Popen([sys.executable, PEER, "0"], stdout=subprocess.PIPE, text=True) as peer,
        tempfile.TemporaryDirectory() as folder,
    ):
        assert peer.stdout is not None
        path, law = Path(folder, "run.mcap"), peer.stdout.readline().strip()
        steps = f"maneuver.steps=[{{yaw_sine_deg: 5, frequency_hz: 0.05, hold_s: {seconds}}}]"
        command = ["run", "hold", "--profile", "cubesat", "--hil", "--output", str(path)]
        changes = [f"--set={each}" for each in (*FAST_TABLE, f"control.law={law}", steps)]
        try:
            subprocess.run([sys.executable, "-m", "simsat", *command, *changes], check=False)
        finally:
            peer.kill()
        recording = simsat.load(path)
    in_time = recording.columns["peer_in_time"][1:]  # The first tick has asked nothing yet.
    print(
        f"{in_time.sum():.0f} of {len(in_time)} replies came in time: {in_time.mean():.3%}. "
        f"The loop missed {recording.totals.missed_ticks} ticks."
    )


if __name__ == "__main__":
    main()
