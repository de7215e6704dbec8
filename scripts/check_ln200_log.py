"""Pack a real LN-200 log into board packets, every one with its marker, and filter it.

Usage: check_ln200_log.py LOG

Written for a log of the unit at rest from github.com/Cal-Poly-Simulation-Lab/LN200_IMU, which
states no licence and is not included. Its columns are three of delta-velocity in m/s and three of
delta-angle in rad.
"""

import sys

import numpy as np

from drivers.ln200 import BoardDecoder, Scale
from hil.framing import BoardFraming
from hil.scenario import Packet

COUNTS_PER_UNIT = [16384] * 3 + [524228] * 3  # As the logger scaled them, misprint included.


def main(log: str) -> None:
    counts = np.round(np.loadtxt(log)[:, :6] * COUNTS_PER_UNIT).astype(np.int64)
    decoded = BoardDecoder().feed(BoardFraming(Packet()).packets(counts, 0))
    good, scale = np.array([sample for sample in decoded if sample]), Scale()
    mean, noise = good.mean(axis=0), good.std(axis=0)
    print(f"{len(decoded) - len(good)} of {len(decoded)} packets dropped")
    print(f"Gravity {np.linalg.norm(mean[:3]) * scale.m_s2_per_count:.3f} m/s²")
    print(f"Rate {np.degrees(np.linalg.norm(mean[3:6])) * scale.rad_s_per_count * 3600:.1f} °/h")
    print(f"Noise {noise[3:6].mean():.2f} gyro counts, {noise[:3].mean():.1f} accelerometer counts")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
