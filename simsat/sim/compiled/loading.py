"""Hands out a class of the compiled copy, if there is a copy of this very source."""

import os
import sys
import warnings
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType

import platformdirs

from hil.rig import Rig
from simsat.flight.core import FlightCore
from simsat.settings.plug_ins import FILTER, LAW
from simsat.settings.profile import Profile
from simsat.sim.compiled.sources import PACKAGE, fingerprint

CACHE_VARIABLE = "SIMSAT_CACHE"


def rig_class() -> type[Rig]:
    return _classes()[0]


def core_class(profile: Profile) -> type[FlightCore]:
    """Compiled code refuses a list where a tuple is due, and Python does not.

    So the source flies whatever may hold one: a user's driver, or a profile that was not validated.
    """
    if (core := _classes()[1]) is FlightCore or profile.plug_ins.keys() - {LAW, FILTER}:
        return FlightCore
    return core if _is_validated(profile) else FlightCore


def copies_folder() -> Path:
    """Holds a folder for each copy, named by its fingerprint."""
    cache_folder = os.environ.get(CACHE_VARIABLE) or platformdirs.user_cache_dir("simsat")
    return Path(cache_folder, "compiled").absolute()


@cache
def _classes() -> tuple[type[Rig], type[FlightCore]]:
    """A process decides once, so that all of its runs fly the same code."""
    folder = copies_folder() / fingerprint()
    if not os.path.isdir(folder):  # noqa: PTH112 (`Path.is_dir` can raise)
        return Rig, FlightCore
    package = ModuleType(PACKAGE)
    package.__path__, sys.modules[PACKAGE] = [str(folder / PACKAGE)], package
    try:
        rig, core = (import_module(f"{PACKAGE}.{each.__module__}") for each in (Rig, FlightCore))
        return rig.Rig, core.FlightCore
    except (ImportError, AttributeError) as error:
        remedy = "`simsat compile --remove` deletes it"
        warnings.warn(f"the copy in {folder} does not load ({error}); {remedy}", stacklevel=1)
        return Rig, FlightCore


def _is_validated(profile: Profile) -> bool:
    try:
        return Profile.model_validate(profile.model_dump(warnings=False)) == profile
    except ValueError:
        return False
