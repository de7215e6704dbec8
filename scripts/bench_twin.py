"""Times the fit of a twin to 15 minutes of flight, against simulating those 15 minutes."""

import argparse
import tempfile
import time
from pathlib import Path

import simsat
from simsat.twin import fit_scenario

MANEUVERS = ("identify-tensor", "identify-yaw", "fuel-2007")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("profiles", nargs="*", default=["simsat-2007", "cubesat"])
    for profile in parser.parse_args().profiles:
        with tempfile.TemporaryDirectory() as folder:
            paths, flown_s = [Path(folder, f"{name}.mcap") for name in MANEUVERS], 0.0
            started_s = time.process_time()
            for seed, (name, path) in enumerate(zip(MANEUVERS, paths, strict=True)):
                table = {"scenario.table_seed": 0}
                run = simsat.simulate(
                    name, profile, "imperfect", seed=seed, overrides=table, output=path
                )
                flown_s += run.recording.time_s[-1]
            simulated_s = time.process_time()
            fit_scenario(paths)
            fit_s, one_s = time.process_time() - simulated_s, simulated_s - started_s
        print(
            f"{profile}: {flown_s / 60:.1f} minutes of flight take {one_s:.1f} s to simulate, and "
            f"{fit_s:.1f} s to fit, which is {fit_s / one_s:.1f} simulations"
        )


if __name__ == "__main__":
    main()
