"""Turns `--sim`, `--hil` or port names into a bench to fly on."""

import contextlib
import re
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, count
from pathlib import Path

from hil.rig import Rig
from hil.scenario import Fault
from simsat.cli.common import DEFAULT_SCENARIO, changes_for
from simsat.cli.rig_benches import memory_bench, pty_bench
from simsat.cli.scenarios import load_scenario
from simsat.errors import InputError
from simsat.runtime.bench import Bench, serial_bench
from simsat.settings.profile import Profile

Injector = Callable[[Fault], None]
"""Schedules a fault on the simulated rig."""


@dataclass(frozen=True)
class Devices:
    """The flags that choose what to fly."""

    sim: bool = False
    hil: bool = False
    gyro: str | None = None
    wheels: str | None = None
    scenario: str | None = None
    seed: int = 0
    overrides: list[str] | None = None

    @property
    def simulated(self) -> bool:
        return self.sim or self.hil

    @contextlib.contextmanager
    def open(
        self, profile: Profile, *, paced: bool = False
    ) -> Iterator[tuple[Bench, Injector | None]]:
        """`paced` slows `--sim` to real time."""
        changes = changes_for("scenario", self.overrides)
        if self.sim + self.hil + bool(self.gyro or self.wheels) > 1:
            raise InputError("give only one of --sim, --hil, or --gyro with --wheels")
        if not self.simulated:
            if self.scenario or changes:
                raise InputError("a scenario needs --sim or --hil")
            with serial_bench(profile, self.paths(profile)) as bench:
                yield bench, None
            return
        scenario = load_scenario(self.scenario or DEFAULT_SCENARIO, profile, changes)
        if self.hil:
            with pty_bench(scenario, self.seed, profile) as (bench, process):
                yield bench, process.schedule
        else:
            rig = Rig(scenario, self.seed)
            yield memory_bench(rig, scenario, self.seed, profile, paced=paced), rig.schedule

    def paths(self, profile: Profile) -> list[str]:
        gyro = self.gyro or profile.ports.gyro
        wheels = self.wheels.split(",") if self.wheels else profile.ports.wheels
        if not gyro or not wheels:
            raise InputError(
                "say what to fly: --sim, --hil, or --gyro PORT --wheels X,Y,Z "
                "(or `ports` in the profile)"
            )
        paths = [path.strip() for path in (gyro, *wheels)]
        if len(paths) != 4 or not all(paths):
            raise InputError("--wheels takes three ports, separated by commas")
        return paths


def fresh_path(name: str, suffix: str = ".mcap") -> Path:
    """A name in runs/ that no file has yet."""
    stem = time.strftime("%Y%m%d-%H%M%S-") + re.sub(r"[^\w.-]+", "-", name)[:60]
    stems = chain([stem], (f"{stem}-{number}" for number in count(2)))
    candidates = (Path("runs", stem + suffix) for stem in stems)
    return next(path for path in candidates if not path.exists())
