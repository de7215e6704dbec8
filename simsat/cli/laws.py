"""Builds the flight core, with a user's own control law if the profile names one."""

import sys
import tokenize
import traceback
from types import ModuleType

from simsat.errors import InputError
from simsat.flight.commands import RefusedError
from simsat.flight.core import FlightCore
from simsat.settings.profile import BUILT_IN_LAWS, Profile

_MODULE = "simsat_user_law"


def law_source(profile: Profile) -> str:
    """The text of the law's file. Empty for a built-in law."""
    if profile.control.law in BUILT_IN_LAWS:
        return ""
    file = profile.control.law.rpartition(":")[0]
    try:
        with tokenize.open(file) as text:
            return text.read()
    except (OSError, SyntaxError, ValueError) as error:
        raise InputError(f"control.law: cannot read {file}: {error}") from error


def build_core(profile: Profile, source: str) -> FlightCore:
    """Runs `source`, so pass only text that the user has asked to run."""
    if profile.control.law in BUILT_IN_LAWS:
        return FlightCore(profile)
    file, _, name = profile.control.law.rpartition(":")
    sys.modules[_MODULE] = module = ModuleType(_MODULE)
    try:
        exec(compile(source, file, "exec"), vars(module))
    except Exception as error:
        lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == file]
        line = lines[-1] if lines else getattr(error, "lineno", 1)
        raise InputError(f"{file}:{line}: {type(error).__name__}: {error}") from error
    law = vars(module).get(name)
    if law is None or not hasattr(law, "torque"):
        raise InputError(f"control.law: {file} has no class {name} with a `torque` method")
    try:
        return FlightCore(profile, law)
    except RefusedError as error:
        raise InputError(f"{file}: {error}") from error
