"""Bring-up runs a user's drivers, but never their law or their filter."""

from simsat.runtime.plug_ins import load_classes, read_plug_ins
from simsat.settings.drivers import Classes
from simsat.settings.overrides import overridden
from simsat.settings.plug_ins import FILTER, LAW
from simsat.settings.profile import Profile


def with_built_in_control(profile: Profile) -> Profile:
    return overridden(profile, {LAW: "pd", FILTER: "kalman", "control.torque_from": "wheels"})


def load_drivers(profile: Profile) -> Classes:
    """Raises `InputError` if a driver's file cannot be run."""
    profile = with_built_in_control(profile)
    return load_classes(profile, read_plug_ins(profile))
