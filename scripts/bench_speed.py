"""Speed of `run --sim` and of a sweep beside Basilisk, of replay, of start-up, and on two cores.

Each is given as installed, and after `simsat compile`, which this runs into a cache of its own.
Contestants take turns, and each figure is a median. Linux only; needs the `benchmark` extra.
"""

import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir
from functools import partial
from multiprocessing import get_context
from statistics import median

from basilisk_peer import Peer

import simsat
from hil.scenario import Scenario
from simsat.output.text import table
from simsat.runtime.replay import replay
from simsat.runtime.runs import run_maneuver
from simsat.settings.files import load_maneuver, load_profile
from simsat.sim.compiled.building import compile_copy
from simsat.sim.compiled.loading import CACHE_VARIABLE
from simsat.sim.devices import SimulatedDevices

ROUNDS = 5
FLOWN_S = 330

Figure = tuple[str, str]
"""Its name and its target."""


def seconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def fly(output: str) -> None:
    """What `run fuel-2007 --sim` does, less its imports."""
    run_maneuver(load_maneuver("fuel-2007"), load_profile(), SimulatedDevices(), output)


def sweep(scenario: str) -> None:
    simsat.sweep("fuel-2007", scenario=scenario, seeds=1, jobs=1)


def as_process(line: str) -> float:
    command = [sys.executable, "-m", "simsat", *line.split()]
    return seconds(lambda: subprocess.run(command, check=True, capture_output=True))


def basilisk() -> None:
    """Set-up is timed too, as it is for `simsat run`."""
    peer = Peer(Scenario())
    peer.close_the_loop(math.radians(2))
    peer.run(FLOWN_S)


def beside_basilisk() -> dict[Figure, str]:
    """On one core. It needs a new process, since each decides once whether it has a copy."""
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    rounds = [
        (
            seconds(basilisk),
            seconds(partial(fly, f"{n}.mcap")),
            seconds(partial(replay, f"{n}.mcap")),
            seconds(partial(sweep, "lab")),
            seconds(partial(sweep, "imperfect")),
        )
        for n in range(ROUNDS)
    ]
    peer_s, sim_s, replay_s, lab_s, imperfect_s = map(median, zip(*rounds, strict=True))
    recorded_s = simsat.load("0.mcap").totals.duration_s
    peer_flight_s = peer_s * recorded_s / FLOWN_S
    return {
        ("Basilisk, times real time", ""): f"{FLOWN_S / peer_s:.0f}",
        ("`run --sim`, times real time", ""): f"{recorded_s / sim_s:.0f}",
        ("`run --sim` over Basilisk", "≥ 1.7"): f"{peer_flight_s / sim_s:.2f}",
        ("A sweep over Basilisk", "≥ 2.5"): f"{peer_flight_s / lab_s:.2f}",
        ("The same on `imperfect`", ""): f"{peer_flight_s / imperfect_s:.2f}",
        ("`replay`, times real time", "≥ 500"): f"{recorded_s / replay_s:.0f}",
    }


def commands() -> dict[Figure, str]:
    help_s, demo_s = (
        median(as_process(line) for _ in range(ROUNDS)) for line in ("--help", "demo")
    )
    one_s, two_s = (as_process(f"campaign faults --runs 100 --jobs {jobs}") for jobs in (1, 2))
    return {
        ("`simsat --help`, s", "< 0.3"): f"{help_s:.2f}",
        ("`simsat demo`, s", "< 15"): f"{demo_s:.1f}",
        ("`campaign`, two cores over one", "≥ 1.8"): f"{one_s / two_s:.2f}",
    }


def figures() -> dict[Figure, str]:
    with (
        tempfile.TemporaryDirectory() as folder,
        chdir(folder),
        ProcessPoolExecutor(1, get_context("spawn")) as process,
    ):
        return process.submit(beside_basilisk).result() | commands()


def main() -> None:
    with tempfile.TemporaryDirectory() as cache:
        os.environ[CACHE_VARIABLE] = cache
        source = figures()
        compile_s = seconds(compile_copy)
        compiled = figures()
    rows = [(*figure, source[figure], compiled[figure]) for figure in source]
    rows.append(("`simsat compile`, s", "", "", f"{compile_s:.0f}"))
    print(table(("Figure", "Target", "As installed", "After `simsat compile`"), rows))


if __name__ == "__main__":
    main()
