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
        if self.sim + self.hil + bool(self.gyro or self.wheels) > 1:
            raise InputError("give only one of --sim, --hil, or --gyro with --wheels")
        if not self.simulated:
            with serial_bench(profile, self.paths(profile)) as bench:
                yield bench, None
            return
        changes = changes_for("scenario", self.overrides)
        scenario = load_scenario(self.scenario or DEFAULT_SCENARIO, profile, changes)
        if self.hil:
            with pty_bench(scenario, self.seed, profile) as (bench, process):
                yield bench, process.schedule
        else:
            rig = Rig(scenario, self.seed)
            yield memory_bench(rig, scenario, self.seed, profile, paced=paced), rig.schedule

    def named_paths(self, profile: Profile) -> dict[str, str]:
        """The real ports that the flags or the profile give, by device. Some may be missing."""
        if self.scenario or changes_for("scenario", self.overrides):
            raise InputError("a scenario needs --sim or --hil")
        paths = {}
        if gyro := self.gyro or profile.ports.gyro:
            paths["gyro"] = gyro
        if wheels := self.wheels.split(",") if self.wheels else profile.ports.wheels:
            if len(wheels) != 3 or not all(path.strip() for path in wheels):
                raise InputError("--wheels takes three ports, separated by commas")
            paths |= {f"wheel {a}": path.strip() for a, path in zip("xyz", wheels, strict=True)}
        return paths

    def paths(self, profile: Profile) -> list[str]:
        paths = self.named_paths(profile)
        if len(paths) < 4:
            raise InputError(
                "say what to fly: --sim, --hil, or --gyro PORT --wheels X,Y,Z "
                "(or `ports` in the profile)"
            )
        return list(paths.values())


def fresh_path(name: str, suffix: str = ".mcap") -> Path:
    """A name in runs/ that no file has yet."""
    stem = time.strftime("%Y%m%d-%H%M%S-") + re.sub(r"[^\w.-]+", "-", name)[:60]
    stems = chain([stem], (f"{stem}-{number}" for number in count(2)))
    candidates = (Path("runs", stem + suffix) for stem in stems)
    return next(path for path in candidates if not path.exists())
