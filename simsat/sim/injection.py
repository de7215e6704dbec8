"""Faults given to the simulated rig while it runs."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from pydantic import ValidationError

from hil.scenario import Fault, Scenario
from hil.scenario.fields import NUMBERED_WHEELS, WHEELS
from simsat.flight.commands import RefusedError


class RigInjector:
    """`clock` gives the rig's time in seconds. By default the rig starts now, in real time."""

    def __init__(
        self,
        schedule: Callable[[Fault], None],
        scenario: Scenario | None = None,
        clock: Callable[[], float] | None = None,
    ) -> None:
        self._schedule, self._scenario = schedule, scenario or Scenario()
        start_s, body = time.monotonic(), self._scenario.body
        self._clock = clock or (lambda: time.monotonic() - start_s)
        self._faults = [
            *(Fault(device="body", kind="add_mass", mass=mass) for mass in body.point_masses),
            *([Fault(device="body", kind="hold")] if body.held else []),
            *self._scenario.faults,
        ]

    @property
    def kinds(self) -> Mapping[str, Sequence[str]]:
        """The host's faults are built into a connection, so they cannot be added in flight."""
        kinds = self._scenario.fault_kinds
        return {device: each for device, each in kinds.items() if device != "host"}

    def standing(self) -> tuple[str, ...]:
        now_s = self._clock()
        return tuple(_in_words(fault, now_s) for fault in self._standing_at(now_s))

    def inject(self, fields: Mapping[str, Any], /) -> str:
        try:
            fault = Fault.model_validate(fields)
        except ValidationError as error:
            problem = error.errors()[0]
            parts = ("not a fault", ".".join(map(str, problem["loc"])), problem["msg"])
            raise RefusedError(": ".join(filter(None, parts))) from error
        try:
            self._scenario.require_possible(fault)
        except ValueError as error:
            raise RefusedError(str(error)) from error
        if fault.device == "host":
            raise RefusedError(f"{fault.device} faults can stand only in a scenario")
        at_s = max(fault.at_s, self._clock())
        if fault.kind == "remove_mass" and not any(f.mass for f in self._standing_at(at_s)):
            raise RefusedError("no mass is attached")
        try:
            self._schedule(fault)
        except OSError as error:
            raise RefusedError("the simulated rig has ended") from error
        self._faults.append(fault.model_copy(update={"at_s": at_s}))
        details = fault.model_dump(exclude={"device", "kind"}, exclude_defaults=True)
        details |= details.pop("mass", {})
        return ", ".join(
            [f"{fault.device} {fault.kind}", *(f"{k} {v}" for k, v in details.items())]
        )

    def _standing_at(self, time_s: float) -> list[Fault]:
        standing: list[Fault] = []
        for fault in sorted(self._faults, key=lambda fault: fault.at_s):
            if fault.at_s > time_s:
                break
            if fault.kind == "release":
                standing = [each for each in standing if each.kind != "hold"]
            elif fault.kind == "remove_mass":
                masses = [index for index, each in enumerate(standing) if each.mass]
                standing = [each for index, each in enumerate(standing) if index not in masses[-1:]]
            elif fault.mass or (
                fault.covers(time_s) and fault.kind not in ("impact", "turn_by_hand")
            ):
                standing.append(fault)
        return standing


def _in_words(fault: Fault, now_s: float) -> str:
    if fault.mass:
        return f"{fault.mass.mass_kg:g} kg attached at {math.hypot(*fault.mass.position_m):.3g} m"
    is_a_wheel = fault.device in (*WHEELS, *NUMBERED_WHEELS)
    device = f"wheel {fault.device}" if is_a_wheel else fault.device
    left = f", for {math.ceil(fault.at_s + fault.for_s - now_s)} s more" if fault.for_s else ""
    return f"{'table' if device == 'body' else device}: {fault.kind.replace('_', ' ')}{left}"
