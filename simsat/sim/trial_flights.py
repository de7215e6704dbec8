"""Flights on which the compiled copy must match the source, bit for bit.

`compiled.building` runs this module twice, with and without the copy, and compares what it prints.
"""

import hashlib
import json
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import msgspec

from hil.rig import Rig
from hil.scenario import FAULT_KINDS
from simsat.defaults import DEFAULT_PROFILE, DEFAULT_SCENARIO
from simsat.settings.maneuver import Maneuver
from simsat.sim.compiled.loading import rig_class
from simsat.sim.simulation import simulate
from simsat.telemetry.format import Tick

_MANEUVER = Maneuver.model_validate({"name": "trial", "steps": [{"yaw_deg": 2, "hold_s": 6}]})
_STRIKE = {"at_s": 4, "for_s": 1, "torque_nm": [0, 0.5, 1], "momentum_nms": [0, 0.3, 0.5]}
_MASS = {"mass_kg": 1, "position_m": [0.3, 0, 0], "balanced": True}
_LOADED = ("scenario.tanks.water_kg=2", f"scenario.body.point_masses={json.dumps([_MASS])}")


class Flight(NamedTuple):
    overrides: tuple[str, ...] = ()
    profile: str = DEFAULT_PROFILE
    scenario: str = DEFAULT_SCENARIO


def flights() -> Iterator[Flight]:
    """Each testbed, each protocol, and each kind of fault that the rig can have."""
    yield Flight(_LOADED, scenario="imperfect")
    yield Flight(("scenario.wheels.motor_class=5",))
    for protocol in ("sdlc", "payload"):
        yield Flight((f"gyro.protocol={protocol}", f"scenario.gyro.protocol={protocol}"))
    yield Flight(profile="pyramid")
    dumping = "scenario.wheels.speed_rad_s=[0,0,150]", "supply={low_v: 22, empty_v: 21}"
    yield Flight(dumping, "simsat-fans", "imperfect")
    yield Flight(("maneuver.detumble=true", "detumbling.longest_s=3"), "cubesat-full")
    yield Flight(profile="spatula", scenario="spatula")
    for device in ("gyro", "y", "body"):
        for kind in FAULT_KINDS[device]:
            mass = _MASS if kind == "add_mass" else None
            fault = {"device": device, "kind": kind, "mass": mass, **_STRIKE}
            overrides = (f"scenario.faults={json.dumps([fault])}", *_LOADED * (device == "body"))
            yield Flight(overrides, "one-axis" if kind == "magnet" else DEFAULT_PROFILE)


def digest(flight: Flight, seed: int) -> str:
    """Of every byte, frame and event, and of the true motion."""
    (overrides, profile, scenario), seen = flight, hashlib.sha256()

    def callback(tick: Tick, rig: Rig) -> None:
        truth = rig.body.attitude, rig.body.rate_rad_s, rig.wheel_rad_s
        seen.update(msgspec.msgpack.encode((tick, truth)))

    flown = simulate(_MANEUVER, profile, scenario, seed=seed, overrides=overrides, watch=callback)
    seen.update(msgspec.msgpack.encode(flown.recording.events))
    return seen.hexdigest()


def report(trials: Iterable[Flight]) -> None:
    digests = {repr(flight): digest(flight, seed) for seed, flight in enumerate(trials)}
    print(json.dumps({"compiled": rig_class() is not Rig, "digests": digests}))


if __name__ == "__main__":
    report(flights())
